sources = files('hydrothermal.c', 'system.c')
