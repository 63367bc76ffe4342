"""Exact gradients, by going backward through an expression."""

from __future__ import annotations

from typing import Any

from .affine import Variable
from .expression import Expression, apply, in_order, wrap


def _shares(node: Expression, moving: list[bool], weight: Any) -> list[Any] | None:
    """The weight that each operand gets. None where a slope could be infinite or undefined."""
    first, last = node.operands[0], node.operands[-1]
    if node.kind in ("add", "subtract"):
        return [weight, weight if node.kind == "add" else -weight]
    if node.kind == "negative":
        return [-weight]
    if node.kind == "multiply":
        return [weight * last, weight * first]
    if node.kind == "divide" and not moving[1]:
        return [apply("divide", weight, last), 0]
    if node.kind == "power" and last.kind == "number" and last.detail >= 1:
        lower = first if last.detail == 2 else first ** (last.detail - 1)
        return [weight * last.detail * lower, 0]
    if node.kind == "exp":
        return [weight * node]
    return None


def gradient(root: Expression, variables: list[Variable]) -> list[Expression] | None:
    """The slope in each variable; None unless all are finite wherever the root is."""
    nodes, wanted = in_order([root]), set(variables)
    moves: dict[int, bool] = {}
    for node in nodes:
        moves[node.serial] = (any(moves[each.serial] for each in node.operands) if node.operands
                              else (node.kind, node.detail) in wanted)
    weights: dict[int, Any] = {root.serial: 1.0}
    slopes: dict[Variable, Any] = {}
    for node in reversed(nodes):
        if not moves[node.serial]:
            continue
        if not node.operands:
            slopes[node.kind, node.detail] = weights[node.serial]
            continue
        moving = [moves[each.serial] for each in node.operands]
        shares = _shares(node, moving, weights[node.serial])
        if shares is None:
            return None
        for operand, share in zip(node.operands, shares):
            earlier = weights.get(operand.serial)
            weights[operand.serial] = share if earlier is None else earlier + share
    return [wrap(slopes.get(variable, 0)) for variable in variables]
