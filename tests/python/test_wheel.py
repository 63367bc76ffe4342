"""The wheel, installed away from the checkout; and the shell's completion."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOST = Path(os.environ["DDP_HOST"])


def output(*command):
    clean = {k: v for k, v in os.environ.items() if k not in ("DDP_HOST", "PYTHONPATH")}
    return subprocess.run(command, env=clean, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_wheel():
    backend = runpy.run_path(str(ROOT / "packaging/wheel_backend.py"))
    wheel = backend["build_wheel"](".", {"built": str(HOST.parent.parent)})
    output(sys.executable, "-m", "venv", "--system-site-packages", "env")
    output("env/bin/pip", "install", "--no-index", wheel)
    assert "1.51408" in output("env/bin/python", ROOT / "docs/examples/python/savings.py")
    assert "389.427" in output("env/bin/ddp-host", "--plugin", "inventory", "--set", "lead_time=1")


def test_completion():
    script = ('source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _ddp_host "$1"; '
              'echo "${COMPREPLY[@]}"')
    for words, expected in {"sim": "simulate", "act --kee": "--keep-going",
                            "--plugin inv": "inventory", "--sweep j": "jacobi"}.items():
        found = output("bash", "-c", script, "-", ROOT / "packaging/completion.bash", HOST,
                       *words.split())
        assert found.split() == [expected]
