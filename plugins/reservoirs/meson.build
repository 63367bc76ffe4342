sources = files('reservoirs.c')
examples = files('head_lake.ini')
