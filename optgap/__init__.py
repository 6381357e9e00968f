"""How far from optimal is a heuristic, and how do we know?

The names in `__all__` are the public API. All else may change between releases. They are imported
on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optgap.version import __version__ as __version__

if TYPE_CHECKING:
    from optgap.api.certificates import certify as certify
    from optgap.api.certificates import verify as verify
    from optgap.api.models import explain as explain
    from optgap.api.models import export as export
    from optgap.api.single import bound as bound
    from optgap.api.single import check as check
    from optgap.api.single import generate as generate
    from optgap.api.single import load as load
    from optgap.api.single import plot as plot
    from optgap.api.single import register as register
    from optgap.api.single import save as save
    from optgap.api.single import simulate as simulate
    from optgap.api.single import solve as solve
    from optgap.api.studies import compare as compare
    from optgap.api.studies import demo as demo
    from optgap.api.studies import report as report
    from optgap.api.tuning import tune as tune
    from optgap.certificates.verification import Verification as Verification
    from optgap.compare.rendering.study import Study as Study
    from optgap.compare.tuning.page import Tuning as Tuning
    from optgap.define import define_problem as define_problem
    from optgap.errors import InputError as InputError
    from optgap.errors import InputWarning as InputWarning
    from optgap.papers.findings import Reproduction as Reproduction
    from optgap.papers.report import reproduce as reproduce
    from optgap.problems.base import Instance as Instance
    from optgap.problems.base import Solution as Solution
    from optgap.problems.encoding import Encoding as Encoding
    from optgap.problems.simulation import Simulation as Simulation
    from optgap.problems.verdict import Check as Check
    from optgap.problems.verdict import Violation as Violation
    from optgap.runner.result import Bounds as Bounds
    from optgap.runner.result import Result as Result
    from optgap.teaching.explanation import Explanation as Explanation

_HOMES = {
    "api.certificates": ("certify", "verify"),
    "api.models": ("explain", "export"),
    "api.single": (
        "bound",
        "check",
        "generate",
        "load",
        "plot",
        "register",
        "save",
        "simulate",
        "solve",
    ),
    "api.studies": ("compare", "demo", "report"),
    "api.tuning": ("tune",),
    "certificates.verification": ("Verification",),
    "compare.rendering.study": ("Study",),
    "compare.tuning.page": ("Tuning",),
    "define": ("define_problem",),
    "errors": ("InputError", "InputWarning"),
    "papers.findings": ("Reproduction",),
    "papers.report": ("reproduce",),
    "problems.base": ("Instance", "Solution"),
    "problems.encoding": ("Encoding",),
    "problems.simulation": ("Simulation",),
    "problems.verdict": ("Check", "Violation"),
    "runner.result": ("Bounds", "Result"),
    "teaching.explanation": ("Explanation",),
}
if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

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
    return [name for names in _HOMES.values() for name in names]
