"""Functions of numbers, symbols and arrays of either; and data that symbols can index."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .errors import ModelError
from .expression import Expression, apply, objects, symbols, wrap


def _fold(name: str, values: tuple[Any, ...]) -> Any:
    items = list(values) if len(values) > 1 else list(objects(values[0]).flat)
    return functools.reduce(lambda first, second: apply(name, first, second), items)


def maximum(*values: Any) -> Any:
    """The greatest of several values, element by element; or of one array's elements."""
    return _fold("maximum", values)


def minimum(*values: Any) -> Any:
    """The least of several values, element by element; or of one array's elements."""
    return _fold("minimum", values)


def clip(value: Any, low: Any, high: Any) -> Any:
    return minimum(maximum(value, low), high)


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    return apply("where", condition, then, otherwise)


def exp(value: Any) -> Any:
    return apply("exp", value)


def log(value: Any) -> Any:
    return apply("log", value)


def sqrt(value: Any) -> Any:
    return apply("sqrt", value)


def array(values: Any) -> Any:
    """An array of numbers and symbols."""
    return symbols(values)


def finite_numbers(values: Any, what: str) -> np.ndarray:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{what} must be numbers, in rows of one length: {error}") from None
    if numbers.size == 0:
        raise ModelError(f"{what} are empty")
    if not np.isfinite(numbers).all():
        position = np.argwhere(~np.isfinite(numbers))[0].tolist()
        raise ModelError(f"{what} hold a missing or infinite value, at position {position}")
    return numbers


class Data:
    """Numbers that the period, or any whole expression, can index: `price[m.t, regime]`.

    An index outside the array gives NaN, which the host reports if it is used.
    """

    def __init__(self, values: Any) -> None:
        self.values = finite_numbers(values, "the data")

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Any:
        indices = key if isinstance(key, tuple) else (key,)
        if not any(isinstance(item, Expression) for each in indices for item in objects(each).flat):
            return self.values[key]
        if len(indices) > self.values.ndim:
            raise ModelError(f"{len(indices)} indices, for data with {self.values.ndim} axes")
        rest = self.values.shape[len(indices):]
        if rest:
            cells = [self[indices + tail] for tail in np.ndindex(*rest)]
            return symbols(objects(cells).reshape(rest))
        return symbols(np.frompyfunc(self._cell, len(indices), 1)(*map(objects, indices)))

    def _cell(self, *indices: Any) -> Expression:
        return Expression("lookup", tuple(map(wrap, indices)), self.values)


def data(values: Any) -> Data:
    """Makes a list, array or column indexable by symbols. Changing it compiles nothing."""
    return Data(values)
