"""Lost sales: exact backward induction in Numba, on all cores, over Morton's region.

A state is the stock and a pipeline. The states of one pipeline lie together, by stock, and each
order leads to one other pipeline, so the inner loops run over contiguous memory. One kernel takes
any law of demand, as `ddp-host exact` does. The other works for geometric demand alone.
"""

from typing import Any, Callable

import numba
import numpy as np
import scipy.stats

import race

HORIZON, HOLDING, PENALTY, MEAN = 30, 1.0, 9.0, 4.0
DECAY = MEAN / (1 + MEAN)
WANTED = 0.0002  # how far above the optimum a policy may be

LANES = 64  # pipelines are dealt out in turn, since the early ones hold more states
Array = np.ndarray
Index: Any = np.uint64  # spares Numba its test for negative indices
# The sums are too short to gain from vectors, so they may not be reordered.
SCALAR = {"contract", "nnan", "ninf", "nsz"}


@numba.njit
def lay_out(limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """limits[l] bounds the total from slot l on, with the new order as the last slot. Returns, for
    each pipeline: where its states start, and where the next states start after each
    order, if no stock is left."""
    slots, radix = len(limits) - 2, limits[1] + 1
    codes, totals = [0], [0]  # a code's lowest digit is the order that arrives next
    for slot in range(slots, 0, -1):
        shorter, sums = codes, totals
        codes = [
            shorter[k] * radix + amount
            for k in range(len(sums))
            for amount in range(limits[slot] - sums[k] + 1)
        ]
        totals = [total + amount for total in sums for amount in range(limits[slot] - total + 1)]
    starts = np.zeros(len(codes) + 1, np.int64)
    starts[1:] = np.cumsum(limits[0] - np.array(totals) + 1)
    known = np.array(codes)
    targets = np.full((len(codes), limits[-1] + 1), -1)
    for k, code in enumerate(codes):
        most, total = limits[-1], 0
        for slot in range(slots, 0, -1):
            total += code // radix ** (slot - 1) % radix
            most = min(most, limits[slot] - total)
        for order in range(most + 1):
            moved = np.searchsorted(known, code // radix + order * radix ** (slots - 1))
            targets[k, order] = starts[moved] + code % radix
    return starts, targets


@numba.njit(inline="always", fastmath=SCALAR)
def best_of_four(
    targets: Array, k: int, order: int, last: int, stock: int, law: Array, later: Array
) -> float:
    """The least mean of `later` among four orders from `order`, none past `last`."""
    a, b = Index(targets[k, order]), Index(targets[k, min(order + 1, last)])
    c, d = Index(targets[k, min(order + 2, last)]), Index(targets[k, min(order + 3, last)])
    p = law[1, Index(stock)]
    mean_a, mean_b, mean_c, mean_d = p * later[a], p * later[b], p * later[c], p * later[d]
    shift = Index(law.shape[1] - 1 - stock)
    for left in range(Index(1), Index(stock + 1)):
        p = law[0, shift + left]
        mean_a += p * later[a + left]
        mean_b += p * later[b + left]
        mean_c += p * later[c + left]
        mean_d += p * later[d + left]
    return min(mean_a, mean_b, mean_c, mean_d)


@numba.njit(parallel=True, fastmath=SCALAR)
def step_any(
    starts: Array,
    targets: Array,
    orders: int,
    law: Array,
    costs: Array,
    later: Array,
    values: Array,
) -> None:
    """`law` has rows for the probability of each demand, downward, and of at least each demand."""
    for lane in numba.prange(LANES):
        for k in range(lane, len(targets), LANES):
            start, size = Index(starts[k]), starts[k + 1] - starts[k]
            count = 0
            while count < orders and targets[k, count] >= 0:
                count += 1
            for stock in range(size):
                last, best = min(count, size - stock) - 1, 1e300
                for order in range(0, last + 1, 4):
                    best = min(best, best_of_four(targets, k, order, last, stock, law, later))
                values[start + Index(stock)] = costs[Index(stock)] + best


@numba.njit(parallel=True, fastmath=True)
def step_geometric(
    starts: Array,
    targets: Array,
    orders: int,
    _law: Array,
    costs: Array,
    later: Array,
    values: Array,
) -> None:
    """Geometric demand has no memory, so each stock's mean follows from the one below."""
    for lane in numba.prange(LANES):
        for k in range(lane, len(targets), LANES):
            start, size = Index(starts[k]), starts[k + 1] - starts[k]
            for stock in range(Index(size)):
                values[start + stock] = 1e300
            for order in range(min(orders, size)):
                if targets[k, order] < 0:
                    break
                first = Index(targets[k, order])
                mean = later[first]
                for stock in range(Index(size - order)):
                    mean = DECAY * mean + (1 - DECAY) * later[first + stock]
                    values[start + stock] = min(values[start + stock], costs[stock] + mean)


def solve(lead_time: int, step: Callable[..., None]) -> race.Estimate:
    limits = scipy.stats.nbinom.ppf(
        PENALTY / (HOLDING + PENALTY), np.arange(lead_time + 1, 0, -1), 1 - DECAY
    ).astype(np.int64)
    starts, targets = lay_out(limits)
    stocks = np.arange(limits[0] + 1)
    tail = DECAY**stocks
    law = np.array([(1 - DECAY) * tail[::-1], tail])
    lost = MEAN * tail
    costs = HOLDING * (stocks - MEAN + lost) + PENALTY * lost
    later, values = np.zeros(starts[-1]), np.empty(starts[-1])
    for period in reversed(range(HORIZON + lead_time)):
        step(
            starts, targets, targets.shape[1] if period < HORIZON else 1, law, costs, later, values
        )
        later, values = values, later
    return race.Estimate(later[0], 0)


def as_found(value: race.Estimate, _seed: int) -> race.Estimate:
    return value


def numba_rungs(lead_time: int) -> list[race.Rung]:
    return [
        race.Rung("Numba, any demand", lambda _: solve(lead_time, step_any), as_found),
        race.Rung("Numba, geometric only", lambda _: solve(lead_time, step_geometric), as_found),
    ]


def judge_ours(path: str, seed: int) -> race.Estimate:
    start = race.host(
        f"assess --seed {seed} --paths 3000 --iterations 1 --certify none --beam 1 " "--policy",
        path,
    )["start"]
    return race.Estimate(start["mean"], start["se"])


def compare_exact(repeats: int) -> None:
    peers = numba_rungs(4)
    ours = race.Rung(
        "ddp-host exact",
        lambda _: race.Estimate(race.host("exact --plugin inventory")["value"], 0),
        as_found,
    )
    race.run_in_turn([*peers, ours], repeats)
    race.print_table("Lost sales at lead time 4, exactly (lower is better)", [*peers, ours])
    print("  Their time over ours:")
    for peer in peers:
        if abs(peer.value.mean / ours.value.mean - 1) > 1e-8:
            raise race.HostError(f"'{peer.name}' and ddp-host exact disagree on the optimum")
        print(f"    {peer.name}: {race.ratio(peer, ours)}")


def compare_policy(repeats: int) -> None:
    model = "--plugin inventory --set lead_time=5"
    peers = numba_rungs(5)
    ours = [
        race.host_rung(model, flags, judge_ours)
        for flags in ("--states 150", "--states 300", "--states 600")
    ]
    race.run_in_turn(peers + ours, repeats)
    race.print_table("Lost sales at lead time 5 (lower is better)", peers + ours)
    limit = (1 + WANTED) * peers[0].value.mean
    match = min(
        (rung for rung in ours if rung.value.mean + 2 * rung.value.se <= limit),
        key=lambda rung: rung.seconds,
        default=None,
    )
    print(f"  Their time to the optimum over ours to a policy within {WANTED:.2%} of it:")
    for peer in peers:
        print(
            f"    {peer.name}: "
            + (
                f"{race.ratio(peer, match)}, with {match.name}"
                if match
                else "no setting of ours is that good"
            )
        )
    race.print_bound(model)


def compare(repeats: int) -> None:
    for step in (step_any, step_geometric):
        solve(2, step)  # compiles
    compare_exact(repeats)
    compare_policy(repeats)
