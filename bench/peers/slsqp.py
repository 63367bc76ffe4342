"""SciPy's SLSQP on execution's inner problems, standing in for the paper's MATLAB solver.

With the paper's basis the penalty is affine in the trades, so its prices state the problem exactly.
Both solvers get those prices and start from the policy's own path, and each runs on one core. The
host is also timed on its general search, which calls the plugin's value functions instead."""

import json
import pathlib
import subprocess
import tempfile
import time

import numpy as np
from scipy.optimize import minimize

import race

PATHS = 200
PERIODS, ASSETS, SIGNALS, SHARES = 20, 3, 2, 100.0
PERMANENT = np.array([[30, 7, 3], [7, 25, -5], [3, -5, 20]], dtype=float)
SIGNAL = np.array([[50, 20], [30, 20], [10, 40]], dtype=float)
TEMPORARY = 20.0
UNIT = 100.0  # of cost: makes the Hessian about the identity, which SLSQP starts from
TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-8)
WAYS = ("priced", "search")
SUMS = np.tile(np.eye(ASSETS), PERIODS)


def solve(problem: dict, tolerance: float) -> float:
    """Returns how far SLSQP lowers the objective."""
    points = np.reshape(problem["points"], (PERIODS, -1))
    prices = np.reshape(problem["prices"], (PERIODS, -1))
    on_remaining = points[:, :SIGNALS] @ SIGNAL.T + prices[:, SIGNALS:-ASSETS]
    linear = np.cumsum(on_remaining, axis=0) + prices[:, -ASSETS:]

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        trades = np.maximum(flat.reshape(PERIODS, ASSETS), 0)
        premium = TEMPORARY * np.sqrt(trades)
        impact = trades @ PERMANENT
        value = np.vdot(trades, premium + 0.5 * impact + linear)
        return value / UNIT, (1.5 * premium + impact + linear).ravel() / UNIT

    start = points[:, -ASSETS:].ravel()
    found = minimize(objective, start, jac=True, method="SLSQP", bounds=[(0, None)] * start.size,
                     constraints={"type": "eq", "fun": lambda x: SUMS @ x - SHARES,
                                  "jac": lambda _: SUMS},
                     options={"ftol": tolerance, "maxiter": 500})
    return UNIT * (objective(start)[0] - found.fun)


def our_problems(policy: str) -> list[dict]:
    program = pathlib.Path(race.HOST).parents[1] / "bench/inner-problems"
    return json.loads(subprocess.run([program, policy, str(PATHS)], check=True,
                                     capture_output=True).stdout)


def compare(repeats: int) -> None:
    print(f"\nExecution's inner problem, {PATHS} paths, basis=paper")
    with tempfile.TemporaryDirectory(prefix="ddp-peers-") as folder:
        policy = f"{folder}/policy.json"
        race.host("--plugin execution --set basis=paper --iterations 1 --paths 30 --save-policy",
                  policy)
        for tolerance in TOLERANCES:
            ours: dict[str, list] = {way: [] for way in WAYS}
            theirs = []
            for _ in range(repeats):
                problems = our_problems(policy)
                for way, seconds in ours.items():
                    seconds.append(np.mean([problem[way]["seconds"] for problem in problems]))
                began = time.perf_counter()
                decreases = [solve(problem, tolerance) for problem in problems]
                theirs.append((time.perf_counter() - began) / PATHS)
            print(f"  SLSQP with ftol {tolerance:g}: {1e3 * np.median(theirs):.2f} ms")
            for way, seconds in ours.items():
                lead = np.array([problem[way]["decrease"] for problem in problems]) - decreases
                print(f"    ddp-host, {way}: {1e3 * np.median(seconds):.3f} ms, ratio "
                      f"{race.spread(list(np.divide(theirs, seconds)))}; our minimum is lower by "
                      f"{lead.mean():.2g} on average, and by at least {lead.min():.2g}")
