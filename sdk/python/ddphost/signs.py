"""Proves that expressions are never negative, or never positive."""

from __future__ import annotations

from typing import NamedTuple

from .definition import Definition
from .expression import COMPARISONS, LOGIC, Expression, in_order
from .laws import Law


class Sign(NamedTuple):
    plus: bool  # never below 0
    minus: bool  # never above 0

    def flipped(self) -> Sign:
        return Sign(self.minus, self.plus)

    def common(self, other: Sign) -> Sign:
        return Sign(self.plus and other.plus, self.minus and other.minus)


UNKNOWN = Sign(False, False)
PLUS = Sign(True, False)


def _operation(node: Expression, parts: list[Sign]) -> Sign:
    kind, first, last = node.kind, parts[0], parts[-1]
    if kind in COMPARISONS + LOGIC + ("absolute", "exp", "sqrt"):
        return PLUS
    if kind == "lookup":
        return Sign(bool(node.detail.min() >= 0), bool(node.detail.max() <= 0))
    if kind in ("add", "subtract"):
        return first.common(last if kind == "add" else last.flipped())
    if kind in ("multiply", "divide"):
        # A divisor of -0.0 counts as never negative, but the result is then not finite.
        return last if first.plus else last.flipped() if first.minus else UNKNOWN
    if kind == "power":
        exponent = node.operands[1]
        even = exponent.kind == "number" and exponent.detail % 2 == 0
        return PLUS if first.plus or even else UNKNOWN
    return {
        "negative": first.flipped(),
        "maximum": Sign(first.plus or last.plus, first.minus and last.minus),
        "minimum": Sign(first.plus and last.plus, first.minus or last.minus),
        "where": parts[len(parts) // 2].common(last),
        "floor": first, "ceil": first, "rint": first, "tanh": first,
    }.get(kind, UNKNOWN)


def _noise(law: Law, signs: dict[int, Sign]) -> list[Sign]:
    if law.kind == "joint_table" and law.values is not None:
        columns = law.values.reshape(len(law.values), -1).T
        return [Sign(bool(each.min() >= 0), bool(each.max() <= 0)) for each in columns]
    if law.kind == "uniform":
        return [signs[law.scalars[0].serial].common(signs[law.scalars[1].serial])]
    counts = law.kind in ("poisson", "geometric", "negative_binomial")
    return [PLUS if counts else UNKNOWN] * (law.width or 1)


def find_signs(model: Definition, roots: list[Expression]) -> dict[int, Sign]:
    """By serial. They hold for states within their ranges and actions within their bounds."""
    signs: dict[int, Sign] = {}
    # Laws and bounds were made before their symbols, so they come first.
    for node in in_order(roots + model.period_expressions()):
        if node.kind == "number":
            sign = Sign(node.detail >= 0, node.detail <= 0)
        elif node.kind == "period":
            sign = PLUS
        elif node.kind == "state":
            state = model.states[node.detail]
            sign = Sign(state.low >= 0, state.high <= 0)
        elif node.kind == "action":
            action = model.actions[node.detail]
            sign = Sign(signs[action.low.serial].plus, signs[action.high.serial].minus)
        elif node.kind == "noise":
            earlier: list[Sign] = []
            for noise in model.noises:
                if len(earlier) <= node.detail:
                    earlier += _noise(noise.law, signs)
            sign = earlier[node.detail]
        else:
            sign = _operation(node, [signs[operand.serial] for operand in node.operands])
        signs[node.serial] = sign
    return signs
