"""Proves convexity by the rules of composition, for fixed noise and exogenous coordinates."""

from __future__ import annotations

from typing import NamedTuple

from .affine import Variable
from .expression import Expression, in_order
from .signs import Sign


class Shape(NamedTuple):
    convex: bool
    concave: bool
    smooth: bool = True
    polyhedral: bool = True
    fixed: bool = False  # free of the variables

    @property
    def affine(self) -> bool:
        return self.convex and self.concave

    def flipped(self) -> Shape:
        return self._replace(convex=self.concave, concave=self.convex)

    def common(self, other: Shape) -> Shape:
        return Shape(*(own and theirs for own, theirs in zip(self, other)))


FIXED = Shape(True, True, fixed=True)
AFFINE = Shape(True, True)
UNKNOWN = Shape(False, False, False, False)


def _scaled(shape: Shape, sign: Sign) -> Shape:
    return shape if shape.affine or sign.plus else shape.flipped() if sign.minus else UNKNOWN


def _power(base: Shape, sign: Sign, exponent: float) -> Shape:
    if exponent == 1:
        return base
    if 0 < exponent < 1:
        return Shape(False, base.concave, base.smooth, False)
    if exponent > 1:
        convex = (base.affine and (exponent % 2 == 0 or sign.plus)) or (base.convex and sign.plus)
    else:
        convex = exponent < 0 and base.concave and sign.plus
    return Shape(convex, False, base.smooth, False)


def _operation(node: Expression, parts: list[Shape], signs: list[Sign]) -> Shape:
    kind, first, last = node.kind, parts[0], parts[-1]
    if kind in ("add", "subtract"):
        return first.common(last if kind == "add" else last.flipped())
    if kind in ("multiply", "divide") and last.fixed:
        return _scaled(first, signs[1])
    if kind in ("multiply", "divide") and first.fixed:
        return _scaled(last if kind == "multiply" else _power(last, signs[1], -1), signs[0])
    if kind == "power" and node.operands[1].kind == "number":
        return _power(first, signs[0], node.operands[1].detail)
    if kind == "where" and first.fixed:
        return parts[1].common(last)
    kinked = first.common(last)._replace(smooth=False)
    return {
        "negative": first.flipped(),
        "maximum": kinked._replace(concave=False),
        "minimum": kinked._replace(convex=False),
        "absolute": kinked._replace(convex=first.affine, concave=False),
        "exp": Shape(first.convex, False, first.smooth, False),
        "log": Shape(False, first.concave, first.smooth, False),
        "sqrt": _power(first, signs[0], 0.5),
    }.get(kind, UNKNOWN)


def find_shapes(roots: list[Expression], variables: set[Variable],
                signs: dict[int, Sign]) -> dict[int, Shape]:
    """By serial."""
    shapes: dict[int, Shape] = {}
    for node in in_order(roots):
        parts = [shapes[operand.serial] for operand in node.operands]
        if node.kind in ("state", "action") and (node.kind, node.detail) in variables:
            shapes[node.serial] = AFFINE
        elif all(part.fixed for part in parts):
            shapes[node.serial] = FIXED
        else:
            shapes[node.serial] = _operation(
                node, parts, [signs[operand.serial] for operand in node.operands])
    return shapes
