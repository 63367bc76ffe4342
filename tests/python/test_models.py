"""Models against optima that were found another way."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import ddphost as ddp

EXAMPLES = Path(__file__).resolve().parents[2] / "docs/examples/python"


def shop_optimum(values, chances):
    level = np.arange(41)[:, None]
    left = np.maximum(level - values, 0)
    value = np.zeros(41)
    for _ in range(12):
        after = 2 * level[:, 0] + (left + 9 * np.maximum(values - level, 0) + value[left]) @ chances
        value = np.minimum.accumulate(after[::-1])[::-1] - 2 * level[:, 0]
    return value[0]


def test_shop(shop):
    result = shop().solve(seed=1)
    chances = [math.exp(-6) * 6**k / math.factorial(k) for k in range(60)]
    assert result.policy.mean == pytest.approx(shop_optimum(np.arange(60), chances), rel=1e-9)
    assert result.certified.gap < 1e-9


def test_new_data_compile_nothing(shop):
    for values in ([1, 5, 9], [2, 3, 12]):
        result = shop(ddp.table(values, [0.2, 0.5, 0.3])).solve()
        assert result.policy.mean == pytest.approx(shop_optimum(np.array(values), [0.2, 0.5, 0.3]))
    assert len(list(Path("cache/ddphost").iterdir())) == 1


@pytest.mark.parametrize("name, optimum, certified", [
    ("reorder", 1558.689165, True), ("cake", -37.889288, True), ("savings", 1.514085, True),
    ("cascade", 52852, True), ("growth", -16.899348, False)])
def test_examples(name, optimum, certified):
    result = runpy.run_path(str(EXAMPLES / f"{name}.py"))["result"]
    bound = result.certified if certified else result.searched
    assert result.policy.mean == pytest.approx(optimum, rel=1e-3)
    assert bound.mean == pytest.approx(optimum, rel=1e-3)


def test_unbounded_control_meets_riccati():
    m = ddp.Model("control", horizon=4)
    x, u = m.state("x", initial=3), m.action("u")
    m.next(x, x + u + m.noise("w", ddp.normal()))
    m.cost(x**2 + u * u)
    square = constant = 0
    for _ in range(4):
        square, constant = 1 + square / (1 + square), constant + square
    assert "expected_cost_gradient" in m.export("exported").read_text()
    assert m.solve().certified.mean == pytest.approx(9 * square + constant, rel=2e-3)


def test_laws_and_data_by_period():
    m = ddp.Model("seasons", horizon=3)
    regime = m.state("regime", initial=1, low=0, high=1, integer=True)
    m.next(regime, 1 - regime)
    price = ddp.data([[1, 2], [3, 4], [5, 6]])
    demand = m.noise("demand", ddp.poisson(2 + m.t))
    m.cost(m.action("a", 0, 1, integer=True) + price[m.t][regime] * demand)
    m.terminal_cost(m.t)
    assert m.solve().policy.mean == pytest.approx(2 * 2 + 3 * 3 + 6 * 4 + 3)


def test_notebook():
    names = {}
    for cell in json.loads((EXAMPLES / "sales.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    result, backtest = names["result"], names["backtest"]
    steps = backtest.trajectories.dropna(subset=["sold"])
    assert steps.sold.tolist() == names["later"].sold.tolist()
    excess = steps.stock + steps.order - steps.sold
    total = (15 * (steps.order > 0) + np.maximum(excess, -9 * excess)).sum()
    assert backtest.policy.mean == pytest.approx(total / 5)
    assert backtest.policy.mean == pytest.approx(result.policy.mean, rel=0.2)
    assert [axis.get_ylabel() for axis in names["figure"].axes] == ["stock", "order"]
    assert result._repr_html_().startswith("<iframe sandbox")
