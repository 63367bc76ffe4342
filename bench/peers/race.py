"""Timing, running the host, and the table that every comparison prints."""

import dataclasses
import json
import math
import os
import pathlib
import statistics
import subprocess
import tempfile
import time
from typing import Any, Callable, Sequence

HOST = str(pathlib.Path(__file__).resolve().parents[2] / "build/core/ddp-host")

# A solve that makes one fit and spends as little as it may on judging it.
POLICY_ONLY = "--iterations 1 --paths 30 --certify none --beam 1"


class HostError(Exception):
    pass


@dataclasses.dataclass(frozen=True)
class Estimate:
    mean: float
    se: float


@dataclasses.dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float


@dataclasses.dataclass
class Rung:
    """One solver at one setting. Each repeat fits with its own seed."""

    name: str
    fit: Callable[[int], Any]  # seed -> policy; this is what is timed
    judge: Callable[[Any, int], Estimate] | None = None  # policy, seed -> value on fresh paths
    timings: list[Timing] = dataclasses.field(default_factory=list)
    values: list[Estimate] = dataclasses.field(default_factory=list)
    result: Any = None  # of the last fit

    @property
    def seconds(self) -> float:
        return statistics.median(timing.wall for timing in self.timings)

    @property
    def value(self) -> Estimate:
        """The mean value of the policies that were fitted."""
        count = len(self.values)
        return Estimate(sum(value.mean for value in self.values) / count,
                        math.hypot(*(value.se for value in self.values)) / count)


def host(line: str, *more: str) -> dict:
    """Runs the host with the words of `line`, then `more`, and returns its results."""
    command = [HOST, *line.split(), *more, "--json", "-"]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        raise HostError(f"cannot run {HOST}: {error.strerror}") from error
    if done.returncode != 0:
        raise HostError(f"{' '.join(command)} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def host_rung(model: str, flags: str, judge: Callable[[str, int], Estimate]) -> Rung:
    """A quick solve that ends with its policy saved. `judge` gets that file's path."""
    folder = tempfile.TemporaryDirectory(prefix="ddp-peers-")

    def fit(seed: int) -> str:
        path = os.path.join(folder.name, "policy.json")
        host(f"{model} {POLICY_ONLY} {flags} --seed {seed} --save-policy", path)
        return path

    return Rung(f"ddp-host {flags}", fit, judge)


def cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def run_in_turn(rungs: Sequence[Rung], repeats: int) -> None:
    """Interleaves the rungs, so that a change in the machine's speed touches all alike."""
    for seed in range(1, repeats + 1):
        for rung in rungs:
            time.sleep(0.15)  # lets the last one's idle threads stop spinning
            wall, cpu = time.perf_counter(), cpu_seconds()
            rung.result = rung.fit(seed)
            rung.timings.append(Timing(time.perf_counter() - wall, cpu_seconds() - cpu))
            if rung.judge:
                rung.values.append(rung.judge(rung.result, 1000 + seed))


def spread(numbers: Sequence[float]) -> str:
    return f"{statistics.median(numbers):.3g} ({min(numbers):.3g} to {max(numbers):.3g})"


def ratio(peer: Rung, ours: Rung) -> str:
    return spread([theirs.wall / own.wall for theirs, own in zip(peer.timings, ours.timings)])


def print_table(title: str, rungs: Sequence[Rung]) -> None:
    width = max(len(rung.name) for rung in rungs)
    print(f"\n{title}\n  {'':{width}}  {'seconds':26} {'CPU':>6}  value")
    for rung in rungs:
        cpu = statistics.median(timing.cpu for timing in rung.timings)
        value = f"{rung.value.mean:.4f} +- {rung.value.se:.4f}" if rung.values else ""
        print(f"  {rung.name:{width}}  {spread([timing.wall for timing in rung.timings]):26} "
              f"{cpu:6.2f}  {value}".rstrip())


def print_matches(peers: Sequence[Rung], ours: Sequence[Rung]) -> None:
    """Sets each peer setting that no faster one beats against our fastest that is as good."""
    print("  Their time over ours, to a policy at least as good:")
    best = -math.inf
    for peer in sorted(peers, key=lambda rung: rung.seconds):
        if peer.value.mean <= best:
            continue
        best = peer.value.mean
        match = min((rung for rung in ours if rung.value.mean >= best),
                    key=lambda rung: rung.seconds, default=None)
        print(f"    {peer.name}: " + (f"{ratio(peer, match)}, with {match.name}" if match
                                      else "no setting of ours is as good"))


def print_bound(model: str) -> None:
    """One solve with default options."""
    rung = Rung("bound", lambda seed: host(f"{model} --seed {seed}"))
    run_in_turn([rung], 1)
    kind = "certified" if rung.result["certified"] else "searched"
    policy, bound = rung.result["policy"], rung.result[kind]
    print(f"  With default options, ddp-host gives a policy of {policy['mean']:.4f} +- "
          f"{policy['se']:.4f} and a {kind} bound of {bound['mean']:.4f} "
          f"(gap {100 * bound['gap']:.3f}%) in {rung.seconds:.3g} s, run once.")
