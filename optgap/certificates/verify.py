"""Checks a VIPR 1.0 certificate (Cheung, Gleixner and Steffy, 2017) in exact arithmetic.

It needs only Python's standard library, so it can be copied and run alone:

    python verify.py proof.vipr

The exit code is 0 if the certificate holds, 1 if it is refused, and 2 if it cannot be read.
"""

import math
import re
import sys
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

MAX_BYTES = 2**30
MAX_WORD = 2000
MAX_BITS = 20_000
"""Of a common denominator."""
MAX_STORED = 5 * 10**7
"""The coefficients and assumptions that all the constraints hold together."""
MAX_WORK = 10**9
"""Multiplications, where one of long numbers counts as many."""

_NUMBER = re.compile(rb"([+-]?\d+)/(\d+)|([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?")
_SENSES = {b"G": 1, b"E": 0, b"L": -1}

Ratio = tuple[int, int]


class RefusedError(Exception):
    """The file is no valid certificate. The message says where, and why."""


class Row(NamedTuple):
    """`sum(terms[j] * x[j]) / denominator`, and how it compares with `side`: 1 is at least."""

    terms: dict[int, int]
    denominator: int
    sense: int = 0
    side: Fraction = Fraction(0)
    assumptions: frozenset[int] = frozenset()

    def is_absurd(self) -> bool:
        """Whether no point satisfies it."""
        return not self.terms and (self.sense * self.side > 0 if self.sense else self.side != 0)

    def dominates(self, other: "Row") -> bool:
        """Whether it implies the other, as the format defines that."""
        if self.is_absurd():
            return True
        if (self.denominator, self.terms) != (other.denominator, other.terms):
            return False
        if other.sense == 0:
            return self.sense == 0 and self.side == other.side
        return self.sense != -other.sense and other.sense * (self.side - other.side) >= 0

    def value(self, point: "Row") -> Fraction:
        """The left-hand side at a point."""
        total = sum(a * point.terms.get(j, 0) for j, a in self.terms.items())
        return Fraction(total, self.denominator * point.denominator)


@lru_cache(maxsize=2**16)
def _ratio(word: bytes) -> Ratio | None:
    if not (match := _NUMBER.fullmatch(word)):
        return None
    above, below, sign, whole, decimals = match.groups(b"")
    if below:
        return (int(above), int(below)) if int(below) else None
    return int(sign + whole + decimals), 10 ** len(decimals)


def _words(file: BinaryIO) -> Iterator[bytes]:
    """The words after the opening comments. No line has to fit into memory."""
    size, rest, in_comment = 0, b"", False
    while piece := file.readline(2**16):
        size += len(piece)
        if size > MAX_BYTES or not (in_comment or piece.startswith(b"%") or piece.isspace()):
            break
        in_comment = not piece.endswith(b"\n") and not piece.isspace()
    while piece:
        words = (rest + piece).split()
        if size > MAX_BYTES or max(map(len, words), default=0) > MAX_WORD:
            raise RefusedError(f"it passes {MAX_BYTES:,} bytes, or a word passes {MAX_WORD:,}")
        rest = b"" if piece[-1:].isspace() else words.pop()
        yield from words
        piece = file.read(2**16)
        size += len(piece)
    yield from rest.split()


def _text(word: bytes) -> str:
    return ascii(word[:60].decode(errors="replace"))


class Certificate:
    """Reading one checks it. It then holds the model, and what is proved of its optimum."""

    def __init__(self, path: Path) -> None:
        self.names: list[str] = []
        self.integers: set[int] = set()
        self.objective = Row({}, 1)
        self.sense = 1
        """1 to minimise, and -1 to maximise."""
        self.constraints: list[Row] = []
        self.infeasible = False
        self.lower: Fraction | None = None
        self.upper: Fraction | None = None
        self.derivations = 0
        self._rows: list[Row] = []
        self._last_use: dict[int, int] = {}
        self._best: Fraction | None = None
        self._stored = self._work = 0
        self._place = "the start"
        with path.open("rb") as file:
            self._words = _words(file)
            try:
                self._read_model()
                self._read_claim()
                self._read_solutions()
                self._read_derivations()
            except RefusedError as refusal:
                raise RefusedError(f"{self._place}: {refusal}") from None
            except StopIteration:
                raise RefusedError(f"{self._place}: the file ends too soon") from None

    def _expect(self, *allowed: bytes) -> bytes:
        if (word := next(self._words)) not in allowed:
            raise RefusedError(f"expected {' or '.join(map(_text, allowed))}, found {_text(word)}")
        return word

    def _section(self, name: str) -> None:
        self._place = f"section {name}"
        self._expect(name.encode())

    def _index(self, word: bytes, limit: int = MAX_BYTES) -> int:
        if not word.isdigit() or int(word) >= limit:
            raise RefusedError(f"expected a whole number below {limit:,}, found {_text(word)}")
        return int(word)

    def _number(self, word: bytes) -> Ratio:
        if (ratio := _ratio(word)) is None:
            raise RefusedError(f"expected a decimal or a fraction, found {_text(word)}")
        return ratio

    def _spend(self, work: int, stored: int = 0) -> None:
        self._work += work
        self._stored += stored
        if self._work > MAX_WORK or self._stored > MAX_STORED:
            raise RefusedError("checking it would pass the limits on work and memory")

    def _pairs(self, count: bytes, limit: int) -> dict[int, Ratio]:
        words, pairs = self._words, {}
        for _ in range(self._index(count, limit + 1)):
            if (index := self._index(next(words), limit)) in pairs:
                raise RefusedError(f"the index {index} is listed twice")
            pairs[index] = self._number(next(words))
        return pairs

    def _common(self, denominators: set[int]) -> int:
        common = 1
        for denominator in denominators:
            if (common := math.lcm(common, denominator)).bit_length() > MAX_BITS:
                raise RefusedError(f"a common denominator passes {MAX_BITS:,} bits")
        return common

    def _vector(self, count: bytes) -> Row:
        pairs = self._pairs(count, len(self.names))
        common = self._common({below for _, below in pairs.values()})
        self._spend(len(pairs), (1 + len(pairs)) * _length(common))
        return _lowest({j: a * (common // b) for j, (a, b) in pairs.items()}, common)

    def _constraint(self, kind: str) -> Row:
        self._place = f"{kind} {_text(next(self._words))} (index {len(self._rows)})"
        sense = _SENSES[self._expect(*_SENSES)]
        side, count = Fraction(*self._number(next(self._words))), next(self._words)
        left = self.objective if count == b"OBJ" else self._vector(count)
        self._spend(1 + len(left.terms), 10)
        return Row(left.terms, left.denominator, sense, side)

    def _read_model(self) -> None:
        self._section("VER")
        self._expect(b"1.0")
        self._section("VAR")
        for _ in range(self._index(next(self._words))):
            self.names.append(next(self._words).decode(errors="replace"))
            self._spend(1, 1)
        self._section("INT")
        for _ in range(self._index(next(self._words), len(self.names) + 1)):
            self.integers.add(self._index(next(self._words), len(self.names)))
        self._section("OBJ")
        self.sense = 1 if self._expect(b"min", b"max") == b"min" else -1
        self.objective = self._vector(next(self._words))
        self._section("CON")
        count = self._index(next(self._words))
        self._index(next(self._words), count + 1)
        for _ in range(count):
            self._rows.append(self._constraint("constraint"))
        self.constraints = self._rows.copy()

    def _read_claim(self) -> None:
        self._section("RTP")
        self.infeasible = self._expect(b"infeas", b"range") == b"infeas"
        if not self.infeasible:
            low, high = next(self._words), next(self._words)
            self.lower = None if low == b"-inf" else Fraction(*self._number(low))
            self.upper = None if high == b"inf" else Fraction(*self._number(high))

    def _read_solutions(self) -> None:
        self._section("SOL")
        for _ in range(self._index(next(self._words))):
            self._place = f"solution {_text(next(self._words))}"
            point = self._vector(next(self._words))
            for j, value in point.terms.items():
                if j in self.integers and value % point.denominator:
                    raise RefusedError(f"variable {j} is no integer")
            length = _length(max([point.denominator, *map(abs, point.terms.values())]))
            for index, row in enumerate([*self.constraints, self.objective]):
                self._spend((10 + len(row.terms)) * length * _length(row.denominator))
                miss = row.value(point) - row.side
                if row is not self.objective and (row.sense * miss < 0 if row.sense else miss):
                    raise RefusedError(f"it breaks constraint {index}")
            if self._best is None or self.sense * miss < self.sense * self._best:
                self._best = miss
        self._place = "section RTP"
        bound, reached = (self.lower, self.upper)[:: self.sense]
        if self._best is None:
            if reached is not None:
                raise RefusedError("no solution is given for the claimed value")
        elif reached is not None and self.sense * (self._best - reached) > 0:
            raise RefusedError("no solution reaches the claimed value")
        elif self.infeasible or (bound is not None and self.sense * (self._best - bound) < 0):
            raise RefusedError("a solution contradicts the claim")

    def _read_derivations(self) -> None:
        self._section("DER")
        self.derivations = self._index(next(self._words))
        for _ in range(self.derivations):
            stated, index = self._constraint("derivation"), len(self._rows)
            self._expect(b"{")
            assumptions = self._follow(self._expect(b"asm", b"lin", b"rnd", b"uns", b"sol"), stated)
            self._expect(b"}")
            if (last := next(self._words)) != b"-1":
                self._last_use[index] = self._index(last)
            self._spend(len(assumptions), len(assumptions))
            self._rows.append(stated._replace(assumptions=assumptions))
        if (extra := next(self._words, None)) is not None:
            raise RefusedError(f"{_text(extra)} follows the last derivation")
        bound = self.lower if self.sense > 0 else self.upper
        if self.infeasible:
            claim = Row({}, 1, 1, Fraction(1))
        elif bound is None:
            return
        else:
            claim = self.objective._replace(sense=self.sense, side=bound)
        if not self.derivations or not self._rows[-1].dominates(claim):
            raise RefusedError("the last derivation does not prove what section RTP claims")
        if self._rows[-1].assumptions:
            raise RefusedError(f"it still rests on assumption {min(self._rows[-1].assumptions)}")

    def _earlier(self, index: int) -> Row:
        if self._last_use.get(index, len(self._rows)) < len(self._rows):
            raise RefusedError(f"it uses constraint {index} after its declared last use")
        return self._rows[index]

    def _follow(self, reason: bytes, stated: Row) -> frozenset[int]:
        """Check that the reason gives the stated constraint. Returns what that assumes."""
        if reason == b"asm":
            return frozenset([len(self._rows)])
        if reason == b"uns":
            return self._unsplit(stated)
        found = self._cutoff() if reason == b"sol" else self._combination()
        if reason == b"rnd":
            if not found.sense or not self._is_whole(found):
                raise RefusedError("only an inequality in integers can be rounded")
            found = found._replace(side=Fraction(found.sense * math.ceil(found.sense * found.side)))
        if not found.dominates(stated):
            raise RefusedError("it does not follow from its reason")
        return found.assumptions

    def _is_whole(self, row: Row) -> bool:
        return row.denominator == 1 and self.integers.issuperset(row.terms)

    def _cutoff(self) -> Row:
        """Only what beats the best solution matters, as no claimed bound passes that solution."""
        if self._best is None:
            raise RefusedError("it names a solution, and there is none")
        side = self._best - self.sense * self._is_whole(self.objective)
        return self.objective._replace(sense=-self.sense, side=side)

    def _combination(self) -> Row:
        pairs = self._pairs(next(self._words), len(self._rows))
        parts = [(self._earlier(i), above, below) for i, (above, below) in pairs.items()]
        senses = {row.sense if above > 0 else -row.sense for row, above, _ in parts if above} - {0}
        if len(senses) > 1:
            raise RefusedError("its multipliers add inequalities of opposite senses")
        common = self._common({b * r.denominator * r.side.denominator for r, _, b in parts})
        terms, side, work = dict[int, int](), 0, 0
        assumptions = set[int]()
        for row, above, below in parts:
            factor = above * (common // (below * row.denominator))
            work += 1 + len(row.terms) * _length(factor) * _length(row.denominator)
            work += len(row.assumptions)
            if work > MAX_WORK:
                break
            for j, a in row.terms.items():
                terms[j] = terms.get(j, 0) + factor * a
            side += above * row.side.numerator * (common // (below * row.side.denominator))
            assumptions |= row.assumptions
        self._spend(work)
        left = _lowest(terms, common)
        sense = senses.pop() if senses else 0
        return Row(*left[:2], sense, Fraction(side, common), frozenset(assumptions))

    def _unsplit(self, stated: Row) -> frozenset[int]:
        indices = [self._index(next(self._words), len(self._rows)) for _ in range(4)]
        first, one_side, second, other_side = map(self._earlier, indices)
        down, up = sorted((one_side, other_side), key=lambda row: row.sense)
        self._spend(len(down.terms) + len(first.assumptions) + len(second.assumptions))
        if not (first.dominates(stated) and second.dominates(stated)):
            raise RefusedError("it does not follow from both branches")
        opposite = (down.sense, up.sense) == (-1, 1) and down[:2] == up[:2]
        adjacent = down.side.denominator == 1 and up.side == down.side + 1
        if not (opposite and adjacent and self._is_whole(down)):
            raise RefusedError("its two branches do not cover all integer points")
        return (first.assumptions - {indices[1]}) | (second.assumptions - {indices[3]})


def _length(number: int) -> int:
    return 1 + number.bit_length() // 256


def _lowest(terms: dict[int, int], denominator: int) -> Row:
    """Without zeros, and in lowest terms, so that equal left-hand sides are stored alike."""
    divisor = math.gcd(denominator, *terms.values())
    return Row({j: a // divisor for j, a in terms.items() if a}, denominator // divisor)


def main(arguments: list[str]) -> int:
    """Check one file, and print what it proves."""
    try:
        (name,) = arguments
        proof = Certificate(Path(name))
    except RefusedError as refusal:
        print(f"refused: {refusal}")
        return 1
    except (ValueError, OSError) as error:
        print(f"usage: python verify.py FILE.vipr ({error})", file=sys.stderr)
        return 2
    sides = ("unknown" if side is None else side for side in (proof.lower, proof.upper))
    claim = "the optimum is from {} to {}".format(*sides)
    print(f"verified: {'there is no solution' if proof.infeasible else claim}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
