"""Stochastic dynamic programs in Python, compiled to plugins and solved by ddp-host."""

from typing import Any

from .errors import Error, ModelError
from .functions import array, clip, data, exp, log, maximum, minimum, sqrt, where
from .laws import geometric, joint_normal, negative_binomial, normal, poisson, table, uniform
from .model import Model
from .result import FilePath, Result, Simulation

__all__ = [
    "Error", "Model", "ModelError", "Result", "Simulation", "array", "clip", "data", "exp",
    "geometric", "joint_normal", "load", "log", "maximum", "minimum", "negative_binomial", "normal",
    "poisson", "solve", "sqrt", "table", "uniform", "where",
]


def solve(plugin: FilePath, progress: bool = True, **options: Any) -> Result:
    """Solves any plugin, by name or path. `set` is a dictionary of its parameters."""
    return Result.solve(plugin, {}, progress, options)


def load(path: FilePath, plugin: FilePath | None = None) -> Result:
    """Opens a saved policy. For a model written in Python, use Model.load."""
    return Result.load(path, plugin)
