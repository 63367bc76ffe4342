"""Runs ddp-host."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import Error, ModelError
from .installation import host

BAD_INPUT = 2
ERROR_PREFIX = "ddp-host: "
# Debian's and Ubuntu's, under names that do not change with the library's version.
PACKAGES = {"libglib": "libglib2.0-dev", "libgsl": "libgsl-dev", "libopenblas": "libopenblas-dev",
            "liblapacke": "liblapacke-dev", "libglpk": "libglpk-dev", "libgomp": "libgomp1",
            "libjansson": "libjansson-dev", "libzip": "libzip-dev", "libexpat": "libexpat1",
            "libmpi": "libopenmpi-dev"}


def as_text(value: Any) -> str:
    """A value as the host reads it: a matrix is "1 2; 3 4"."""
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value)
    array = np.asarray(value, dtype=float)
    if array.ndim == 0:
        return repr(float(array)).removesuffix(".0")
    return {1: " ", 2: "; "}.get(array.ndim, " | ").join(map(as_text, array))


def as_flags(options: Mapping[str, Any]) -> list[str]:
    """time_limit=3 is --time-limit=3, and a dictionary repeats its flag with KEY=VALUE."""
    flags = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, Mapping):
            flags += [f"{flag}={key}={as_text(item)}" for key, item in value.items()]
        elif value is True:
            flags.append(flag)
        elif value is not None and value is not False:
            flags.append(f"{flag}={as_text(value)}")
    return flags


def _failure(status: int, lines: list[str]) -> Error:
    starts = [k for k, line in enumerate(lines) if line.startswith(ERROR_PREFIX)]
    message = "".join(lines[starts[-1] if starts else -5:]).removeprefix(ERROR_PREFIX).strip()
    library = re.search(r"loading shared libraries: (lib[a-z]+)", message)
    if library:
        return Error(f"a system library is missing: install {PACKAGES.get(library[1], library[1])}")
    if status < 0:
        return Error(f"the host was ended by {signal.Signals(-status).name}. {message}")
    message = re.sub(r"\S*/ddphost-\w+/(states|scenarios)\.csv", r"the \1", message)
    message = re.sub(r"--column (\w+)=HEADER", r"column={'\1': HEADER}", message)
    return (ModelError if status == BAD_INPUT or "callback '" in message else Error)(message)


def run(arguments: list[str], progress: bool) -> str:
    """Returns the output. Ctrl-C asks the host to finish; a second one ends it."""
    lines: list[str] = []
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        with subprocess.Popen([str(host()), *arguments], stdin=subprocess.DEVNULL, stdout=output,
                              stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
                              start_new_session=True) as process:

            def listen() -> None:
                for line in process.stderr or ():
                    lines.append(line)
                    if progress:
                        print(line, end="", file=sys.stderr, flush=True)
                process.wait()

            try:
                try:
                    listen()
                except KeyboardInterrupt:
                    process.send_signal(signal.SIGINT)
                    listen()
                    if process.returncode != 0:
                        raise
            finally:
                process.kill()
        if process.returncode != 0:
            raise _failure(process.returncode, lines)
        output.seek(0)
        return output.read()
