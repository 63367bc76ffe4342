"""Random expressions: the compiled plugin against NumPy, and declarations against samples."""

import ctypes
import math
import operator
import random
from collections import Counter

import numpy as np
import pytest

import ddphost as ddp
from ddphost.compiler import compile_plugin
from ddphost.expression import wrap
from ddphost.gradients import gradient
from ddphost.proofs import Structure, prove

SMOOTH = [(operator.add, 2), (operator.add, 2), (operator.sub, 2), (operator.mul, 2),
          (operator.neg, 1), (np.exp, 1), (np.log, 1), (np.sqrt, 1), (operator.truediv, 2),
          *((lambda x, p=p: x**p, 1) for p in (2, 2, 3, 0.5, 1.5, -1, -2))]
KINKED = [(np.maximum, 2), (np.minimum, 2), (abs, 1)]
OTHERS = [(operator.mod, 2), (operator.floordiv, 2), (np.floor, 1), (np.ceil, 1), (np.rint, 1),
          (np.sin, 1), (np.cos, 1), (np.tanh, 1), (np.square, 1), (operator.pow, 2),
          (lambda a, b: 1.0 * ((a < b) | ~(a != 2 * b) & (a >= 0)), 2),
          (lambda a, b, c: ddp.where(a > b, b, c), 3)]


def formula(rng, operations, depth, inputs):
    """A function of a list, which works on numbers and on symbols alike."""
    if depth == 0 or rng.random() < 0.15:
        k, constant = rng.choice(inputs), np.float64(rng.choice([-2, -0.5, 0, 0.1, 1, 3]))
        return (lambda v: v[k]) if rng.random() < 0.7 else (lambda v: constant)
    function, count = rng.choice(operations)
    parts = [formula(rng, operations, depth - 1, inputs) for _ in range(count)]

    def value(v):
        result = function(*(part(v) for part in parts))
        return np.float64(result) if isinstance(result, float) else result

    return value


def test_compiled_values_are_numpys():
    rng = random.Random(1)
    formulas = [formula(rng, SMOOTH + KINKED + OTHERS, 3, range(4)) for _ in range(250)]
    m = ddp.Model("random", horizon=9)
    x = m.state("x", initial=0, size=len(formulas))
    inputs = [x[0], m.action("a"), m.noise("w", ddp.normal()), m.t]
    with np.errstate(all="ignore"):
        m.next(x, [each(inputs) for each in formulas])
    hook = ("DDP_VISIBLE void step(int t, double *x, double *a, double *w, double *next) {\n"
            "  ddp_plugin.dynamics(0, t, x, a, w, next);\n}\n")
    step = ctypes.CDLL(str(compile_plugin(m._source(False).text + hook))).step
    for _ in range(40):
        point = np.array([rng.choice([rng.uniform(-3, 3), rng.randint(-3, 3)]) for _ in range(3)]
                         + [rng.randrange(9)], dtype=float)
        found = np.empty(len(formulas))
        step(int(point[3]), *(point[k:].ctypes for k in range(3)), found.ctypes)
        with np.errstate(all="ignore"):
            expected = np.array([each(point) for each in formulas], dtype=float)
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


def test_gradients_are_the_differences():
    rng = random.Random(3)
    m = ddp.Model("random", horizon=9)
    x = m.state("x", initial=0, size=400)
    variables, formulas, slopes = [("state", k) for k in range(3)], [], []
    while len(slopes) < len(x):
        each = formula(rng, SMOOTH + KINKED, 3, range(3))
        with np.errstate(all="ignore"):
            found = gradient(wrap(each(x)), variables)
        if found and found[0].kind != "number":
            formulas.append(each)
            slopes += found[:2]
    m.action("a")
    m.next(x, slopes)
    hook = "DDP_VISIBLE void step(double *x, double *y) { ddp_plugin.dynamics(0, 0, x, x, x, y); }"
    point, found = np.array([0.7, 1.3, 0.4]), np.empty(len(x))
    ctypes.CDLL(str(compile_plugin(m._source(False).text + hook))).step(point.ctypes, found.ctypes)
    with np.errstate(all="ignore"):
        expected = np.array([(each(point + move) - each(point - move)) / 2e-6
                             for each in formulas for move in 1e-6 * np.eye(3)[:2]])
    finite = np.isfinite(expected)
    assert finite.sum() > 300
    np.testing.assert_allclose(found[finite], expected[finite], rtol=1e-5, atol=1e-5)


def with_square(cost, weight):
    return lambda v: cost(v) + weight * v[2] ** 2


def test_nothing_false_is_declared():
    rng = random.Random(2)
    declared = Counter()
    for _ in range(1500):
        sign = rng.choice([1, -1])
        cost = formula(rng, SMOOTH + KINKED, 3, range(5))
        if rng.random() < 0.5:
            cost = with_square(cost, sign * rng.choice([0.1, 1, 4]))
        moves = [formula(rng, SMOOTH + KINKED, rng.choice([0, 1]), range(5)) for _ in range(2)]
        lows = [rng.choice([-2, 0]) for _ in range(4)]
        m = ddp.Model("random", horizon=9, sense="min" if sign > 0 else "max")
        x = m.state("x", initial=1, low=lows[:2], high=2)
        inputs = [*x, m.action("a", lows[2], 2), m.noise("w", ddp.uniform(lows[3], 2)), m.t]
        with np.errstate(all="ignore"):
            m.next(x, [move(inputs) for move in moves])
            m.cost(cost(inputs))
            facts = prove(m._definition)
            declared[facts.structure] += 1
            declared["curved"] += facts.curvature > 0
            for _ in range(12):
                check_at_random(rng, facts, lows, lambda v: sign * cost(v), moves)
    assert min(declared.values()) > 5, declared


def check_at_random(rng, facts, lows, cost, moves):
    p, q = (np.array([rng.uniform(low, 2) for low in lows] + [rng.randrange(9)]) for _ in range(2))
    if facts.periods_alike:
        np.testing.assert_equal(*([f(v) for f in (cost, *moves)] for v in (p, np.r_[p[:4], q[4]])))
    fixed = [*facts.exogenous, 3, 4]
    q[fixed] = p[fixed]
    for i in facts.exogenous:
        np.testing.assert_equal(moves[i](p), moves[i](q))
    if facts.structure is Structure.GENERAL:
        return
    for f in (cost, *moves):
        values = np.array([f(p), f((p + q) / 2), f(q)])
        if np.isfinite(values).all():
            bend, slack = values @ [1, -2, 1], 1e-9 * (1 + abs(values).max())
            least = facts.curvature * (p[2] - q[2]) ** 2 / 4
            assert bend >= least - slack if f is cost else abs(bend) <= slack


@pytest.mark.parametrize("coupling, convex", [(0.9, True), (1.0, True), (1.0001, False)])
def test_quadratic_forms(coupling, convex):
    m = ddp.Model("quadratic", horizon=2)
    x, u = m.state("x", initial=[1, 2, 3]), m.action("u", size=3)
    m.next(x, x + u)
    m.cost(x @ np.array([[1, coupling, 0], [coupling, 1, 0], [0, 0, 1e15]]) @ x + u @ u)
    assert (prove(m._definition).structure is Structure.CONVEX) == convex


@pytest.mark.parametrize("use, cure", [
    (lambda x: max(x, 0), "ddp.maximum"), (lambda x: 1 if x > 0 else 2, "ddp.where"),
    (lambda x: 0 < x < 1, "&"), (math.exp, "ddp.exp"), (lambda x: [1, 2][x], "ddp.data"),
    (np.arcsin, "does not take symbols"), (lambda x: np.where(x > 0, 1, 2), "ddp.where"),
    (lambda x: bool(ddp.array([x, x]).any()), "truth value"),
    (lambda x: x + ddp.Model("other", 1).t, "two models")])
def test_no_branch_is_picked_silently(use, cure):
    x = ddp.Model("m", horizon=1).state("x", initial=0)
    with pytest.raises(ddp.ModelError, match=cure):
        use(x)
