"""The plugin's default store over 365 days: StOpt's regressions of the value on the price.

All levels are regressed in one call. The choice of action runs in Numba on all cores, which is far
faster than StOpt's own loop around an optimiser written in Python. Paths are antithetic.

Both solvers' policies are judged alike. A fine lattice in the price gives the optimum, and what
each decision loses against the best one. A policy's value is the optimum less its mean loss on
fresh paths.
"""

import functools
import math
import os
from typing import Any, Callable

import numba
import numpy as np
import StOptReg

import race

MODEL = "--plugin storage"
DAYS, CAPACITY, INJECTION, WITHDRAWAL = 365, 100, 1, 2
INJECTION_LOSS, FEE = 0.01, 0.1
VOLATILITY, MEAN_REVERSION, RATE = 0.8, 12.0, 0.03
DISCOUNT = math.exp(-RATE / DAYS)
PERSISTENCE = math.exp(-MEAN_REVERSION / DAYS)
DEVIATION = VOLATILITY / math.sqrt(2 * MEAN_REVERSION)  # of the factor, in the long run
SHOCK = DEVIATION * math.sqrt(1 - PERSISTENCE**2)
# A day's price is CENTRES[day] * exp(factor).
CENTRES = (30 - 5 * np.sin(2 * np.pi * np.arange(DAYS) / DAYS)) * np.exp(
    -DEVIATION**2 * (1 - PERSISTENCE**(2 * np.arange(DAYS))) / 2)

JUDGING_PATHS = 500
GRID = np.linspace(-6 * DEVIATION, 6 * DEVIATION, 481)

# Makes a regressor from whether it is the first day, and 1 x paths factors.
Maker = Callable[[bool, np.ndarray], Any]
# For each day: a regressor, and its coefficients for each level after the trade.
Policy = list[tuple[Any, np.ndarray]]


def simulate(paths: int, seed: int, antithetic: bool) -> np.ndarray:
    shocks = np.random.default_rng(seed).normal(0, SHOCK, (DAYS, paths // (1 + antithetic)))
    shocks[0] = 0
    for day in range(1, DAYS):
        shocks[day] += PERSISTENCE * shocks[day - 1]
    return np.hstack([shocks, -shocks]) if antithetic else shocks


@numba.njit(inline="always")
def reward(price: float, change: int) -> float:
    return -change * (price / (1 - INJECTION_LOSS) + FEE if change > 0 else price - FEE)


@numba.njit(parallel=True, fastmath=True)
def step_back(prices: np.ndarray, expected: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Chooses by `expected` and collects `later`, which are paths x levels. Discounts by a day."""
    values = np.empty_like(later)
    for path in numba.prange(len(prices)):
        guess, realised, value = expected[path], later[path], values[path]
        best = guess.copy()
        value[:] = realised
        for change in range(-WITHDRAWAL, INJECTION + 1):
            if change == 0:
                continue
            gain = reward(prices[path], change)
            here, there, count = max(-change, 0), max(change, 0), CAPACITY + 1 - abs(change)
            # Slices let the loop count from zero, which Numba needs to vectorise it.
            held, kept = best[here:], value[here:]
            offered, collected = guess[there:], realised[there:]
            for k in range(count):
                better = gain + offered[k] > held[k]
                kept[k] = gain + collected[k] if better else kept[k]
                held[k] = max(held[k], gain + offered[k])
        for level in range(CAPACITY + 1):
            value[level] *= DISCOUNT
    return values


def fit(make: Maker, paths: int, realised: bool, seed: int) -> Policy:
    """Carries back realised cash (Longstaff and Schwartz) or fitted values (Tsitsiklis and Van
    Roy)."""
    factors = simulate(paths, seed, antithetic=True)
    later = np.zeros((paths, CAPACITY + 1))
    policy = []
    for day in reversed(range(DAYS)):
        regressor = make(day == 0, factors[day:day + 1])
        coefficients = regressor.getCoordBasisFunctionMultiple(later.T)
        expected = np.ascontiguousarray(regressor.reconstructionMultiple(coefficients).T)
        later = step_back(CENTRES[day] * np.exp(factors[day]), expected,
                          later if realised else expected)
        policy.append((regressor, coefficients))
    return policy[::-1]


@functools.cache
def reference() -> np.ndarray:
    """The optimal value just after each day's trade: days x GRID x levels."""
    moves = np.exp(-((GRID - PERSISTENCE * GRID[:, None]) / SHOCK)**2 / 2)
    moves[moves < 1e-20] = 0
    moves /= moves.sum(axis=1, keepdims=True)
    after = np.zeros((DAYS, len(GRID), CAPACITY + 1))
    for day in range(DAYS - 1, 0, -1):
        after[day - 1] = moves @ step_back(CENTRES[day] * np.exp(GRID), after[day], after[day])
    return after


@numba.njit
def losses(after: np.ndarray, factors: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Each path's discounted loss against the best decisions. The inputs are days x paths."""
    totals = np.zeros(factors.shape[1])
    for path in range(len(totals)):
        level = 0
        for day in range(DAYS):
            place = (factors[day, path] - GRID[0]) / (GRID[1] - GRID[0])
            node = min(max(int(place), 0), len(GRID) - 2)
            price = CENTRES[day] * math.exp(factors[day, path])
            best, taken = -math.inf, math.nan
            for change in range(-min(level, WITHDRAWAL), min(CAPACITY - level, INJECTION) + 1):
                low, high = after[day, node, level + change], after[day, node + 1, level + change]
                value = reward(price, change) + low + (place - node) * (high - low)
                best = max(best, value)
                taken = value if change == changes[day, path] else taken
            totals[path] += DISCOUNT**day * (best - taken)
            level += changes[day, path]
    return totals


def optimum() -> float:
    first = reference()[0, len(GRID) // 2]
    return max(reward(CENTRES[0], change) + first[change] for change in range(INJECTION + 1))


def value_of(factors: np.ndarray, changes: np.ndarray) -> race.Estimate:
    lost = losses(reference(), factors, changes)
    return race.Estimate(optimum() - lost.mean(), lost.std(ddof=1) / math.sqrt(len(lost)))


def judge(policy: Policy, seed: int) -> race.Estimate:
    factors = simulate(JUDGING_PATHS, seed, antithetic=False)
    options = np.arange(-WITHDRAWAL, INJECTION + 1)
    levels = np.zeros(JUDGING_PATHS, int)
    changes = np.empty(factors.shape, int)
    for day, (regressor, coefficients) in enumerate(policy):
        basis = np.array([regressor.getValues(factors[day:day + 1], unit)
                          for unit in np.eye(coefficients.shape[1])])
        reached = levels + options[:, None]
        prices = CENTRES[day] * np.exp(factors[day])
        totals = np.einsum("opk,kp->op", coefficients[reached.clip(0, CAPACITY)], basis)
        totals += [reward.py_func(prices, change) for change in options]
        totals[(reached < 0) | (reached > CAPACITY)] = -np.inf
        changes[day] = options[totals.argmax(axis=0)]
        levels += changes[day]
    return value_of(factors, changes)


def judge_ours(path: str, seed: int) -> race.Estimate:
    table = os.path.join(os.path.dirname(path), "trajectories.csv")
    race.host(f"simulate --seed {seed} --paths {JUDGING_PATHS} --against none --policy", path,
              "--trajectories", table)
    with open(table, encoding="utf-8") as file:
        header = file.readline().rstrip().split(",")
        change = header.index("change")
        # The row for the horizon has no action.
        decisions = (line for line in file if line.split(",")[change])
        prices, changes = np.loadtxt(decisions, delimiter=",", unpack=True,
                                     usecols=(header.index("price"), change)).reshape(2, -1, DAYS)
    return value_of(np.log(prices / CENTRES).T.copy(), changes.T.astype(int, order="C"))


def local(cells: int, paths: int, realised: bool) -> race.Rung:
    def make(first: bool, points: np.ndarray) -> Any:
        return StOptReg.LocalLinearRegression(first, points, np.array([cells], np.int32))

    name = f"StOpt local linear {cells}, {'cash' if realised else 'values'}, {paths} paths"
    return race.Rung(name, lambda seed: fit(make, paths, realised, seed), judge)


def compare(repeats: int) -> None:
    # Global polynomials were many times slower than these, for no better a policy.
    peers = [local(4, 500, False), local(6, 2000, True), local(6, 2000, False),
             local(10, 8000, False)]
    ours = [race.host_rung(MODEL, f"--explore 1 --states {states}", judge_ours)
            for states in (1700, 3400)]
    title = f"Storage over 365 days (higher is better; the lattice's optimum is {optimum():.4f})"
    race.run_in_turn(peers + ours, repeats)
    race.print_table(title, peers + ours)
    race.print_matches(peers, ours)
    race.print_bound(MODEL)
