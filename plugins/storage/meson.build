sources = files('storage.c', 'lattice.c', 'price.c', 'heuristics.c')
examples = files('battery.ini')
