"""Lets a search that stops by its own rule start again until its budget is used."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from optgap.problems.base import Instance
from optgap.run import Run


def restartable(search: Callable[..., None]) -> Callable[..., None]:
    """Give a search the parameter `restart`. The first start is the run that it makes without."""

    @wraps(search)
    def restarting(instance: Instance, run: Run, *, restart: bool = False, **others: Any) -> None:
        seed = run.seed
        seeds = np.random.default_rng(seed)
        try:
            while True:
                before = run.evaluations
                search(instance, run, **others)
                # A search that gives up at its first solution has found that there is none.
                if not restart or run.evaluations <= before + 1 or _is_over(run):
                    return
                run.seed = int(seeds.integers(2**62))
        finally:
            run.seed = seed

    added = inspect.signature(restarting, follow_wrapped=False).parameters["restart"]
    own = inspect.signature(search)
    restarting.__signature__ = own.replace(parameters=[*own.parameters.values(), added])  # type: ignore[attr-defined]
    restarting.__annotations__ = {**search.__annotations__, "restart": bool}
    return restarting


def _is_over(run: Run) -> bool:
    spent = run.evaluation_limit is not None and run.evaluations >= run.evaluation_limit
    return spent or run.closed or not run.time_left()
