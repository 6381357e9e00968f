"""How a problem states its models in short symbols, for `explain` to print.

A statement is written as the inside of a list comprehension: `X[o, k] <= 1 for o in O`. So it can
be run as well as typeset, and the tests hold each one against the model that is built. It may call
`sum`, `min`, `max`, `len`, `range`, `ceil`, `sqrt` and the methods of `devices.Terms`.

`C_s` is set as C with an upright s above, `gamma` as a Greek letter, and `o2` as o with a prime.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

Kind = Literal["set", "parameter", "variable", "term"]


class Symbol(NamedTuple):
    """A symbol's one introduction."""

    kind: Kind
    statement: str
    """The symbol with its indices, in a relation that gives its domain or, with `==`, its value."""
    code: str
    """Its name in the code, if it has one."""
    meaning: str = ""
    """A term without one takes the docstring of its rule."""


index_set = partial(Symbol, "set")
parameter = partial(Symbol, "parameter")
variable = partial(Symbol, "variable")
term = partial(Symbol, "term")


class Fixing(NamedTuple):
    """Variables that their bounds hold at 0."""

    statement: str
    meaning: str


class Mathematics(NamedTuple):
    """One formulation of one instance. What its model does not use is not printed."""

    symbols: Sequence[Symbol]
    formulas: Mapping[str, str | Sequence[str]]
    """By the name of an objective or a constraint family."""
    fixings: Sequence[Fixing] = ()
    wording: Mapping[str, str] = MappingProxyType({})
    """Where the usual words do not fit this instance: a sentence by the name of its rule, or the
    summary of the "problem" or the "formulation"."""


class Option(NamedTuple):
    """A choice, or a kind of data, that gives another model than the default."""

    name: str
    meaning: str
    settings: Mapping[str, Any]
    """For `generate`, on top of those of the model that it changes."""
    extends: str = ""
    """The option whose model it changes, if not the default."""
    code: str = ""
    """The field of an instance that chooses it, if one does."""


class Glossary(NamedTuple):
    """All that a problem says of its models."""

    indices: Mapping[str, str]
    """What the letters, given with spaces between them, run over."""
    mathematics: Callable[[Any, str], Mathematics]
    """Of an instance and the name of a formulation."""
    default: Mapping[str, Any]
    """Arguments of `generate` for a small instance with every family of the default model."""
    options: Sequence[Option] = ()


class Device(NamedTuple):
    """A method of `devices.Linearised` in general form."""

    family: str
    replaces: str
    rows: Sequence[str]
    bounds: Sequence[str] = ()


DEVICE_INDICES = {"ell": "the factors of a product"}
DEVICE_SYMBOLS = (
    index_set("Lambda", "", "the distinct factors of a product that are not constants"),
    variable("omega >= 0", "indicator, amount", "the new variable that stands for a bracket"),
    variable("zeta in {0, 1}", "switch", "1 if the second of two values is taken as the smaller"),
    variable("theta[ell] in {0, 1} for ell in Lambda", "", "a factor"),
    variable("xi in {0, 1}", "", "a binary variable or term of the model"),
    variable("chi in {0, 1}", "", "a second binary one"),
    variable("phi", "", "a real variable or term of the model"),
    variable("psi", "", "a second real one"),
    parameter(
        "M_big >= 0", "", "the big-M: an upper bound on the real terms, which are then at least 0"
    ),
)
DEVICES = {
    "both": Device(
        "product_of_binaries",
        "prod(theta[ell] for ell in Lambda)",
        (
            "omega <= theta[ell] for ell in Lambda",
            "omega >= sum(theta[ell] for ell in Lambda) - len(Lambda) + 1",
        ),
        ("omega <= 1",),
    ),
    "gated": Device(
        "binary_times_variable",
        "xi * phi",
        ("omega <= M_big * xi", "omega <= phi", "omega >= phi - M_big * (1 - xi)"),
    ),
    "differs": Device(
        "difference_of_binaries",
        "abs(xi - chi)",
        ("omega >= xi - chi", "omega >= chi - xi", "omega <= xi + chi", "omega <= 2 - xi - chi"),
        ("omega <= 1",),
    ),
    "absolute": Device("absolute_value", "abs(phi)", ("omega >= phi", "omega >= -phi")),
    "minimum": Device(
        "smaller_of_two",
        "min(phi, psi)",
        ("omega >= phi - M_big * zeta", "omega >= psi - M_big * (1 - zeta)"),
    ),
}
