sources = files('option.c', 'market.c', 'basis.c')
