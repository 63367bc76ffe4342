"""A Bermudan call on the dearest of five assets (Andersen and Broadie, 2004)."""

import ddphost as ddp

step, rate, dividend, volatility = 1 / 3, 0.05, 0.1, 0.2
m = ddp.Model("max-call", horizon=10, sense="max", discount=ddp.exp(-rate * step))
done = m.state("done", initial=0, low=0, high=1, integer=True)
prices = m.state("price", initial=100, low=0, size=5)
exercise = m.action("exercise", low=0, high=(m.t > 0) & (done == 0), integer=True)
shocks = m.noise("shock", ddp.normal(), size=5)
drift = (rate - dividend - volatility**2 / 2) * step
m.next(done, done + exercise)
m.next(prices, prices * ddp.exp(drift + volatility * step**0.5 * shocks))
m.cost(exercise * ddp.maximum(ddp.maximum(prices) - 100, 0))
m.finished(done == 1)
print(result := m.solve())
