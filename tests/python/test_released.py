"""Each release's script still runs, and opens the policy that it saved."""

import runpy
import shutil
from pathlib import Path

import pytest

SCRIPTS = sorted(Path(__file__).parents[1].glob("frozen/*/script.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.parent.name)
def test_script(script):
    shutil.copytree(script.parent, ".", dirs_exist_ok=True)
    assert runpy.run_path("script.py")["stored"].policy.mean > 0
