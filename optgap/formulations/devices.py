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

    def differs(self, a: Expression, b: Expression) -> Expression:
        """The absolute difference of two binaries."""

    def absolute(self, value: Expression) -> Expression:
        """An absolute value that the objective pushes down."""

    def minimum(self, a: Expression, b: Expression, most: float) -> Expression:
        """The smaller of two values from 0 to `most`, which the objective pushes down."""


class Nonlinear:
    """Leaves the terms as they are."""

    def __init__(self, model: Model) -> None:
        self._linearised = Linearised(model)

    def both(self, *binaries: Expression) -> Expression:
        return pyo.prod(binaries)

    def gated(self, binary: Expression, variable: Expression) -> Expression:
        return binary * variable

    def differs(self, a: Expression, b: Expression) -> Expression:
        return (a - b) ** 2

    def absolute(self, value: Expression) -> Expression:
        return abs(value)

    def minimum(self, a: Expression, b: Expression, most: float) -> Expression:
        """No solver takes a minimum as it is."""
        return self._linearised.minimum(a, b, most)


class Linearised:
    """Replaces each term by a new variable, with rows that force it to the term's value."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._products: dict[frozenset[int], Expression] = {}
        model.indicator = pyo.VarList(bounds=(0, 1), doc="a product or a difference of binaries")
        model.amount = pyo.VarList(
            within=pyo.NonNegativeReals, doc="a gated variable, an absolute value or a minimum"
        )
        model.switch = pyo.VarList(within=pyo.Binary, doc="which of two values is the smaller")
        model.product_of_binaries = pyo.ConstraintList(
            doc="(device) A product of binaries is at most each factor, and is 1 when all are."
        )
        model.binary_times_variable = pyo.ConstraintList(
            doc="(device) A binary times a variable is 0 if the binary is, else the variable."
        )
        model.difference_of_binaries = pyo.ConstraintList(
            doc="(device) Two binaries differ if exactly one of them is 1."
        )
        model.absolute_value = pyo.ConstraintList(
            doc="(device) An absolute value is at least the value and its negative. "
            "Minimising the cost makes it the larger of them."
        )
        model.smaller_of_two = pyo.ConstraintList(
            doc="(device) A minimum is at least one of its two values; a binary says which. "
            "Minimising the cost picks the smaller."
        )

    def both(self, *binaries: Expression) -> Expression:
        factors = {id(binary): binary for binary in binaries}
        if len(factors) == 1:
            return binaries[0]
        key = frozenset(factors)
        if key not in self._products:
            product = self._products[key] = self.model.indicator.add()
            for factor in factors.values():
                self.model.product_of_binaries.add(product <= factor)
            self.model.product_of_binaries.add(product >= sum(factors.values()) - len(factors) + 1)
        return self._products[key]

    def gated(self, binary: Expression, variable: Expression) -> Expression:
        key = frozenset((id(binary), id(variable)))
        if key not in self._products:
            product = self._products[key] = self.model.amount.add()
            rows = self.model.binary_times_variable
            rows.add(product <= variable.ub * binary)
            rows.add(product <= variable)
            rows.add(product >= variable - variable.ub * (1 - binary))
        return self._products[key]

    def differs(self, a: Expression, b: Expression) -> Expression:
        difference, rows = self.model.indicator.add(), self.model.difference_of_binaries
        rows.add(difference >= a - b)
        rows.add(difference >= b - a)
        rows.add(difference <= a + b)
        rows.add(difference <= 2 - a - b)
        return difference

    def absolute(self, value: Expression) -> Expression:
        size = self.model.amount.add()
        self.model.absolute_value.add(size >= value)
        self.model.absolute_value.add(size >= -value)
        return size

    def minimum(self, a: Expression, b: Expression, most: float) -> Expression:
        smaller, second = self.model.amount.add(), self.model.switch.add()
        self.model.smaller_of_two.add(smaller >= a - most * second)
        self.model.smaller_of_two.add(smaller >= b - most * (1 - second))
        return smaller


def row(relation: Expression) -> Expression:
    """A constraint that may have come out as a plain truth value, in the form Pyomo accepts."""
    if isinstance(relation, bool):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation
