"""Published figures and claims, and the rules that turn our runs into verdicts on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from optgap.compare.analysis.statistics import LEVEL, MIN_INSTANCES, holm, signed_rank
from optgap.compare.rendering.document import Block

REPRODUCED, IMPROVED, CONTRADICTED = "reproduced", "improved", "contradicted by a bound"
NOT_COMPARABLE, NOT_REPRODUCED = "not comparable", "not reproduced"
AS_PUBLISHED, EQUAL_BUDGETS = "as published", "equal evaluations"
_CLAIM_COLUMNS = (
    *("claim", "verdict", "wins", "ties", "losses", "effect", "p"),
    *("test", "reading", "undefined", "evaluations", "rival_evaluations"),
)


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
    note: str = ""
    """Where we depart from the paper in a way that bears on this figure."""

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
    """NaN where the measure has no meaning."""
    test: str = AS_PUBLISHED
    reading: str = ""
    """Of a paper that can be read two ways. A claim's first reading is the default."""
    evaluations: float = math.nan
    """What a run of the claimed winner really spent, on average."""
    rival_evaluations: float = math.nan


class Plot(NamedTuple):
    """A figure for the report, and the name of its files."""

    figure: Figure
    name: str
    caption: str


@dataclass(frozen=True)
class Findings:
    """All on one paper."""

    rows: Sequence[Row]
    claims: Sequence[Claim] = ()
    departures: Sequence[str] = ()
    """Those that bear on the claims."""
    remarks: Sequence[Block | Plot] = field(default_factory=list)


def judge_claims(claims: Sequence[Claim]) -> pd.DataFrame:
    """Wilcoxon's test of each claim, with Holm's correction over those tested in the same way."""
    rows = []
    for claim in claims:
        lead = np.round([x for x in claim.leads if not math.isnan(x)], 12)
        tally = (lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum()
        about = claim.test, claim.reading, len(claim.leads) - len(lead)
        spent = claim.evaluations, claim.rival_evaluations
        rows.append((claim.statement, "", *tally, *signed_rank(lead)[::-1], *about, *spent))
    table = pd.DataFrame(rows, columns=_CLAIM_COLUMNS)
    same_claim = [table["claim"], table["test"]]
    enough = table["wins"] + table["ties"] + table["losses"] >= MIN_INSTANCES
    table["p"] = pd.Series([_corrected(table, row) for row in table.index]).where(enough)
    table["verdict"] = np.select(
        [~enough, table["p"] >= LEVEL, table["effect"] > 0],
        ["too few instances", "undecided", "supported"],
        "opposed",
    )
    table["depends_on_reading"] = table["verdict"].groupby(same_claim).transform("nunique") > 1
    return table


def _corrected(table: pd.DataFrame, row: int) -> float:
    """A claim's p-value among the other claims of that test, each in its default reading."""
    alike = (table["test"] == table.at[row, "test"]) & (table["claim"] != table.at[row, "claim"])
    return float(holm([table.at[row, "p"], *table[alike].drop_duplicates("claim")["p"]])[0])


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
            for claim, tests in claims.groupby("claim", sort=False):
                usual = tests.drop_duplicates("test").itertuples()
                said = "; ".join(f"{row.verdict} ({row.test})" for row in usual)
                caveat = "; depends on the reading" * bool(tests["depends_on_reading"].any())
                lines.append(f"  {claim}: {said}{caveat}")
        return "\n".join([*lines, f"Report: {self.report}"])
