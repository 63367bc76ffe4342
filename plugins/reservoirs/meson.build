sources = files('reservoirs.c')
