"""Runs the commands and the Python of each page in order, and compares what the page shows.

A `console` block holds commands and their output. A `text` block that comes straight after another
is its output. Solves whose output is not shown get a short time limit.
"""

import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HOST = Path(os.environ["DDP_HOST"])
BUILD = HOST.parents[1]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
         if re.search(r"^```(sh|console|python)$", page.read_text(), re.M)]
HURRY = """
hurried() {
  [[ $* != *--checkpoint* ]] || { "$@" --iterations 1 --paths 30 --certify none; return; }
  case $2 in
    solve | assess | --plugin | --set | --resume | '') "$@" --time-limit 0.3 ;;
    *) "$@" ;;
  esac
}
ddp-host() { hurried "$DDP_HOST" "$@"; }
scripts/run() { hurried "$PWD/scripts/run" "$@"; }
scripts/test() { test -x scripts/test; }
mpirun() { command mpirun --allow-run-as-root --oversubscribe "$@" --threads 1 --time-limit 1; }
"""


def pattern(shown):
    """Any number matches here, and `...` matches any lines."""
    words = [".*?" if word == "..." else f"({NUMBER.pattern})".join(
        map(re.escape, NUMBER.split(word))) for word in shown.split()]
    return re.compile(r"\s*".join(words), re.S)


def assert_shows(shown, printed):
    match = pattern(shown).search(printed)
    assert match, printed
    for number, found in zip(NUMBER.finditer(shown), match.groups()):
        before, after = shown[:number.start()], shown[number.end():]
        noisy = before.endswith(("+- ", "gap ")) or re.match(r"%|\s+(fresh|paths)", after)
        if not before.endswith("took "):
            assert float(found) == pytest.approx(float(number[0]), rel=0.3 if noisy else 1e-3,
                                                 abs=1e-9), printed


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """The checkout as a page sees it, and the files that pages suppose the reader to have."""
    for name in ("docs", "plugins", "scripts"):
        Path(name).symlink_to(ROOT / name)
    Path("build").symlink_to(BUILD)
    shutil.copy(BUILD / "plugins/inventory.so", "model.so")
    rng = random.Random(1)
    for name, header, rows in (("sales", "steak", 90), ("yaz_demand", "steak", 765),
                               ("curve", "price", 30), ("spot", "Close", 30)):
        values = "".join(f"{rng.randint(28, 32) if rows == 30 else rng.randint(1, 9)}\n"
                         for _ in range(rows))
        Path(f"{name}.csv").write_text(f"{header}\n{values}")
    Path("states.csv").write_text("period,stock,due_1,due_2,due_3\n0,0,0,0,0\n")
    monkeypatch.setenv("PATH", f"{HOST.parent}:{os.environ['PATH']}")
    monkeypatch.setenv("PKG_CONFIG_PATH", str(BUILD / "sdk"))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")


def output_of(*command):
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, desk):
    for language, code, shown in BLOCK.findall(page.read_text()):
        if language == "console":
            lines = code.splitlines(keepends=True)
            code = "".join(line[2:] for line in lines if line.startswith("$ "))
            shown = "".join(line for line in lines if not line.startswith("$ "))
        if language == "python":
            assert_shows(shown, output_of(sys.executable, "-B", "-c", code))
        elif language in ("sh", "console"):
            assert_shows(shown, output_of("bash", "-ec", code if shown else HURRY + code))


@pytest.mark.parametrize("page", ["tutorial", "linear"])
def test_c_comes_from_the_examples(page):
    sources = "".join("".join(file.read_text().split()) for file in ROOT.glob("docs/examples/*.c"))
    snippets = [code for language, code, _ in BLOCK.findall((ROOT / f"docs/{page}.md").read_text())
                if language == "c"]
    assert snippets
    for line in "".join(snippets).splitlines():
        assert "".join(line.split()) in sources


def test_no_command_hides_from_this_test():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        assert not re.search(r"^    (ddp-host|cc|mpirun) ", page.read_text(), re.M), page


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "CHANGELOG.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
                                  for title in titles], (page, anchor)
