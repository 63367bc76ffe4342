"""A decision problem, stated with symbols."""

from __future__ import annotations

import math
import numbers
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .affine import affine_forms
from .compiler import compile_plugin
from .definition import Action, Definition, Noise, Row, State
from .errors import ModelError
from .expression import Expression, apply, leaves, objects, symbols, wrap
from .installation import header
from .laws import Law
from .proofs import prove
from .result import FilePath, Result
from .source import Source, plugin_name

CALLS = {"action_bounds": "a bound of m.action", "constraints": "m.constraint",
         "dynamics": "m.next", "cost": "m.cost", "expected_cost": "m.cost",
         "terminal_cost": "m.terminal_cost"}
SIDES = {"less_equal": (1,), "greater_equal": (-1,), "equal": (1, -1)}


def _spread(name: str, size: int | None, *values: Any) -> list[tuple[Any, ...]]:
    """For each coordinate, its name and its element of each value."""
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise ModelError(f"a name must be one line of text, not {name!r}")
    try:
        arrays = np.broadcast_arrays(np.empty(() if size is None else size), *map(objects, values))
    except ValueError:
        raise ModelError(f"the arguments of '{name}' differ in length") from None
    if arrays[0].ndim > 1 or arrays[0].size == 0:
        raise ModelError(f"'{name}' must be one number or a list of them; reshape it afterwards")
    names = [f"{name}_{k + 1}" for k in range(arrays[0].size)] if arrays[0].ndim else [name]
    return list(zip(names, *(array.flat for array in arrays[1:])))


class Model:
    """In each period the state is seen, the actions are chosen, and then the noise is drawn.

    `t` is the period, from 0. With sense="max", costs are rewards.
    """

    def __init__(self, name: str, horizon: int, sense: str = "min", discount: float = 1) -> None:
        if sense not in ("min", "max"):
            raise ModelError(f'sense must be "min" or "max", not {sense!r}')
        if not isinstance(horizon, numbers.Real) or not 1 <= horizon < 2**31 or horizon % 1:
            raise ModelError(f"the horizon must be a whole number of periods, not {horizon!r}")
        self._definition: Definition = Definition(
            str(name), int(horizon), sense == "max", float(discount))
        self.t: Expression = Expression("period", detail=0, owner=self)

    def _own(self, value: Any, what: str, *unseen: str) -> Expression:
        node = wrap(value)
        if node.owner not in (None, self):
            raise ModelError(f"{what} uses the symbols of another model")
        for kind in unseen:
            if leaves([node], kind):
                cure = "; use m.constraint for limits that join actions" * (kind == "action")
                raise ModelError(f"{what} cannot depend on any {kind}{cure * ('bound' in what)}")
        return node

    def _symbols(self, kind: str, first: int, count: int, single: bool) -> Any:
        made = [Expression(kind, detail=first + k, owner=self) for k in range(count)]
        return made[0] if single else symbols(made)

    def state(self, name: str, initial: Any, low: Any = None, high: Any = None,
              integer: bool = False, size: int | None = None) -> Any:
        """A symbol; or an array of them, named name_1, name_2, ..., given a size or lists."""
        states = self._definition.states
        parts = _spread(name, size, initial, -math.inf if low is None else low,
                        math.inf if high is None else high)
        if any(wrap(value).kind != "number" for part in parts for value in part[1:]):
            raise ModelError(f"the initial value and the range of '{name}' must be numbers")
        first = len(states)
        states += [State(label, float(start), float(least), float(most), integer)
                   for label, start, least, most in parts]
        return self._symbols("state", first, len(parts), parts[0][0] == name)

    def action(self, name: str, low: Any = None, high: Any = None, integer: bool = False,
               size: int | None = None) -> Any:
        """Like `state`. The bounds may depend on the state and the period."""
        actions = self._definition.actions
        parts = _spread(name, size, -math.inf if low is None else low,
                        math.inf if high is None else high)
        first, what = len(actions), f"a bound of '{name}'"
        actions += [Action(label, self._own(least, what, "action", "noise"),
                           self._own(most, what, "action", "noise"), integer)
                    for label, least, most in parts]
        return self._symbols("action", first, len(parts), parts[0][0] == name)

    def noise(self, name: str, law: Law, size: int | None = None) -> Any:
        """A symbol; or an array, for a joint law or for `size` independent draws."""
        if not isinstance(law, Law):
            raise ModelError(f"'{name}' needs a law, such as ddp.poisson(6) or ddp.table(values)")
        parts = _spread(name, size)
        if "," in name or (size is not None and law.width is not None):
            raise ModelError(f"'{name}': a noise's name takes no comma, and a joint law no size")
        for scalar in law.scalars:
            self._own(scalar, f"the law of '{name}'")
        noises = self._definition.noises
        first = sum(noise.law.width or 1 for noise in noises)
        noises += [Noise(label, law) for label, in parts]
        return self._symbols("noise", first, law.width or len(parts),
                             size is None and law.width is None)

    def next(self, state: Any, value: Any) -> None:
        """The next value of a state, or of an array of them."""
        targets = objects(state)
        try:
            values = np.broadcast_to(objects(value), targets.shape)
        except ValueError:
            raise ModelError(
                f"m.next got {targets.size} states but {objects(value).size} values") from None
        for target, update in zip(targets.flat, values.flat):
            if self._own(target, "m.next").kind != "state":
                raise ModelError("m.next takes a state first, and then its next value")
            record = self._definition.states[target.detail]
            record.next = self._own(update, f"the next {record.name}")

    def _total(self, earlier: Expression | None, value: Any, what: str, *unseen: str) -> Expression:
        if objects(value).ndim:
            raise ModelError(f"{what} must be one number, not an array: take its .sum()")
        node = self._own(value, what, *unseen)
        unset = earlier is None or (earlier.kind == "number" and earlier.detail == 0)
        return node if unset else wrap(earlier + node)

    def cost(self, value: Any) -> None:
        """Adds to the period's cost. Infinity forbids an action."""
        self._definition.cost = self._total(self._definition.cost, value, "the cost")

    def terminal_cost(self, value: Any) -> None:
        """Adds to the cost of the state after the last period."""
        self._definition.terminal_cost = self._total(
            self._definition.terminal_cost, value, "the terminal cost", "action", "noise")

    def finished(self, condition: Any) -> None:
        """In states where this holds the process has stopped, and no later cost arises."""
        node = self._own(condition, "m.finished", "action", "noise")
        earlier = self._definition.finished
        self._definition.finished = node if earlier is None else wrap(earlier | node)

    def constraint(self, comparison: Any) -> None:
        """A <=, >= or == that is linear in the actions, or an array of them."""
        variables = {("action", j) for j in range(len(self._definition.actions))}
        rows = []
        for item in objects(comparison).flat:
            node = self._own(item, "a constraint", "noise")
            if node.kind not in SIDES or not leaves([node], "action"):
                raise ModelError("a constraint must compare actions by <=, >= or ==")
            excess = wrap(node.operands[0] - node.operands[1])
            form = affine_forms([excess], variables).get(excess.serial)
            if form is None:
                raise ModelError("a constraint must be linear in the actions. To forbid others, "
                                 "write m.cost(ddp.where(allowed, 0, math.inf))")
            rows += [Row({key[1]: wrap(apply("multiply", side, value))
                          for key, value in form.items() if key},
                         wrap(apply("multiply", -side, form[None]))) for side in SIDES[node.kind]]
        self._definition.rows += rows

    def _source(self, standalone: bool) -> Source:
        model = self._definition
        if not model.states or not model.actions:
            raise ModelError("a model needs at least one m.state and one m.action")
        missing = [state.name for state in model.states if state.next is None]
        if missing:
            raise ModelError(f"m.next was not given for: {', '.join(missing)}")
        return Source(model, prove(model), standalone)

    def solve(self, progress: bool = True, **options: Any) -> Result:
        """Takes the command line's options as keywords: time_limit=60, gap=0.1, report=True."""
        source = self._source(standalone=False)
        if progress and source.facts.why_general and not all(
                action.integer for action in self._definition.actions):
            print(f"The bound cannot be certified: {source.facts.why_general}.", file=sys.stderr)
        try:
            return Result.solve(compile_plugin(source.text), source.data, progress, options)
        except ModelError as error:
            raise ModelError(re.sub(r"callback '(\w+)'", lambda slot: CALLS.get(slot[1], slot[0]),
                                    str(error))) from None

    def load(self, path: FilePath) -> Result:
        """A policy that was saved for this model. It runs with the data that it was saved with."""
        return Result.load(path, compile_plugin(self._source(standalone=False).text))

    def export(self, folder: FilePath) -> Path:
        """Writes the plugin's C, with its data, and the SDK's header. Returns the C file."""
        text = self._source(standalone=True).text
        Path(folder).mkdir(parents=True, exist_ok=True)
        file = Path(folder, plugin_name(self._definition.name) + ".c")
        file.write_text(text.replace("cc -O2", "cc -I. -O2", 1))
        if not Path(folder).samefile(header().parent):
            shutil.copyfile(header(), Path(folder, "ddp.h"))
        return file
