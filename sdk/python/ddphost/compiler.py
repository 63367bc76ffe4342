"""Compiles plugins, and keeps them by content in a folder of the user's own."""

import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from .errors import Error
from .installation import header

# Without fused operations, results are NumPy's to the last bit, and so are ties.
FLAGS = ["-std=c11", "-O2", "-shared", "-fPIC", "-fvisibility=hidden", "-fno-math-errno",
         "-ffp-contract=off"]


def cache() -> Path:
    base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = base / "ddphost"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"{folder} cannot be made ({error.strerror}): set XDG_CACHE_HOME") from None
    status = folder.stat()
    if status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise Error(f"others can write to {folder}, so its plugins are not trusted: "
                    "make it yours alone, or set XDG_CACHE_HOME")
    return folder


def compile_plugin(text: str) -> Path:
    command = shlex.split(os.environ.get("CC") or "cc") + FLAGS
    content = "\0".join([*command, platform.machine(), header().read_text(), text])
    plugin = cache() / (hashlib.sha256(content.encode()).hexdigest() + ".so")
    if plugin.exists():
        return plugin
    if not shutil.which(command[0]):
        raise Error(f"the C compiler '{command[0]}' was not found: install the package gcc, "
                    "or set CC")
    with tempfile.TemporaryDirectory(dir=plugin.parent) as folder:
        source, built = Path(folder, "model.c"), Path(folder, "model.so")
        source.write_text(text)
        done = subprocess.run([*command, "-I", str(header().parent), str(source), "-o", str(built),
                               "-lm"], capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise Error(f"the model did not compile; is libc6-dev installed?\n{done.stderr}")
        built.replace(plugin)
    return plugin
