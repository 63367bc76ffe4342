"""Eating a cake over twenty periods. The package proves it concave, so the bound is certified."""

import ddphost as ddp

m = ddp.Model("cake", horizon=20, sense="max", discount=0.95)
cake = m.state("cake", initial=1, low=0)
eat = m.action("eat", low=0, high=cake)
m.next(cake, cake - eat)
m.cost(ddp.log(eat))
print(result := m.solve())
