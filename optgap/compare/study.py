"""A finished study, as the API returns it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from optgap.compare import wording


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """The tables of a study, and where its report is. Gaps are fractions."""

    report: Path
    runs: pd.DataFrame
    """One row per run."""
    instances: pd.DataFrame
    """One row per instance: best known value, lower bound, their sources, and the open gap."""
    results: pd.DataFrame
    """One row per instance and method."""
    summary: pd.DataFrame
    """One row per problem and method."""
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
        table = pd.DataFrame(wording.summary_rows(self.summary))
        alerts = [f"CONTRADICTION {text}" for text in self.contradictions]
        alerts += wording.failures(self.runs)
        more = [f"... and {len(alerts) - 10} more in the report"] if len(alerts) > 10 else []
        return "\n".join(
            [
                *([_aligned(table), ""] if len(table) else []),
                wording.proven_sentence(self.instances),
                *alerts[:10],
                *more,
                *(f"Warning: {note}" for note in self.notes),
                f"Report: {self.report}",
            ]
        )


def _aligned(table: pd.DataFrame) -> str:
    widths = [max(len(name), *map(len, table[name])) for name in table.columns]
    lines = [list(table.columns), ["-" * width for width in widths], *table.to_numpy().tolist()]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
