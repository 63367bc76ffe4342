"""The five-asset max-call: StOpt's regressions in the method of Longstaff and Schwartz.

The driver adds what an expert would: antithetic paths, the ratios of the sorted prices as
inputs, and regression on paths in the money alone. Paths are made on all cores.
"""

import concurrent.futures
import math
from typing import Any, Callable

import numba
import numpy as np
import StOptReg

import race

MODEL = "--plugin option --set assets=5"
ASSETS, DATES, MATURITY = 5, 9, 3.0
SPOT, STRIKE, RATE, DIVIDEND, VOLATILITY = 100.0, 100.0, 0.05, 0.1, 0.2
DISCOUNT = math.exp(-RATE * MATURITY / DATES)
DRIFT = (RATE - DIVIDEND - VOLATILITY**2 / 2) * MATURITY / DATES
SHOCK = VOLATILITY * math.sqrt(MATURITY / DATES)

JUDGING_PATHS = 300_000
NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)

# Makes a regressor from inputs x paths.
Maker = Callable[[np.ndarray], Any]
# For each date but the last: a regressor and its coefficients.
Policy = list[tuple[Any, np.ndarray]]


@numba.njit(parallel=True, fastmath=True)
def fill_prices(normals: np.ndarray, prices: np.ndarray) -> None:
    """Paths 2k and 2k + 1 are antithetic. Each date's prices are sorted, highest first."""
    for pair in numba.prange(normals.shape[0]):
        for i in range(ASSETS):
            total = 0.0
            for date in range(DATES):
                total += SHOCK * normals[pair, date, i]
                growth, trend = math.exp(total), SPOT * math.exp(DRIFT * (date + 1))
                for path, price in ((2 * pair, trend * growth), (2 * pair + 1, trend / growth)):
                    for rank in range(i):
                        held = prices[date, path, rank]
                        prices[date, path, rank], price = max(held, price), min(held, price)
                    prices[date, path, i] = price


def simulate(paths: int, seed: int) -> np.ndarray:
    normals = np.empty((paths // 2, DATES, ASSETS))
    parts = np.array_split(normals, 8)
    with concurrent.futures.ThreadPoolExecutor(numba.get_num_threads()) as pool:
        list(pool.map(lambda k: np.random.default_rng([seed, k]).standard_normal(out=parts[k]),
                      range(len(parts))))
    prices = np.empty((DATES, paths, ASSETS))
    fill_prices(normals, prices)
    return prices


@numba.njit(parallel=True)
def inputs(prices: np.ndarray, rows: np.ndarray, leaders: int) -> np.ndarray:
    """The highest price, then the ratio of each price to the one above it."""
    points = np.empty((len(rows), leaders))
    for k in numba.prange(len(rows)):
        points[k, 0] = prices[rows[k], 0] / STRIKE
        for i in range(1, leaders):
            points[k, i] = prices[rows[k], i] / prices[rows[k], i - 1]
    return points.T


def fit(make: Maker, leaders: int, paths: int, seed: int) -> Policy:
    prices = simulate(paths, seed)
    cash = np.maximum(prices[-1, :, 0] - STRIKE, 0)
    policy: list[Any] = []
    for date in reversed(range(DATES - 1)):
        cash *= DISCOUNT
        payoff = prices[date, :, 0] - STRIKE
        rows = np.flatnonzero(payoff > 0)
        regressor = make(inputs(prices[date], rows, leaders))
        coefficients = regressor.getCoordBasisFunction(cash[rows])
        stopped = rows[payoff[rows] > regressor.reconstruction(coefficients)]
        cash[stopped] = payoff[stopped]
        policy.insert(0, (regressor, coefficients))
    return policy


@numba.njit(parallel=True, fastmath=True)
def european(prices: np.ndarray, periods: int) -> np.ndarray:
    """The value without early exercise: the integral of P(highest price > x) from the strike."""
    values = np.empty(len(prices))
    deviation = SHOCK * math.sqrt(periods)
    for path in numba.prange(len(prices)):
        top = math.log(prices[path, 0]) + DRIFT * periods
        low = max(top - 4.5 * deviation, math.log(STRIKE))
        half = max(top + 6 * deviation - low, 0) / 2
        total = math.exp(low) - STRIKE
        for k in range(len(NODES)):
            x = low + half * (NODES[k] + 1)
            below = 1.0
            for i in range(ASSETS):
                centre = math.log(prices[path, i]) + DRIFT * periods
                below *= math.erfc((centre - x) / (deviation * math.sqrt(2))) / 2
            total += half * WEIGHTS[k] * math.exp(x) * (1 - below)
        values[path] = total * DISCOUNT**periods
    return values


def judge(policy: Policy, seed: int) -> race.Estimate:
    """The European value, plus what each early exercise gains over it. The discounted European
    value is a martingale, so this is unbiased, and far less noisy than the payoffs."""
    prices = simulate(JUDGING_PATHS, seed)
    gains = np.zeros(JUDGING_PATHS)
    alive = np.ones(JUDGING_PATHS, bool)
    for date, (regressor, coefficients) in enumerate(policy):
        payoff = prices[date, :, 0] - STRIKE
        rows = np.flatnonzero(alive & (payoff > 0))
        waiting = regressor.getValues(inputs(prices[date], rows, regressor.getDimension()),
                                      coefficients)
        stopped = rows[payoff[rows] > waiting]
        alive[stopped] = False
        gains[stopped] = DISCOUNT**(date + 1) * (
            payoff[stopped] - european(prices[date, stopped], DATES - 1 - date))
    pairs = gains.reshape(-1, 2).mean(axis=1)
    return race.Estimate(european(np.full((1, ASSETS), SPOT), DATES)[0] + pairs.mean(),
                         pairs.std(ddof=1) / math.sqrt(len(pairs)))


def judge_ours(path: str, seed: int) -> race.Estimate:
    start = race.host(f"assess --seed {seed} --paths 6000 --points 256 --states 1000 --explore 1 "
                      "--iterations 1 --policy", path)["start"]
    return race.Estimate(start["mean"], start["se"])


def polynomial(degree: int, leaders: int, paths: int) -> race.Rung:
    def make(points: np.ndarray) -> Any:
        return StOptReg.GlobalCanonicalRegression(False, points, degree)

    return race.Rung(f"StOpt degree {degree} in {leaders} prices, {paths} paths",
                     lambda seed: fit(make, leaders, paths, seed), judge)


def local(cells: tuple[int, ...], paths: int) -> race.Rung:
    def make(points: np.ndarray) -> Any:
        return StOptReg.LocalLinearRegression(False, points, np.array(cells, np.int32))

    return race.Rung(f"StOpt local linear {'x'.join(map(str, cells))}, {paths} paths",
                     lambda seed: fit(make, len(cells), paths, seed), judge)


def compare(repeats: int) -> None:
    peers = [local((2, 2, 1), 10_000), local((3, 3, 1), 50_000), local((4, 4, 1, 1), 200_000),
             polynomial(4, 3, 100_000)]
    ours = [race.host_rung(MODEL, f"--explore 1 --states {states} --points {points}", judge_ours)
            for states, points in ((150, 16), (300, 16))]
    fit(lambda points: StOptReg.GlobalCanonicalRegression(False, points, 1), 2, 100, 0)  # compiles
    race.run_in_turn(peers + ours, repeats)
    race.print_table("Max-call on five assets (higher is better)", peers + ours)
    race.print_matches(peers, ours)
    race.print_bound(MODEL)
