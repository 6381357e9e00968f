"""The linearisation devices, written once for all problems.

A model that takes its nonlinear terms from a `Terms` object is the paper's model when given
`Nonlinear`, and its textbook linearisation when given `Linearised`.
"""

from typing import Any, Protocol

import pyomo.environ as pyo

from optgap.solvers.base import Model

Expression = Any


class Terms(Protocol):
    """The nonlinear terms that the papers use."""

    def both(self, *binaries: Expression) -> Expression:
        """The product of binary variables."""

    def gated(self, binary: Expression, variable: Expression) -> Expression:
        """A binary times a variable that lies from 0 to its upper bound."""


class Nonlinear:
    """Leaves the terms as they are."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def both(self, *binaries: Expression) -> Expression:
        return pyo.prod(binaries)

    def gated(self, binary: Expression, variable: Expression) -> Expression:
        return binary * variable


class Linearised:
    """Replaces each term by a new variable, with rows that force it to the term's value."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._products: dict[frozenset[int], Expression] = {}
        model.product = pyo.VarList(bounds=(0, 1))
        model.product_of_binaries = pyo.ConstraintList(
            doc="A product of binaries is at most each factor, and is 1 when all of them are."
        )
        model.gate = pyo.VarList(within=pyo.NonNegativeReals)
        model.binary_times_variable = pyo.ConstraintList(
            doc="A binary times a variable is 0 if the binary is, and else equals the variable."
        )

    def gated(self, binary: Expression, variable: Expression) -> Expression:
        key = frozenset((id(binary), id(variable)))
        if key not in self._products:
            product = self._products[key] = self.model.gate.add()
            rows = self.model.binary_times_variable
            rows.add(product <= variable.ub * binary)
            rows.add(product <= variable)
            rows.add(product >= variable - variable.ub * (1 - binary))
        return self._products[key]

    def both(self, *binaries: Expression) -> Expression:
        factors = {id(binary): binary for binary in binaries}
        if len(factors) == 1:
            return binaries[0]
        key = frozenset(factors)
        if key not in self._products:
            product = self._products[key] = self.model.product.add()
            for factor in factors.values():
                self.model.product_of_binaries.add(product <= factor)
            self.model.product_of_binaries.add(product >= sum(factors.values()) - len(factors) + 1)
        return self._products[key]


def row(relation: Expression) -> Expression:
    """A constraint that may have come out as a plain truth value, in the form Pyomo accepts."""
    if isinstance(relation, bool):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation
