"""Using, saving and exporting; and what a user is told when something is wrong."""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ddphost as ddp


def test_act_save_and_load(shop):
    result = shop().solve(progress=False)
    # The newsvendor's level, since leftovers are used later: the 7/8 quantile of Poisson(6).
    assert result.act(period=0, stock=3)["order"] == 6
    result.save("p.json")
    loaded = shop().load("p.json")
    states = pd.DataFrame({"stock": [0, 4, 20]}, index=list("abc"))
    assert loaded.act(states, period=1).order.to_dict() == {"a": 9, "b": 5, "c": 0}
    assert loaded.policy.mean == result.policy.mean
    with pytest.raises(ddp.ModelError, match="stock"):
        result.act(period=0, stock=41)
    with pytest.raises(ddp.ModelError):
        shop(ddp.poisson(7)).load("p.json")


def test_shipped_plugin():
    result = ddp.solve("inventory", set={"lead_time": 3}, save_policy="p.json")
    assert result.certified.mean == pytest.approx(496.975085)
    assert result.residuals is None
    state = {"period": 0, "stock": 0, "due": [0, 0]}
    assert ddp.load("p.json").act(state) == result.act(**state)
    with pytest.raises(ddp.ModelError, match="lead_time"):
        ddp.solve("inventory", set={"lead_tim": 3})


def test_export_builds_alone(shop):
    model = shop(ddp.table(range(100)))
    file = model.export("out")
    subprocess.run(["cc", "-I.", "-Wall", "-Werror", "-shared", "-fPIC", file.name, "-lm", "-o",
                    "shop.so"], cwd="out", check=True)
    assert ddp.solve("out/shop.so").policy.mean == model.solve().policy.mean


def test_names_stay_text(shop):
    name = 'Größe "a" */ ??/ \\ %n <b>'
    result = shop(name=name, stock_name=name).solve()
    assert result.act({"period": 0, name: 3})["order"] == 6
    assert "<b>" not in result._repr_html_()


def test_ctrl_c_keeps_the_policy(monkeypatch):
    class Impatient(io.StringIO):
        def write(self, text):
            if "1  start" in text:
                raise KeyboardInterrupt
            return len(text)

    monkeypatch.setattr(sys, "stderr", Impatient())
    result = ddp.solve("inventory", set={"lead_time": 3}, gap=0, levels=1, depth=33, states=20000)
    assert result.stopped == "interrupted"
    assert result.act(period=0, stock=0, due=[0, 0])["order"] > 0


@pytest.mark.parametrize("mistake, words", [
    (lambda m, x, a: m.action("b", 0, a), "m.constraint"),
    (lambda m, x, a: m.constraint(a * a <= 1), "linear in the actions"),
    (lambda m, x, a: m.constraint(a < 1), "<=, >= or =="),
    (lambda m, x, a: m.terminal_cost(a), "cannot depend on any action"),
    (lambda m, x, a: m.cost(ddp.array([x, a])), "sum"),
    (lambda m, x, a: m.next(a, x), "takes a state"),
    (lambda m, x, a: m.state("idle", 0), "not given for: idle"),
    (lambda m, x, a: m.noise("w", ddp.poisson(x)), "period alone"),
    (lambda m, x, a: m.noise("w", ddp.table([1, float("nan")])), "position"),
    (lambda m, x, a: m.noise("rain", ddp.poisson(-1)), "rain"),
    (lambda m, x, a: m.cost(ddp.data([1, 2])[x + a]), "level")])
def test_mistakes_are_named(mistake, words):
    m = ddp.Model("m", horizon=2)
    x, a = m.state("level", 1, 0, 3, integer=True), m.action("a", 0, 1, integer=True)
    m.next(x, x)
    with pytest.raises(ddp.Error, match=words):
        mistake(m, x, a)
        m.solve()


def test_what_is_missing_is_named(shop, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(ddp.Error, match="install the package gcc"):
        shop().solve()
    Path("cache/ddphost").chmod(0o777)
    with pytest.raises(ddp.Error, match="others can write"):
        shop().solve()
