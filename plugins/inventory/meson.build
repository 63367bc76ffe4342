sources = files('inventory.c', 'demand.c', 'heuristics.c', 'leftover.c', 'linearised.c',
  'lots.c')
examples = files('long_lead_time.ini')
