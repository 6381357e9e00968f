"""How far from optimal is a heuristic, and how do we know?

The names in `__all__` are the public API. All else may change between releases. They are imported
on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optgap.version import __version__

if TYPE_CHECKING:
    from optgap.api.single import bound, check, generate, load, plot, save, simulate, solve
    from optgap.api.studies import compare, demo, report
    from optgap.compare.study import Study
    from optgap.errors import InputError, InputWarning
    from optgap.problems.base import Instance
    from optgap.problems.simulation import Simulation
    from optgap.problems.verdict import Check
    from optgap.runner.result import Bounds, Result

__all__ = [
    "Bounds",
    "Check",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Simulation",
    "Study",
    "__version__",
    "bound",
    "check",
    "compare",
    "demo",
    "generate",
    "load",
    "plot",
    "report",
    "save",
    "simulate",
    "solve",
]

_HOMES = {
    "api.single": ("bound", "check", "generate", "load", "plot", "save", "simulate", "solve"),
    "api.studies": ("compare", "demo", "report"),
    "compare.study": ("Study",),
    "errors": ("InputError", "InputWarning"),
    "problems.base": ("Instance",),
    "problems.simulation": ("Simulation",),
    "problems.verdict": ("Check",),
    "runner.result": ("Bounds", "Result"),
}

# The first import of a subpackage binds its name here. That is done now and undone, so that
# `optgap.compare` is always the function.
import_module("optgap.compare")
del globals()["compare"]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"optgap.{module}"), name)
    raise AttributeError(f"module 'optgap' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
