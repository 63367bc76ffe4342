"""Writes an expression as a constant plus coefficients times chosen variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from .expression import Expression, apply, in_order

Variable = tuple[str, int]
# Coefficients are numbers, or expressions free of the variables. The constant's key is None.
Affine = dict[Variable | None, Any]


def _scaled(name: str, form: Affine, factor: Any) -> Affine:
    return {key: apply(name, value, factor) for key, value in form.items()}


def _merged(first: Affine, second: Affine, merge: Callable[[Any, Any], Any]) -> Affine:
    return {key: merge(first.get(key, 0.0), second.get(key, 0.0)) for key in {**first, **second}}


def _combine(node: Expression, parts: list[Affine]) -> Affine | None:
    fixed = [list(part) == [None] for part in parts]
    if all(fixed):
        return {None: node.detail if node.kind == "number" else node}
    if node.kind in ("add", "subtract"):
        return _merged(parts[0], parts[1], lambda a, b: apply(node.kind, a, b))
    if node.kind == "negative":
        return _scaled("multiply", parts[0], -1)
    if node.kind in ("multiply", "divide") and fixed[1]:
        return _scaled(node.kind, parts[0], parts[1][None])
    if node.kind == "multiply" and fixed[0]:
        return _scaled("multiply", parts[1], parts[0][None])
    if node.kind == "where" and fixed[0]:
        return _merged(parts[1], parts[2], lambda a, b: apply("where", parts[0][None], a, b))
    return None


def affine_forms(roots: Iterable[Expression], variables: set[Variable]) -> dict[int, Affine]:
    """By serial, for the roots and their parts. Those that are not affine are absent."""
    forms: dict[int, Affine] = {}
    for node in in_order(roots):
        if node.kind in ("state", "action") and (node.kind, node.detail) in variables:
            forms[node.serial] = {None: 0.0, (node.kind, node.detail): 1.0}
        elif all(operand.serial in forms for operand in node.operands):
            form = _combine(node, [forms[operand.serial] for operand in node.operands])
            if form is not None:
                forms[node.serial] = form
    return forms
