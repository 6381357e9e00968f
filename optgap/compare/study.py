"""A finished study, as the API returns it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from optgap.compare import wording
from optgap.compare.tables import Table, to_text


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """The tables of a study, and where its report is. Gaps are fractions."""

    report: Path
    runs: pd.DataFrame
    """One row per run."""
    instances: pd.DataFrame
    """One row per instance: best known value, bound, their sources, and the open gap."""
    results: pd.DataFrame
    """One row per instance and method."""
    summary: pd.DataFrame
    """One row per problem and method."""
    tests: pd.DataFrame
    """One row per problem and pair of methods. `p` is NaN where they share too few instances."""
    fronts: pd.DataFrame
    """With two objectives: one row per point of each run's front."""
    indicators: pd.DataFrame
    """With two objectives: one row per run, with the indicators of its front."""
    contradictions: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """No contradiction, no refused solution, and at least one valid run."""
        statuses = set(self.runs["status"])
        sound = not self.contradictions and "invalid" not in statuses
        return sound and bool(statuses & {"optimal", "feasible"})

    def __repr__(self) -> str:
        rows = wording.summary_rows(self.summary)
        table = (
            Table("", list(rows[0]), [list(r.values()) for r in rows], len(rows[0]) - 2)
            if rows
            else None
        )
        alerts = [f"CONTRADICTION {text}" for text in self.contradictions]
        alerts += wording.failures(self.runs)
        more = [f"... and {len(alerts) - 10} more in the report"] if len(alerts) > 10 else []
        return "\n".join(
            [
                *([to_text(table), ""] if table else []),
                wording.proven_sentence(self.instances),
                *alerts[:10],
                *more,
                *(f"Warning: {note}" for note in self.notes),
                f"Report: {self.report}",
            ]
        )
