"""Verified step-size bounds for extremum seeking under unknown time-varying delays.

The names in `__all__` are the public API. Submodules are internal. Each name is imported on
first use, so that a proof does not wait for numba or matplotlib.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from .version import __version__

if TYPE_CHECKING:
    from .errors import InputError
    from .loop.controller import Controller, DitherFloorWarning
    from .loop.falsifier import Falsification, falsify
    from .loop.simulator import Run, simulate
    from .problem import Plant, Problem
    from .problem_file import init, load_problem

_HOMES = {
    "errors": ("InputError",),
    "loop.controller": ("Controller", "DitherFloorWarning"),
    "loop.falsifier": ("Falsification", "falsify"),
    "loop.simulator": ("Run", "simulate"),
    "problem": ("Plant", "Problem"),
    "problem_file": ("init", "load_problem"),
}

__all__ = [
    "Controller",
    "DitherFloorWarning",
    "Falsification",
    "InputError",
    "Plant",
    "Problem",
    "Run",
    "__version__",
    "falsify",
    "init",
    "load_problem",
    "simulate",
]


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'certify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
