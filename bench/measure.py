"""Runs the host once and records what it took."""

import dataclasses
import json
import os
import pathlib
import shlex
import subprocess
import sys
import tempfile
import time
from typing import Any, Callable, Sequence

ROOT = pathlib.Path(__file__).resolve().parents[1]
BUILD = pathlib.Path(os.environ.get("DDP_BUILD", ROOT / "build"))
HOST = BUILD / "core/ddp-host"
HISTORY = ROOT.parent / "shared/data/yaz_demand.csv"
MODELS = ROOT.parent / "shared/user-models"


@dataclasses.dataclass
class Run:
    result: dict
    wall: float
    cpu: float
    megabytes: float
    messages: str

    def __getitem__(self, key: str) -> Any:
        return self.result[key]

    @property
    def cost(self) -> str:
        return f"{self.wall:.3g} s, {self.megabytes:.0f} MB"


def run(line: str, launcher: str = "") -> Run:
    command = [*shlex.split(launcher), str(HOST), *shlex.split(line), "--json", "-"]
    with tempfile.NamedTemporaryFile("r") as usage:
        began = time.perf_counter()
        # GNU time, since a child of this process would inherit its peak memory.
        done = subprocess.run(
            ["time", "-f", "%U %S %M", "-o", usage.name, *command],
            capture_output=True,
            text=True,
            check=False,
        )
        wall = time.perf_counter() - began
        if done.returncode != 0:
            sys.exit(f"{shlex.join(command)} failed:\n{done.stderr}")
        user, system, kilobytes = map(float, usage.read().split())
    return Run(json.loads(done.stdout), wall, user + system, kilobytes / 1024, done.stderr)


def install(*packages: str) -> None:
    subprocess.run(
        [
            "bash",
            "-c",
            'source "$0" && install_packages "$@"',
            ROOT / "scripts/common.sh",
            *packages,
        ],
        check=True,
        stdout=sys.stderr,
    )


def user_model(name: str, preamble: str = "") -> str:
    """Compiles a model that lies outside the project, and returns the flag that loads it."""
    if not MODELS.exists():
        print(f"Skipped: this needs the models in {MODELS}")
        sys.exit()
    library = str(BUILD / f"{name.replace('/', '_')}.so")
    compiler = ["cc", "-O2", "-shared", "-fPIC", f"-I{ROOT}/sdk", "-xc", "-", "-lm"]
    source = preamble + (MODELS / f"{name}.c").read_text()
    subprocess.run([*compiler, "-o", library], input=source, text=True, check=True)
    return f"--plugin {library} "


def estimate(figure: dict) -> str:
    return f"{figure['mean']:.7g} ({figure['se']:.2g})"


def bound(figure: dict | None) -> str:
    return f"{estimate(figure)}, {100 * figure['gap']:.2g}%" if figure else "none"


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def table(title: str, *heads: str) -> None:
    print(f"\n{title}\n")
    row(*heads)
    row(*["---"] * len(heads))


def solve_table(title: str, cases: Sequence[tuple[str, str]]) -> None:
    table(title, "case", "policy", "certified bound, gap", "route", "searched gap", "cost")
    for name, line in cases:
        done = run(line)
        row(
            name,
            estimate(done["policy"]),
            bound(done["certified"]),
            (done["certified"] or {}).get("route", ""),
            f"{100 * done['searched']['gap']:.2g}%" if done["searched"] else "withheld",
            done.cost,
        )


def main(sections: Sequence[Callable[[], None]]) -> None:
    """Runs the sections that are named on the command line, or all of them."""
    known = {section.__name__: section for section in sections}
    if any(name not in known for name in sys.argv[1:]):
        sys.exit(f"usage: {sys.argv[0]} [{'|'.join(known)}]...")
    install("time")
    if "DDP_BUILD" not in os.environ:
        subprocess.run([ROOT / "scripts/run", "--version"], check=True, stdout=subprocess.DEVNULL)
        subprocess.run(["ninja", "-C", BUILD, "sdk-plugins"], check=True, stdout=subprocess.DEVNULL)
    for name in sys.argv[1:] or known:
        known[name]()
