"""Stochastic growth with logarithmic utility (Brock and Mirman, 1972)."""

import ddphost as ddp

m = ddp.Model("growth", horizon=30, sense="max", discount=0.95)
capital = m.state("capital", initial=0.05, low=0)
productivity = m.state("productivity", initial=0)
output = ddp.exp(productivity) * capital**0.36
consumption = m.action("consumption", low=0.001 * output, high=0.999 * output)
m.next(capital, output - consumption)
m.next(productivity, 0.9 * productivity + m.noise("shock", ddp.normal(0, 0.1)))
m.cost(ddp.log(consumption))
m.terminal_cost(ddp.log(output))
print(result := m.solve())
