"""What the plugin may declare. Whatever cannot be proved is left undeclared."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from .affine import Affine, Variable, affine_forms
from .definition import Definition
from .expression import Expression, in_order, leaves, wrap
from .shapes import FIXED, Shape, find_shapes
from .signs import find_signs

ROUNDING = 1e-13  # of an eigenvalue, relative to the largest


class Structure(Enum):
    GENERAL = "DDP_GENERAL"
    CONVEX = "DDP_CONVEX"
    PIECEWISE_LINEAR = "DDP_PIECEWISE_LINEAR"


@dataclass(frozen=True)
class Facts:
    exogenous: frozenset[int]
    periods_alike: bool
    structure: Structure
    why_general: str = ""
    curvature: float = 0


def _exogenous(model: Definition) -> frozenset[int]:
    needs = {position: leaves([update], "state") for position, update in enumerate(model.dynamics())
             if not leaves([update], "action")}
    while any(not others <= needs.keys() for others in needs.values()):
        needs = {position: others for position, others in needs.items() if others <= needs.keys()}
    return frozenset(needs)


def _terms(root: Expression, factor: float) -> list[tuple[Expression, float]]:
    """The root, times the factor, as a weighted sum."""
    weights = {root.serial: factor}
    terms = []
    for node in reversed(in_order([root])):
        if node.serial not in weights:
            continue
        numbers = [each.detail if each.kind == "number" else None for each in node.operands]
        shares = {"add": [1, 1], "subtract": [1, -1], "negative": [-1]}.get(node.kind)
        if node.kind == "multiply" and numbers != [None, None]:
            shares = [numbers[1] or 0, numbers[0] or 0]
        elif node.kind == "divide" and numbers[1]:
            shares = [1 / numbers[1], 0]
        if shares is None:
            terms.append((node, weights[node.serial]))
        for operand, share in zip(node.operands, shares or []):
            weights[operand.serial] = weights.get(operand.serial, 0) + share * weights[node.serial]
    return terms


class _Convexity:
    """Of costs, in the actions and the states that they move."""

    def __init__(self, model: Definition, exogenous: frozenset[int]) -> None:
        self.order: list[Variable] = [("action", j) for j in range(len(model.actions))]
        self.order += [("state", i) for i in range(len(model.states)) if i not in exogenous]
        self.costs = [model.cost, wrap(0) if model.terminal_cost is None else model.terminal_cost]
        roots = model.period_expressions() + self.costs
        self.shapes = find_shapes(roots, set(self.order), find_signs(model, roots))

    def _slopes(self, form: Affine | None) -> np.ndarray | None:
        if form is None:
            return None
        slopes = [wrap(form.get(variable, 0)) for variable in self.order]
        if any(slope.kind != "number" for slope in slopes):
            return None
        return np.array([slope.detail for slope in slopes])

    def split(self, cost: Expression, sign: float) -> tuple[Shape, np.ndarray]:
        """The Hessian of its products of affine factors, and the shape of the rest."""
        forms = affine_forms([cost], set(self.order))
        hessian = np.zeros((len(self.order), len(self.order)))
        rest = FIXED
        for term, weight in _terms(cost, sign):
            shape, factors = self.shapes[term.serial], term.operands
            if term.kind == "power" and factors[1].kind == "number" and factors[1].detail == 2:
                factors = (factors[0], factors[0])
            elif term.kind != "multiply":
                factors = ()
            found = [self._slopes(forms.get(factor.serial)) for factor in factors]
            slopes = [each for each in found if each is not None]
            if len(slopes) == 2 and not shape.affine:
                product = weight * np.outer(slopes[0], slopes[1])
                hessian += product + product.T
            else:
                rest = rest.common(shape if weight >= 0 else shape.flipped())
        return rest, hessian


def _is_semidefinite(matrix: np.ndarray) -> bool:
    if not np.isfinite(matrix).all():
        return False
    # With a unit diagonal, a small negative direction cannot hide behind a large scale.
    diagonal = np.diag(matrix)
    if (diagonal < 0).any() or matrix[diagonal == 0].any():
        return False
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values = np.linalg.eigvalsh(matrix / np.outer(scale, scale))
    return bool(values[0] >= -ROUNDING * values[-1])


def _curvature(model: Definition, hessian: np.ndarray) -> float:
    """An amount that can be taken from the actions' diagonal in every period, leaving it convex."""
    actions = np.diag(np.arange(len(hessian)) < len(model.actions))
    amount = float(np.diag(hessian)[:len(model.actions)].min())
    for _ in range(20):
        if _is_semidefinite(hessian - 1.001 * amount * actions):
            return amount * min(1.0, model.discount) ** (model.horizon - 1)
        amount *= 0.7
    return 0


def _structure(model: Definition, exogenous: frozenset[int]) -> tuple[Structure, str, float]:
    if model.finished is not None:
        return Structure.GENERAL, "the process can stop", 0
    convexity = _Convexity(model, exogenous)
    shapes = convexity.shapes
    for state, update in zip(model.states, model.dynamics()):
        if not shapes[update.serial].affine:
            return Structure.GENERAL, (
                f"the next {state.name} is not linear in the state and the actions. If that is "
                "for a maximum or a minimum, as in lost sales, python.md has the cure"), 0
    if not all(shapes[each.serial].fixed for row in model.rows
               for each in row.coefficients.values()):
        return Structure.GENERAL, "a constraint multiplies an action by a state", 0
    limits = [shapes[action.low.serial] for action in model.actions]
    limits += [shapes[action.high.serial].flipped() for action in model.actions]
    limits += [shapes[row.limit.serial].flipped() for row in model.rows]
    sign = -1 if model.maximises else 1
    costs = [shapes[cost.serial].flipped() if model.maximises else shapes[cost.serial]
             for cost in convexity.costs]
    if all(shape.convex and shape.polyhedral for shape in limits + costs):
        return Structure.PIECEWISE_LINEAR, "", 0
    if any(action.integer for action in model.actions):
        return Structure.GENERAL, "the model has whole actions and is not piecewise linear", 0
    if not all(shape.affine for shape in limits):
        return Structure.GENERAL, "a bound or a constraint is not affine in the state", 0
    parts = [convexity.split(cost, sign) for cost in convexity.costs]
    if all(rest.convex and rest.smooth and _is_semidefinite(hessian) for rest, hessian in parts):
        return Structure.CONVEX, "", _curvature(model, parts[0][1])
    wanted = "concave" if model.maximises else "convex"
    return Structure.GENERAL, f"the objective could not be proved smooth and {wanted}", 0


def prove(model: Definition) -> Facts:
    exogenous = _exogenous(model)
    alike = not leaves(model.period_expressions(), "period")
    return Facts(exogenous, alike, *_structure(model, exogenous))
