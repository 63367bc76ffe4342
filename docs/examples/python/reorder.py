"""One item with backorders and a fixed cost for each order, where an (s, S) policy is optimal."""

import math

import numpy as np

import ddphost as ddp

demands = np.arange(20, 181)
below = np.vectorize(lambda x: math.erfc((100 - x) / (20 * math.sqrt(2))))
chances = below(demands + 0.5) - below(demands - 0.5)

m = ddp.Model("reorder", horizon=5)
stock = m.state("stock", initial=0, low=-400, high=400, integer=True)
order = m.action("order", low=0, high=400 - stock, integer=True)
left = stock + order - m.noise("demand", ddp.table(demands, chances / chances.sum()))
m.next(stock, ddp.maximum(left, -400))
m.cost(50 * (order > 0) + 2 * order + ddp.maximum(left, -20 * left))
m.terminal_cost(ddp.maximum(stock, -20 * stock))
print(result := m.solve())
