"""Uses every Python name of this release. With the word "record", it saves its policy."""

import sys

import numpy as np
import pandas as pd
import pytest

import ddphost as ddp

m = ddp.Model("stall", horizon=3, sense="max", discount=0.95)
stock = m.state("stock", initial=1, low=0, high=5, integer=True)
order = m.action("order", low=0, high=3, integer=True, size=2)
demand = m.noise("demand", ddp.table([0, 2, 5], [0.2, 0.5, 0.3]))
held = stock + np.ones(2) @ order
m.constraint(held <= 5)
m.next(stock, ddp.maximum(held - demand, 0))
m.cost(ddp.data([7, 6, 8])[m.t] * ddp.minimum(held, demand) - ddp.array([2, 2.6]) @ order)
m.cost(-ddp.where(order[0] > 1, 1.3, 0) - ddp.clip(ddp.log(ddp.exp(stock)), 0, 2) / 4)
m.terminal_cost(ddp.sqrt(stock))
m.finished(stock > 5)
laws = [ddp.normal(0, 1), ddp.uniform(0, 1), ddp.poisson(1), ddp.geometric(1),
        ddp.negative_binomial(1, 2), ddp.joint_normal([0, 0], np.eye(2))]

result = m.solve(seed=1, progress=False)
if sys.argv[1:] == ["record"]:
    result.save("stall.json")
stored = m.load("stall.json")
assert isinstance(stored, ddp.Result) and result.json["policy"]["mean"] == result.policy.mean
assert result.certified.mean == pytest.approx(stored.policy.mean) and result.certified.gap < 1e-9
assert stored.act(period=0, stock=1) == pytest.approx(result.act(period=0, stock=1))
assert len(stored.act(pd.DataFrame({"period": [0, 1], "stock": [1, 2]}))) == 2
backtest = stored.simulate(pd.DataFrame({"sold": [2, 5, 0]}), column={"demand": "sold"})
assert isinstance(backtest, ddp.Simulation) and len(backtest.trajectories) > 0
assert stored.plot("stock", paths=10).axes
m.export("exported")
assert ddp.solve("inventory", set={"lead_time": 1, "horizon": 3}, progress=False).policy.mean > 0
assert ddp.load("policies/sof.json").policy
assert issubclass(ddp.ModelError, ddp.Error)
