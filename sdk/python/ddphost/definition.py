"""A model as plain records, which the proofs and the C writer read."""

from __future__ import annotations

from dataclasses import dataclass, field

from .expression import Expression, wrap
from .laws import Law


@dataclass(eq=False)
class State:
    name: str
    initial: float
    low: float
    high: float
    integer: bool
    next: Expression | None = None


@dataclass(eq=False)
class Action:
    name: str
    low: Expression
    high: Expression
    integer: bool


@dataclass(eq=False)
class Noise:
    name: str
    law: Law


@dataclass(eq=False)
class Row:
    """The sum of coefficient times action is at most the limit."""

    coefficients: dict[int, Expression]
    limit: Expression


@dataclass(eq=False)
class Definition:
    name: str
    horizon: int
    maximises: bool
    discount: float
    states: list[State] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    noises: list[Noise] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    cost: Expression = field(default_factory=lambda: wrap(0))
    terminal_cost: Expression | None = None
    finished: Expression | None = None

    def dynamics(self) -> list[Expression]:
        return [state.next for state in self.states if state.next is not None]

    def period_expressions(self) -> list[Expression]:
        """All that defines one period."""
        found = self.dynamics() + [self.cost]
        found += [end for action in self.actions for end in (action.low, action.high)]
        found += [scalar for noise in self.noises for scalar in noise.law.scalars]
        for row in self.rows:
            found += [row.limit, *row.coefficients.values()]
        return found if self.finished is None else found + [self.finished]
