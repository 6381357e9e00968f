"""Makes the problem of a user's file known, here and in the workers."""

import pickle
from functools import lru_cache
from pathlib import Path

from optgap import registry
from optgap.define import define_problem
from optgap.errors import InputError
from optgap.registry import Problem
from optgap.users.sources import Source, import_source, read_source


def register_file(path: Path) -> Problem:
    """Run a problem file, and make its problem known."""
    return register_packed(read_source(path))


def register_packed(packed: Source | bytes) -> Problem:
    """The inverse of `Declaration.packed`."""
    if isinstance(packed, bytes):
        return registry.add(_unpickled(packed))
    problem = getattr(import_source(packed), "PROBLEM", None)
    if not isinstance(problem, Problem) or not problem.foreign:
        raise InputError("must set PROBLEM = optgap.define_problem(...)", packed.path)
    problem.declaration.settle(packed)
    return registry.add(problem)


@lru_cache(maxsize=8)
def _unpickled(packed: bytes) -> Problem:
    name, arguments = pickle.loads(packed)
    return define_problem(name, **arguments)
