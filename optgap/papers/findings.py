"""Published figures and claims, and the rules that turn our runs into verdicts on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from optgap.compare.analysis.statistics import LEVEL, MIN_INSTANCES, holm, signed_rank
from optgap.compare.rendering.document import Block

REPRODUCED, IMPROVED, CONTRADICTED = "reproduced", "improved", "contradicted by a bound"
NOT_COMPARABLE, NOT_REPRODUCED = "not comparable", "not reproduced"


@dataclass(frozen=True)
class Row:
    """A published objective beside ours. NaN stands for what is not known."""

    item: str
    published: float
    rerun: float = math.nan
    """Of the paper's own method."""
    best: float = math.nan
    bound: float = math.nan
    rounding: float = 0.5
    """Half of the last printed digit."""
    same_data: bool = True
    ceiling: float = math.inf
    """A value that no solution exceeds."""

    @property
    def verdict(self) -> str:
        """What the figures say."""
        if not self.same_data:
            return NOT_COMPARABLE
        low, high = self.published - self.rounding, self.published + self.rounding
        if high < self.bound or low > self.ceiling:
            return CONTRADICTED
        if self.best < low:
            return IMPROVED
        met = low <= self.best <= high or low <= self.rerun <= high
        return REPRODUCED if met else NOT_REPRODUCED


@dataclass(frozen=True)
class Claim:
    """That one algorithm beats another. Each instance gives the lead of the claimed winner."""

    statement: str
    leads: Sequence[float]


@dataclass(frozen=True)
class Findings:
    """All on one paper."""

    rows: Sequence[Row]
    claims: Sequence[Claim] = ()
    remarks: Sequence[Block] = field(default_factory=list)


def judge_claims(claims: Sequence[Claim]) -> pd.DataFrame:
    """Wilcoxon's test of each claim, with Holm's correction over all of them."""
    leads = [np.round([x for x in claim.leads if not math.isnan(x)], 12) for claim in claims]
    tests = [signed_rank(lead) for lead in leads]
    rows = []
    for claim, lead, (_, effect), p in zip(
        claims, leads, tests, holm([p for p, _ in tests]), strict=True
    ):
        verdict = "undecided" if p >= LEVEL else "supported" if effect > 0 else "opposed"
        if len(lead) < MIN_INSTANCES:
            verdict, p = "too few instances", math.nan
        tally = (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum()
        rows.append((claim.statement, verdict, *tally, effect, p))
    return pd.DataFrame(rows, columns=["claim", "verdict", "wins", "ties", "losses", "effect", "p"])


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction:
    """The published figures and claims with their verdicts, and where the report is."""

    report: Path
    figures: pd.DataFrame
    claims: pd.DataFrame

    def __repr__(self) -> str:
        lines = []
        for paper in dict.fromkeys(self.figures["paper"]):
            counts = self.figures.loc[self.figures["paper"] == paper, "verdict"].value_counts()
            lines.append(f"{paper}: {', '.join(f'{n} {said}' for said, n in counts.items())}")
            claims = self.claims[self.claims["paper"] == paper]
            lines += [f"  {row.claim}: {row.verdict}" for row in claims.itertuples()]
        return "\n".join([*lines, f"Report: {self.report}"])
