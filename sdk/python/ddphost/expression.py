"""Symbols, and the expressions that arithmetic on them records."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import numpy as np

from .errors import ModelError

# Each operation is named after the NumPy function whose result it must give.
COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
LOGIC = ("logical_and", "logical_or", "logical_not")
OPERATIONS = COMPARISONS + LOGIC + (
    "add", "subtract", "multiply", "divide", "power", "floor_divide", "remainder", "negative",
    "maximum", "minimum", "absolute", "exp", "log", "sqrt", "sin", "cos", "tanh", "floor", "ceil",
    "rint",
)
SYNONYMS = {"bitwise_and": "logical_and", "bitwise_or": "logical_or", "invert": "logical_not",
            "true_divide": "divide", "fabs": "absolute"}


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        return apply(name, *(operands[::-1] if reflected else operands))

    return method


class Expression:
    """A number that is known only when the model runs.

    A leaf's `kind` is "number", "period", "state", "action" or "noise", and its `detail` the value
    or the coordinate's position. Any other kind is an operation, "where" or "lookup".
    """

    _serials = itertools.count()

    def __init__(self, kind: str, operands: tuple[Expression, ...] = (), detail: Any = None,
                 owner: object = None) -> None:
        self.kind, self.operands, self.detail = kind, operands, detail
        self.serial = next(self._serials)
        owners = {each.owner for each in operands} | {owner}
        owners.discard(None)
        if len(owners) > 1:
            raise ModelError("this expression mixes the symbols of two models")
        self.owner: object = owners.pop() if owners else None

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __floordiv__, __rfloordiv__ = _operator("floor_divide"), _operator("floor_divide", True)
    __mod__, __rmod__ = _operator("remainder"), _operator("remainder", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __and__, __rand__ = _operator("logical_and"), _operator("logical_and", True)
    __or__, __ror__ = _operator("logical_or"), _operator("logical_or", True)
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")
    __neg__, __abs__ = _operator("negative"), _operator("absolute")
    __invert__ = _operator("logical_not")
    __floor__, __ceil__ = _operator("floor"), _operator("ceil")

    def __pos__(self) -> Expression:
        return self

    def __hash__(self) -> int:
        return self.serial

    def __repr__(self) -> str:
        return f"<ddphost expression: {self.kind}>"

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "a symbol has no truth value until the model runs. For `if`, write "
            "ddp.where(condition, a, b); for max and min, ddp.maximum and ddp.minimum; for `and`, "
            "`or`, `not` and a < x < b, use &, | and ~, as in (a < x) & (x < b)")

    def __index__(self) -> NoReturn:
        raise ModelError("a symbol cannot index a list or an array: write ddp.data(values)[symbol]")

    def __float__(self) -> NoReturn:
        raise ModelError("a symbol is not yet a number: for math.exp and the like, use ddp.exp or "
                         "NumPy's function; to put symbols in an array, use ddp.array([...])")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatch(ufunc, method, inputs, options)


class Symbols(np.ndarray):
    """An array of expressions, on which NumPy's comparisons and functions stay symbolic."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _dispatch(ufunc, method, inputs, options)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, Expression):
            return super().__getitem__(key)
        chosen: Any = math.nan
        for position in reversed(range(len(self))):
            chosen = apply("where", key == position, self[position], chosen)
        return chosen

    def sum(self, axis: Any = None, **options: Any) -> Any:  # type: ignore[override]
        return _dispatch(np.add, "reduce", (self,), {"axis": axis, **options})


def objects(value: Any) -> np.ndarray:
    """A plain array of numbers and expressions."""
    return np.asarray(value, dtype=object)


def symbols(value: Any) -> Any:
    """An array of expressions as Symbols, or the only one if it has no axes."""
    array = objects(value)
    return array.view(Symbols) if array.ndim else array.item()


def _dispatch(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...],
              options: dict[str, Any]) -> Any:
    name = SYNONYMS.get(ufunc.__name__, ufunc.__name__)
    options.pop("dtype", None)
    target = options.pop("out", None)
    if name == "matmul":
        result = symbols(np.matmul(*map(objects, inputs)))
    elif name == "square":
        result = apply("power", inputs[0], 2)
    elif name not in OPERATIONS:
        raise ModelError(f"np.{name} does not take symbols; these do: {', '.join(OPERATIONS)}")
    else:
        each = np.frompyfunc(lambda *operands: _combine(name, operands), ufunc.nin, 1)
        result = symbols(getattr(each, method)(*map(objects, inputs), **options))
    if target is None:
        return result
    if target[0].dtype != object:
        raise ModelError("an array of numbers cannot hold symbols: write a = a + b for a += b")
    target[0][...] = result
    return target[0]


def wrap(value: Any) -> Expression:
    """One number or expression, as an expression."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Expression):
        return value
    if isinstance(value, (numbers.Real, np.bool_)):
        return Expression("number", detail=float(value))
    raise ModelError(f"expected one number or expression, not a {type(value).__name__}")


def _combine(name: str, operands: Iterable[Any]) -> Any:
    nodes = tuple(map(wrap, operands))
    values = [node.detail if node.kind == "number" else None for node in nodes]
    if None not in values:
        with np.errstate(all="ignore"):
            return float(getattr(np, name)(*values))
    if name == "where" and values[0] is not None:
        return nodes[1 if values[0] else 2]
    if name == "multiply" and 1 in values:
        return nodes[1 - values.index(1)]
    if name == "multiply" and nodes[0] is nodes[1]:
        return Expression("power", (nodes[0], wrap(2)))
    return Expression(name, nodes)


def apply(name: str, *operands: Any) -> Any:
    """The operation on each element, with NumPy's broadcasting. Plain numbers give numbers."""
    each = np.frompyfunc(lambda *items: _combine(name, items), len(operands), 1)
    result = objects(each(*map(objects, operands)))
    if result.ndim and not any(isinstance(item, Expression) for item in result.flat):
        return result.astype(float)
    return symbols(result)


def in_order(roots: Iterable[Expression]) -> list[Expression]:
    """The roots and all that they are made of, each after its operands."""
    found: dict[int, Expression] = {}
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node.serial not in found:
            found[node.serial] = node
            waiting.extend(node.operands)
    return [found[serial] for serial in sorted(found)]


def leaves(roots: Iterable[Expression], kind: str) -> set[int]:
    """The positions of the coordinates of one kind that the roots depend on."""
    return {node.detail for node in in_order(roots) if node.kind == kind}
