"""A solved model: its figures, and what can be done with its policy."""

from __future__ import annotations

import csv
import html
import importlib
import io
import json
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .command import as_flags, as_text, run
from .errors import Error, ModelError
from .record import Record

FilePath = str | os.PathLike[str]


def _optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Error(f"this needs a package: pip install {module.split('.')[0]}") from None


def _copy(source: FilePath, target: FilePath) -> None:
    """Replaces the target in one step."""
    target = Path(target).resolve()
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        Path(shutil.copyfile(source, Path(folder, "copy"))).replace(target)


class Simulation(Record):
    """The fields of `ddp-host simulate --json`, and `trajectories` as a DataFrame."""

    def __init__(self, fields: dict[str, Any], summary: str, table: str) -> None:
        super().__init__(fields)
        self.summary, self._table = summary, table

    @property
    def trajectories(self) -> Any:
        return _optional("pandas").read_csv(io.StringIO(self._table), float_precision="round_trip")

    def __repr__(self) -> str:
        return self.summary


class Result(Record):
    """The fields of `ddp-host --json`, with None for null."""

    def __init__(self, plugin: FilePath | None) -> None:
        super().__init__({})
        self.summary = ""
        self._report = ""
        self._plugin = os.path.abspath(plugin) if plugin and os.path.isfile(plugin) else plugin
        self._folder = Path(tempfile.mkdtemp(prefix="ddphost-"))
        self._policy = self._folder / "policy.json"
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    @classmethod
    def solve(cls, plugin: FilePath, data: Mapping[str, str], progress: bool,
              options: dict[str, Any]) -> Result:
        result = cls(plugin)
        figures = result._folder / "result.json"
        if data:
            if options.get("config"):
                raise ModelError("a model written in Python takes its options as keywords")
            options["config"] = result._folder / "data.ini"
            options["config"].write_text(
                "[model]\n" + "".join(f"{name} = {text}\n" for name, text in data.items()))
        if options.get("report") is True:
            options["report"] = result._folder / "report.html"
        # The host writes to the user's own paths, so that it refuses a bad one before it solves.
        own = {"json": figures, "save_policy": result._policy}
        paths = {name: options.get(name) or path for name, path in own.items()}
        result.summary = run(["solve", *as_flags({**options, **paths, "plugin": plugin})], progress)
        if options.get("save_policy"):
            _copy(paths["save_policy"], result._policy)
        result.json = json.loads(Path(paths["json"]).read_text(encoding="utf-8"))
        if options.get("report"):
            result._report = Path(options["report"]).read_text(encoding="utf-8")
        return result

    @classmethod
    def load(cls, path: FilePath, plugin: FilePath | None) -> Result:
        result = cls(plugin)
        _copy(path, result._policy)
        run(["simulate", *as_flags({"policy": path, "plugin": plugin, "paths": 2})], False)
        result.json = json.loads(result._policy.read_text(encoding="utf-8-sig"))["results"] or {}
        result.summary = "\n".join(
            f"{name}: {result.json[name]['mean']:.7g} +- {result.json[name]['se'] or 0:.2g}"
            for name in ("policy", "certified", "searched") if result.json.get(name))
        return result

    def save(self, path: FilePath) -> None:
        """Writes the policy file, which `load` and the command line read."""
        _copy(self._policy, path)

    def _run(self, command: str, options: dict[str, Any], *files: Path) -> str:
        flags = as_flags({"policy": self._policy, "plugin": self._plugin, **options})
        return run([command, *flags, *map(str, files)], False)

    def act(self, states: Any = None, /, **state: Any) -> Any:
        """A dictionary for one state and its `period`; a DataFrame for a DataFrame of them."""
        with tempfile.TemporaryDirectory(prefix="ddphost-") as folder:
            file = Path(folder, "states.csv")
            if hasattr(states, "columns"):
                states.assign(**state).to_csv(file, index=False)
                answers = _optional("pandas").read_csv(io.StringIO(self._run("act", {}, file)),
                                                       float_precision="round_trip")
                if len(answers) != len(states):
                    raise ModelError("some rows of the states are empty")
                return answers.set_index(states.index)
            cells = {}
            for name, value in {**dict({} if states is None else states), **state}.items():
                parts = as_text(value).split()
                cells.update({f"{name}_{k}": part for k, part in enumerate(parts, 1)}
                             if hasattr(value, "__len__") and not isinstance(value, str)
                             else {name: as_text(value)})
            with file.open("w", newline="", encoding="utf-8") as stream:
                csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([cells, cells.values()])
            answer = next(csv.DictReader(io.StringIO(self._run("act", {}, file))))
        return {name: json.loads(text) if text else None for name, text in answer.items()}

    def simulate(self, scenarios: Any = None, **options: Any) -> Simulation:
        """On fresh noise, or on a DataFrame or file with a column for each noise."""
        with tempfile.TemporaryDirectory(prefix="ddphost-") as folder:
            if hasattr(scenarios, "columns"):
                scenarios.to_csv(Path(folder, "scenarios.csv"), index=False)
                scenarios = Path(folder, "scenarios.csv")
            paths = {name: Path(options.get(name) or Path(folder, name))
                     for name in ("json", "trajectories")}
            summary = self._run("simulate", {**options, **paths, "scenarios": scenarios})
            figures, table = (path.read_text(encoding="utf-8") for path in paths.values())
        return Simulation(json.loads(figures), summary, table)

    def plot(self, *names: str, paths: int = 500) -> Any:
        """A Matplotlib figure: the median and the middle 90% of each named column, by period."""
        table = self.simulate(paths=paths, against="none").trajectories
        known = [name for name in table if name not in ("policy", "path", "period", "discount")]
        shown = [] if names else known[:6]
        for name in names:
            found = [name] if name in known else [
                each for each in known if re.fullmatch(re.escape(name) + r"_\d+", each)]
            if not found:
                raise ModelError(f"nothing is named '{name}'; there are: {', '.join(known)}")
            shown += found
        figure, axes = _optional("matplotlib.pyplot").subplots(
            len(shown), sharex=True, squeeze=False, figsize=(7, 0.6 + 1.6 * len(shown)))
        for axis, name in zip(axes.flat, shown):
            low, middle, high = (table.groupby("period")[name].quantile(share)
                                 for share in (0.05, 0.5, 0.95))
            axis.fill_between(middle.index, low, high, alpha=0.25)
            axis.plot(middle.index, middle)
            axis.set_ylabel(name.replace("$", r"\$"))
        axes.flat[-1].set_xlabel("period")
        return figure

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        if not self._report:
            return f"<pre>{html.escape(self.summary)}</pre>"
        return (f'<iframe sandbox title="Report" srcdoc="{html.escape(self._report)}" '
                'style="width:100%;height:40em;border:0"></iframe>')
