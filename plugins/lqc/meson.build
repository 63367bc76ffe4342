sources = files('lqc.c')
examples = files('cart.ini')
