"""Times ddp-host beside the solvers that a user would otherwise take."""

import argparse
import importlib
import io
import os
import pathlib
import sys

import race

# Each is a module of this folder with a function compare(repeats).
COMPARISONS = ("max_call", "storage", "lost_sales", "slsqp")


def main() -> int:
    folder = pathlib.Path(__file__).parent
    present = [name for name in COMPARISONS if (folder / f"{name}.py").exists()]
    parser = argparse.ArgumentParser(prog="bench/peers/run", description=__doc__)
    parser.add_argument(
        "comparisons", nargs="*", metavar="COMPARISON", help=f"any of {', '.join(present)} (all)"
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs of each setting (3)")
    parser.add_argument(
        "--host", default=race.HOST, help="the ddp-host to time (the one in build/)"
    )
    arguments = parser.parse_args()
    for name in arguments.comparisons:
        if name not in present:
            parser.error(f"no comparison '{name}'; there are {', '.join(present)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    race.HOST = arguments.host
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    print(
        f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}. Seconds and ratios "
        f"are the median (least to most) of {arguments.repeats}; +- is one standard error.\n"
        "ddp-host is timed as a whole process. Peers are timed without start-up or compiling."
    )
    try:
        for name in arguments.comparisons or present:
            importlib.import_module(name).compare(arguments.repeats)
    except race.HostError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
