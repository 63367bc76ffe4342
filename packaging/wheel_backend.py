"""Builds the wheel: the Python package, the host, the shipped plugins and the SDK's headers.

It needs only Meson and the system's libraries, so pip can use it in an empty environment. The
setting `built=FOLDER` packs a finished Meson build instead of making one.
"""

from __future__ import annotations

import base64
import hashlib
import re
import shutil
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLUGINS = sorted(file.parent.name for file in ROOT.glob("plugins/*/meson.build"))
VERSION = re.findall(r"\bversion: '(.*)'", (ROOT / "meson.build").read_text())[0]
TAG = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
INFO = f"ddphost-{VERSION}.dist-info"
METADATA = f"""\
Metadata-Version: 2.1
Name: ddphost
Version: {VERSION}
Summary: Stochastic dynamic programs, solved with a bound on the distance from the optimum
License: GPL-3.0-or-later AND MIT
Requires-Python: >=3.10
Requires-Dist: numpy
Provides-Extra: notebook
Requires-Dist: pandas; extra == "notebook"
Requires-Dist: matplotlib; extra == "notebook"
"""


def _compile(folder: Path) -> None:
    targets = ["core/ddp-host", *(f"plugins/{name}.so" for name in PLUGINS)]
    if not shutil.which("meson") or subprocess.run(
            ["meson", "setup", "-Dmpi=disabled", str(folder), str(ROOT)]).returncode != 0:
        listed = re.findall(r"build_packages=\((.*?)\)", (ROOT / "scripts/common.sh").read_text(),
                            re.DOTALL)[0]
        raise SystemExit("The host cannot be built here. On Debian or Ubuntu, run: "
                         f"apt-get install {' '.join(listed.split())}")
    subprocess.run(["ninja", "-C", str(folder), *targets], check=True)


def _contents(build: Path) -> dict[str, bytes]:
    package = ROOT / "sdk/python/ddphost"
    files = {f"ddphost/{file.name}": file for file in sorted(package.iterdir()) if file.is_file()}
    files["ddphost/bin/ddp-host"] = build / "core/ddp-host"
    files.update({f"ddphost/lib/ddp-host/{name}.so": build / f"plugins/{name}.so"
                  for name in PLUGINS})
    files.update({f"ddphost/include/{file.name}": file for file in sorted(ROOT.glob("sdk/*.h"))})
    files.update({f"{INFO}/LICENSE": ROOT / "LICENSE", f"{INFO}/LICENSE.sdk": ROOT / "sdk/LICENSE"})
    texts = {
        "METADATA": METADATA,
        "WHEEL": f"Wheel-Version: 1.0\nGenerator: ddp-host\nRoot-Is-Purelib: false\nTag: {TAG}\n",
        "entry_points.txt": "[console_scripts]\nddp-host = ddphost.installation:main\n",
    }
    return {**{name: file.read_bytes() for name, file in files.items()},
            **{f"{INFO}/{name}": text.encode() for name, text in texts.items()}}


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    built = (config_settings or {}).get("built")
    with tempfile.TemporaryDirectory() as folder:
        if not built:
            _compile(Path(folder))
        contents = _contents(Path(built or folder))
    record = "".join(_record(*item) for item in contents.items()) + f"{INFO}/RECORD,,\n"
    contents[f"{INFO}/RECORD"] = record.encode()
    name = f"ddphost-{VERSION}-{TAG}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path, content in contents.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (0o100755 if "/bin/" in path else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name
