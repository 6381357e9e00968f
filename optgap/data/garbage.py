"""Keeps Python's garbage collector from slowing down work that builds many objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 500_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect seldom inside the block. By default all that it keeps is scanned again and again."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _ALLOCATIONS:
        yield
        return
    gc.set_threshold(_ALLOCATIONS, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
