sources = files('lqc.c')
