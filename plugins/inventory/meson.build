sources = files('inventory.c', 'demand.c', 'heuristics.c', 'leftover.c', 'linearised.c')
