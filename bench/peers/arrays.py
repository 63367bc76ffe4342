"""Three small models as the sparse arrays that QuantEcon takes. Usage: arrays.py MODEL

Prints the optimum, and the seconds for building the arrays and for backward induction, as JSON.
"""

import dataclasses
import json
import sys
import time
import warnings
from typing import Callable

import numpy as np
import quantecon
import scipy.sparse
import scipy.stats

Array = np.ndarray


@dataclasses.dataclass
class Problem:
    horizon: int
    start: int
    states: Array  # of each feasible pair, in order
    actions: Array
    chances: Array
    step: Callable[[int], tuple[Array, Array]]  # outcome -> each pair's next state and reward
    sign: int = 1


def lumped(chances: Array) -> Array:
    """The last outcome takes the whole tail."""
    return np.append(chances[:-1], 1 - chances[:-1].sum())


def knapsack(items: int = 14, capacity: int = 60) -> Problem:
    """A state is the room, plus one, above a bit for each item."""
    states, item = np.divmod(np.arange((capacity + 2 << items) * items, dtype=np.int32), items)
    room, packed = (states >> items) - 1, states & (1 << items) - 1
    tries = (packed >> item & 1 == 0) & (room >= 0)
    least, spread = 2 + 5 * item % 7, 3 * item % 5
    worth = least + 2 * spread + 7 * item % 9

    def step(luck: int) -> tuple[Array, Array]:
        left = np.maximum(room - tries * (least + spread * luck), -1)
        return left + 1 << items | packed | 1 << item, worth * (tries & (left >= 0))

    return Problem(items, capacity + 1 << items, states, item, np.full(5, 0.2), step)


def perishable(life: int = 4) -> Problem:
    """The freshest is sold first."""
    shape = (11,) * life
    states, order = np.divmod(np.arange(11 ** (life + 1)), 11)
    stock = np.array(np.unravel_index(states, shape))
    fresher = np.cumsum(stock[::-1], axis=0)[::-1]

    def step(demand: int) -> tuple[Array, Array]:
        left = np.clip(fresher - demand, 0, stock)
        cost = 3 * order + 5 * np.maximum(demand - fresher[0], 0) + 7 * left[0] + left[1:].sum(0)
        return np.ravel_multi_index((*left[1:], order), shape), -cost

    return Problem(20, 0, states, order, lumped(scipy.stats.poisson.pmf(range(27), 4)), step, -1)


def lost_sales() -> Problem:
    shape = (41, 16, 16, 16)
    inside = np.flatnonzero(np.indices(shape).sum(0) <= 40)
    number = np.zeros(np.prod(shape), np.int32)
    number[inside] = range(len(inside))
    slots = np.array(np.unravel_index(inside, shape))
    states, order = np.nonzero(slots.sum(0)[:, None] + np.arange(16) <= 40)
    stock, first, second, third = slots[:, states]
    base = np.ravel_multi_index((first, second, third, order), shape)
    lost = 4 * 0.8**stock
    reward = -(stock - 4 + 10 * lost)

    def step(demand: int) -> tuple[Array, Array]:
        return number[base + np.maximum(stock - demand, 0) * 16**3], reward

    return Problem(34, 0, states, order, lumped(0.2 * 0.8 ** np.arange(41)), step, -1)


def build(problem: Problem) -> quantecon.markov.DiscreteDP:
    pairs, width = len(problem.states), len(problem.chances)
    columns, rewards = np.empty((pairs, width), np.int32), np.zeros(pairs)
    for outcome, chance in enumerate(problem.chances):
        columns[:, outcome], reward = problem.step(outcome)
        rewards += chance * reward
    moves = scipy.sparse.csr_matrix(
        (np.tile(problem.chances, pairs), columns.ravel(), np.arange(pairs + 1) * width),
        shape=(pairs, problem.states[-1] + 1),
    )
    moves.sum_duplicates()
    return quantecon.markov.DiscreteDP(rewards, moves, 1, problem.states, problem.actions)


def main() -> None:
    warnings.simplefilter("ignore")  # that a discount of 1 rules out infinite horizons
    for small in (knapsack(2, 3), perishable(2)):
        quantecon.markov.backward_induction(build(small), 1)  # compiles
    makers: dict[str, Callable[[], Problem]] = {
        "knapsack": knapsack,
        "perishable": perishable,
        "lost_sales": lost_sales,
    }
    began = time.perf_counter()
    problem = makers[sys.argv[1]]()
    arrays = build(problem)
    built = time.perf_counter()
    values, _ = quantecon.markov.backward_induction(arrays, problem.horizon)
    optimum = problem.sign * values[0, problem.start]
    json.dump([optimum, built - began, time.perf_counter() - built], sys.stdout)


if __name__ == "__main__":
    main()
