"""Writes the VIPR 1.0 format (Cheung, Gleixner and Steffy, 2017).

All that is passed in is for a minimum. For a maximum the objective and its bounds are negated.
"""

import math
import re
import shutil
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import BinaryIO

from optgap.certificates.model import Constraint, ExactModel
from optgap.certificates.points import Point

_SENSES = {1: "G", 0: "E", -1: "L"}

Value = Fraction | float
"""A bound on the objective. The only floats are the infinities."""


class Writer:
    """The derivations go to `spool` as they come, since the file must count them beforehand."""

    def __init__(self, model: ExactModel, comments: Iterable[str], spool: BinaryIO) -> None:
        self._model, self._spool = model, spool
        self._first = self.next_index = len(model.bounds) + len(model.rows)
        self._head = _head(model, comments).encode()
        self.size = len(self._head)

    def _derive(self, constraint: str, reason: str) -> int:
        self.size += self._spool.write(
            f"d{self.next_index} {constraint} {{ {reason} }} -1\n".encode()
        )
        self.next_index += 1
        return self.next_index - 1

    def _bound(self, value: Value) -> str:
        sign = self._model.sign
        return "G 1 0" if value == math.inf else f"{_SENSES[sign]} {sign * value} OBJ"

    def assume(self, column: int, sense: int, side: int) -> int:
        """One side of a branch. Like the other derivations, it returns its index."""
        return self._derive(f"{_SENSES[sense]} {side} 1 {column} 1", "asm")

    def round_row(self, index: int, row: Constraint, sense: int) -> tuple[int, int]:
        """The bound that a row with one integer gives on the side `sense`, and its value."""
        ((column, weight),) = row.terms.items()
        side, relation = row.side / weight, _SENSES[sense]
        divided = self._derive(f"{relation} {side} 1 {column} 1", f"lin 1 {index} {1 / weight}")
        whole = sense * math.ceil(sense * side)
        return self._derive(f"{relation} {whole} 1 {column} 1", f"rnd 1 {divided} 1"), whole

    def combine(self, value: Value, multipliers: Mapping[int, int], denominator: int) -> int:
        """A bound, or for infinity a contradiction, as a sum of multiples of constraints."""
        sign, gcd, words = self._model.sign, math.gcd, [f"lin {len(multipliers)}"]
        for index, numerator in multipliers.items():
            divisor = gcd(numerator, denominator)
            above, below = sign * numerator // divisor, denominator // divisor
            words.append(f"{index} {above}" if below == 1 else f"{index} {above}/{below}")
        return self._derive(self._bound(value), " ".join(words))

    def unsplit(self, value: Value, *branches: tuple[int, int]) -> int:
        """What both sides of a branch prove. Each is given as its result and its assumption."""
        (first, down), (second, up) = branches
        return self._derive(self._bound(value), f"uns {first} {down} {second} {up}")

    def round_up(self, index: int, value: Fraction) -> tuple[int, Fraction]:
        """Lift a bound to the next value that the objective can take."""
        model, step = self._model, self._model.step
        # A fixed variable has two bounds, and either sign of its cost is taken out by one of them.
        stated = {(min(terms), sense): i for i, (terms, sense, _) in enumerate(model.bounds)}
        out = {stated[j, -1 if c > 0 else 1]: -c / step for j, c in model.fixed_cost.items()}
        back = {stated[j, 1 if c > 0 else -1]: model.sign * c for j, c in model.fixed_cost.items()}
        terms = {j: c / step for j, c in model.cost.items() if j not in model.fixed_cost}
        steps = math.ceil((value - model.offset) / step)
        reason = f"rnd {_pairs({index: model.sign / step, **out})}"
        whole = self._derive(f"G {steps} {_pairs(terms)}", reason)
        value = model.offset + steps * step
        return self._derive(
            self._bound(value), f"lin {_pairs({whole: model.sign * step, **back})}"
        ), value

    def restate(self, index: int, value: Value) -> int:
        """A bound that another implies, as the last derivation must be the claim."""
        return self._derive(self._bound(value), f"lin 1 {index} 1")

    def finish(self, file: BinaryIO, bound: Value, point: Point | None, cost: Value) -> None:
        """Write the whole certificate, for a bound and for a solution of that cost."""
        sides = [self._model.sign * side for side in (bound, cost)][:: self._model.sign]
        claim = "infeas" if bound == math.inf else "range {} {}".format(*sides)
        solution = "SOL 0" if point is None else f"SOL 1\nbest {_pairs(dict(enumerate(point)))}"
        file.write(self._head)
        file.write(f"RTP {claim}\n{solution}\nDER {self.next_index - self._first}\n".encode())
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, file)


def _pairs(values: Mapping[int, Fraction]) -> str:
    words = [f"{index} {value}" for index, value in values.items() if value]
    return " ".join([str(len(words)), *words])


def _head(model: ExactModel, comments: Iterable[str]) -> str:
    def stated(prefix: str, rows: list[Constraint]) -> list[str]:
        return [
            f"{prefix}{i} {_SENSES[row.sense]} {row.side} {_pairs(row.terms)}"
            for i, row in enumerate(rows)
        ]

    integers = model.matrix.integer.nonzero()[0].tolist()
    lines = [
        *(f"% {re.sub(r'[^ -~]', '?', comment)[:500]}" for comment in comments),
        "VER 1.0",
        f"VAR {len(model.names)}",
        *model.names,
        f"INT {len(integers)}",
        *map(str, integers),
        f"OBJ {'min' if model.sign > 0 else 'max'}",
        _pairs({j: model.sign * cost for j, cost in model.cost.items()}),
        f"CON {len(model.bounds) + len(model.rows)} {len(model.bounds)}",
        *stated("b", model.bounds),
        *stated("r", model.rows),
    ]
    return "\n".join([*lines, ""])
