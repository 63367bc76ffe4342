sources = files('option.c', 'market.c', 'basis.c')
examples = files('basket-put.ini', 'max-call.ini')
