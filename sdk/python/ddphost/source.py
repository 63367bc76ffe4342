"""Writes a model as an ordinary C plugin. A user's text appears only inside string literals."""

from __future__ import annotations

import math
import re
import textwrap

import numpy as np

from .definition import Definition
from .expression import Expression, in_order, leaves, wrap
from .gradients import gradient
from .laws import Law
from .proofs import Facts, Structure

FORMATS = {
    "add": "{0} + {1}", "subtract": "{0} - {1}", "multiply": "{0} * {1}", "divide": "{0} / {1}",
    "negative": "-{0}", "power": "pow({0}, {1})", "absolute": "fabs({0})",
    "less": "{0} < {1}", "less_equal": "{0} <= {1}", "greater": "{0} > {1}",
    "greater_equal": "{0} >= {1}", "equal": "{0} == {1}", "not_equal": "{0} != {1}",
    "logical_and": "{0} != 0 && {1} != 0", "logical_or": "{0} != 0 || {1} != 0",
    "logical_not": "{0} == 0", "where": "{0} != 0 ? {1} : {2}",
    "maximum": "greater({0}, {1})", "minimum": "lesser({0}, {1})",
    "remainder": "modulo({0}, {1})", "floor_divide": "quotient({0}, {1})",
    **{name: name + "({0})"
       for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "floor", "ceil", "rint")},
}

PREAMBLE = """\
/* Written by the Python package ddphost. Build with: cc -O2 -shared -fPIC FILE -lm */
#include <ddp.h>

/* As in NumPy, NaN is passed on, and a remainder has the sign of its divisor. */
static inline double greater(double a, double b) { return a > b || isnan(a) ? a : b; }
static inline double lesser(double a, double b) { return a < b || isnan(a) ? a : b; }
static inline double modulo(double a, double b) {
  const double rest = fmod(a, b);
  return rest == 0 ? copysign(0, b) : (rest < 0) != (b < 0) ? rest + b : rest;
}
static inline double quotient(double a, double b) {
  const double rest = fmod(a, b);
  const double whole = rint((a - rest) / b) - (rest != 0 && (rest < 0) != (b < 0));
  return b == 0 ? a / b : copysign(whole, a / b);
}
static inline bool within(double index, int count) {
  return index >= 0 && index < count && index == (int)index;
}
"""

STATE = "const void *model, int t, const double *state"
STEP = STATE + ", const double *action,\n    const double *noise"


def literal(text: str) -> str:
    def escape(byte: int) -> str:
        return chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"

    return '"' + "".join(map(escape, text.encode(errors="replace"))) + '"'


def number(value: float) -> str:
    text = "NAN" if math.isnan(value) else repr(abs(float(value))).replace("inf", "INFINITY")
    return f"(-{text})" if math.copysign(1, value) < 0 else text


def plugin_name(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:60] or "model"


class Source:
    """`text` is the plugin. `data` holds its parameters, which are its defaults if `standalone`."""

    def __init__(self, model: Definition, facts: Facts, standalone: bool) -> None:
        self._model, self.facts = model, facts
        self._arrays: list[np.ndarray] = []
        self._slots: dict[str, str] = {}
        self._write_slots()
        self._slots["setup"] = self._setup()
        self.data = {f"data_{k + 1}": " ".join(map(repr, array.ravel().tolist()))
                     for k, array in enumerate(self._arrays)}
        self.text = "\n".join([PREAMBLE, self._parameters(standalone), *self._slots.values(),
                               self._table()])

    def _array(self, values: np.ndarray) -> str:
        if not any(values is known for known in self._arrays):
            self._arrays.append(values)
        position = [values is known for known in self._arrays].index(True)
        return f"m->data_{position + 1}.values"

    def _lookup(self, values: np.ndarray, indices: list[str]) -> str:
        tests = " && ".join(f"within({i}, {size})" for i, size in zip(indices, values.shape))
        offset = " + ".join(f"(int){index} * {math.prod(values.shape[axis + 1:])}"
                            for axis, index in enumerate(indices))
        return f"{tests} ? {self._array(values)}[{offset}] : NAN"

    def _compute(self, roots: list[Expression]) -> tuple[list[str], list[str]]:
        """Statements, and what then stands for each root."""
        model = self._model
        labels = {"state": [each.name for each in model.states],
                  "action": [each.name for each in model.actions],
                  "noise": [each.name for each in model.noises for _ in range(each.law.width or 1)]}
        names: dict[int, str] = {}
        known: dict[str, str] = {}
        for node in in_order(roots):
            operands = [names[operand.serial] for operand in node.operands]
            name = f"v{len(known) + 1}"
            if node.kind == "number":
                names[node.serial] = number(node.detail)
                continue
            if node.kind == "period":
                value = "t"
            elif node.kind in labels:
                value = f"{node.kind}[{node.detail}]"
                name += "_" + re.sub(r"[^A-Za-z0-9]", "_", labels[node.kind][node.detail])[:30]
            elif node.kind == "lookup":
                value = self._lookup(node.detail, operands)
            else:
                value = FORMATS[node.kind].format(*operands)
            names[node.serial] = known.setdefault(value, name)
        return ([f"const double {name} = {value};" for value, name in known.items()],
                [names[root.serial] for root in roots])

    @staticmethod
    def _function(head: str, lines: list[str]) -> str:
        if any("m->" in line for line in lines):
            lines = ["const Model *m = model;"] + lines
        return f"static {head} {{\n" + "".join(f"  {line}\n" for line in lines) + "}\n"

    def _slot(self, name: str, returns: str, arguments: str, outputs: dict[str, Expression],
              first: tuple[str, ...] = ()) -> None:
        lines, values = self._compute(list(outputs.values()))
        lines += [f"{target} {value};" for target, value in zip(outputs, values)]
        self._slots[name] = self._function(f"{returns} model_{name}({arguments})", [*first, *lines])

    def _write_slots(self) -> None:
        model = self._model
        bounds = {f"{side}[{j}] =": end for j, action in enumerate(model.actions)
                  for side, end in (("lower", action.low), ("upper", action.high))}
        self._slot("action_bounds", "void", STATE + ",\n    double *lower, double *upper", bounds)
        self._slot("dynamics", "void", STEP + ", double *next",
                   {f"next[{i}] =": update for i, update in enumerate(model.dynamics())})
        self._slot("cost", "double", STEP, {"return": model.cost})
        if model.terminal_cost is not None:
            timed = leaves([model.terminal_cost], "period")
            self._slot("terminal_cost", "double", "const void *model, const double *state",
                       {"return": model.terminal_cost},
                       (f"const int t = {model.horizon};",) if timed else ())
        if model.rows:
            cells = {f"coefficients[{r * len(model.actions) + j}] =": value
                     for r, row in enumerate(model.rows) for j, value in row.coefficients.items()}
            cells.update({f"limits[{r}] =": row.limit for r, row in enumerate(model.rows)})
            self._slot("constraints", "void",
                       STATE + ",\n    double *coefficients, double *limits", cells)
        if model.finished is not None:
            self._slot("finished", "bool", STATE, {"return 0 !=": model.finished})
        if self.facts.periods_alike:
            self._slots["period_kind"] = self._function(
                "int model_period_kind(const void *model, int t)", ["return 0;"])
        if self.facts.structure is Structure.CONVEX and not leaves([model.cost], "noise"):
            self._write_gradient()

    def _write_gradient(self) -> None:
        model = self._model
        places = {("state", i): i for i in range(len(model.states))
                  if i not in self.facts.exogenous}
        places.update({("action", j): len(model.states) + j for j in range(len(model.actions))})
        slopes = gradient(model.cost, list(places))
        if slopes is None:
            return
        cells = {f"gradient[{i}] =": wrap(0) for i in sorted(self.facts.exogenous)}
        cells.update({f"gradient[{i}] =": slope for i, slope in zip(places.values(), slopes)})
        arguments = STATE + ",\n    const double *action"
        self._slot("expected_cost", "double", arguments, {"return": model.cost})
        self._slot("expected_cost_gradient", "double", arguments + ", double *gradient",
                   {**cells, "return": model.cost})

    def _law(self, law: Law) -> tuple[list[str], str]:
        lines, arguments = self._compute(list(law.scalars))
        if law.values is not None:
            arguments = [str(len(law.values))]
            arguments += [str(law.width or 1)] if law.kind == "joint_table" else []
            arguments += [self._array(law.values),
                          "NULL" if law.weights is None else self._array(law.weights)]
        return lines, f"ddp_{law.kind}({', '.join(arguments)})"

    def _noises(self) -> list[str]:
        lines = []
        for noise in self._model.noises:
            steps, law = self._law(noise.law)
            declare = f"ddp_noise(setup, {literal(noise.name)}, {law});"
            if steps:
                lines += ["for (int t = 0, noise = 0; t < setup->horizon; t++) {",
                          *(f"  {step}" for step in steps), "  if (t == 0)",
                          f"    noise = {declare}",
                          f"  ddp_noise_in_period(setup, noise, t, {law});", "}"]
            else:
                lines.append(declare)
        return lines

    def _setup(self) -> str:
        model, facts = self._model, self.facts
        noises = self._noises()
        lines = []
        for k, array in enumerate(self._arrays, 1):
            lines += [f"if (m->data_{k}.count != {array.size})",
                      f'  return ddp_fail(setup, "data_{k} needs {array.size} numbers");']
        fields = {"horizon": str(model.horizon), "discount": number(model.discount),
                  "sense": "DDP_MAXIMISE" if model.maximises else "DDP_MINIMISE",
                  "constraint_count": str(len(model.rows)), "structure": facts.structure.value}
        if facts.structure is Structure.GENERAL:
            fields["why_general"] = literal(facts.why_general)
        if facts.curvature > 0:
            fields["curvature"] = number(facts.curvature)
        lines += [f"setup->{name} = {value};" for name, value in fields.items()]
        for i, state in enumerate(model.states):
            flags = "DDP_INTEGER" if state.integer else "DDP_CONTINUOUS"
            flags += " | DDP_EXOGENOUS" if i in facts.exogenous else ""
            lines.append(
                f"ddp_state(setup, {literal(state.name)}, {flags}, {number(state.initial)});")
            if math.isfinite(state.low) or math.isfinite(state.high):
                lines.append(
                    f"ddp_state_range(setup, {i}, {number(state.low)}, {number(state.high)});")
        for action in model.actions:
            flags = "DDP_INTEGER" if action.integer else "DDP_CONTINUOUS"
            lines.append(f"ddp_action(setup, {literal(action.name)}, {flags});")
        return self._function("bool model_setup(void *model, DdpSetup *setup)",
                              lines + noises + ["return true;"])

    def _parameters(self, standalone: bool) -> str:
        if not self.data:
            return ""
        fields = "".join(f"  DdpVector {name};\n" for name in self.data)
        entries = ""
        for name, text in self.data.items():
            lines = textwrap.wrap(text, 88, break_on_hyphens=False) if standalone else []
            default = "".join(f'\n        "{line} "' for line in lines) or ' ""'
            entries += f'    DDP_VECTOR(Model, {name},{default}, -INFINITY, INFINITY, "data"),\n'
        return (f"typedef struct Model {{\n{fields}}} Model;\n\n"
                f"static const DdpParameter parameters[] = {{\n{entries}    DDP_END}};\n")

    def _table(self) -> str:
        fields = {"name": literal(plugin_name(self._model.name)),
                  "summary": literal(self._model.name)}
        if self.data:
            fields.update(model_size="sizeof(Model)", parameters="parameters")
        fields.update({slot: f"model_{slot}" for slot in self._slots})
        body = "".join(f"    .{name} = {value},\n" for name, value in fields.items())
        return f"const DdpPlugin ddp_plugin = {{\n    DDP_ABI,\n{body}}};\n"
