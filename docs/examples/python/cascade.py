"""Three dams on one river sell at a price that moves between levels, less beyond a contract."""

import numpy as np

import ddphost as ddp

capacity, catchment = np.array([200, 120, 60]), np.array([1, 0.4, 0.2])
season = ddp.data([1.2, 1.15, 1, 0.85, 0.75, 0.8, 0.9, 0.95, 1, 1.05, 1.15, 1.25])
m = ddp.Model("cascade", horizon=12, sense="max")
water = m.state("water", initial=0.6 * capacity, low=0, high=capacity + 70 * catchment)
level = m.state("level", initial=1, low=0, high=2, integer=True)
turbine = m.action("turbine", low=0, high=[60, 80, 100])
released = turbine + m.action("spill", low=0, high=500, size=3)
kept = water - released + np.eye(3, k=-1) @ released
m.constraint([kept >= 0, kept <= capacity])
m.next(water, kept + catchment * m.noise("rain", ddp.table([5, 30, 70], [0.3, 0.45, 0.25])))
m.next(level, ddp.clip(level + m.noise("move", ddp.table([-1, 0, 1], [0.2, 0.6, 0.2])), 0, 2))
power = turbine @ [1.1, 0.8, 0.5]
m.cost(season[m.t] * ddp.data([20, 35, 60])[level] * (power - 0.4 * ddp.maximum(power - 110, 0)))
print(result := m.solve())
