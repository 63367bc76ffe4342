sources = files('storage.c', 'price.c', 'heuristics.c')
