"""Saving towards a goal of 80 (Birge and Louveaux, section 1.2)."""

import ddphost as ddp

m = ddp.Model("savings", horizon=3)
wealth = m.state("wealth", initial=55, low=0)
held = m.action("held", low=0, high=wealth, size=2)
returns = m.noise("return", ddp.table([[1.25, 1.14], [1.06, 1.12]]))
m.constraint(held.sum() == wealth)
m.next(wealth, returns @ held)
m.terminal_cost(ddp.maximum(4 * (80 - wealth), 80 - wealth))
print(result := m.solve())
