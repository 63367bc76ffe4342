"""Where the host and the SDK's header are."""

import os
import shutil
import sys
from pathlib import Path

from .errors import Error

PACKAGE = Path(__file__).resolve().parent


def host() -> Path:
    """DDP_HOST, or the wheel's own, or a checkout's, or the one on the PATH."""
    named = os.environ.get("DDP_HOST")
    if named:
        if not Path(named).is_file():
            raise Error(f"DDP_HOST names {named}, which is not a file")
        return Path(named)
    for place in (PACKAGE / "bin/ddp-host", PACKAGE / "../../../build/core/ddp-host",
                  shutil.which("ddp-host")):
        if place and Path(place).is_file():
            return Path(place).resolve()
    raise Error("ddp-host was not found: install the wheel, or set DDP_HOST to the program")


def header() -> Path:
    for folder in (PACKAGE / "include", PACKAGE.parent.parent, host().parent.parent / "include"):
        if (folder / "ddp.h").is_file():
            return folder / "ddp.h"
    raise Error(f"ddp.h was not found beside {host()}: install the wheel again")


def main() -> None:
    """The wheel's `ddp-host` command."""
    program = host()
    os.execv(program, [str(program), *sys.argv[1:]])
