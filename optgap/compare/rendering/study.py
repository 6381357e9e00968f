"""A finished study, as the API returns it."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block, Picture, render_document
from optgap.compare.rendering.plots import gap_bars
from optgap.compare.rendering.tables import Table, to_text
from optgap.figures.style import inline_svg, render, styled

BOUNDS_FAILED = "the computation of bounds failed"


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
    diagnoses: tuple[str, ...] = ()
    """What is wrong with a user's models: a line for each model and cause."""
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row per size class and method."""

    @property
    def ok(self) -> bool:
        """At least one valid run; no contradiction, wrong model, refused solution or error."""
        statuses = set(self.runs["status"])
        sound = not (
            self.contradictions
            or self.diagnoses
            or self._unbracketed()
            or statuses & {"invalid", "error"}
        )
        return sound and bool(statuses & {"optimal", "feasible"})

    def _unbracketed(self) -> bool:
        return any(BOUNDS_FAILED in note for note in self.notes)

    def _alerts(self) -> list[str]:
        """The lines that say what went wrong."""
        alerts = [f"WRONG MODEL {text}" for text in self.diagnoses]
        alerts += [f"CONTRADICTION {text}" for text in self.contradictions]
        alerts += wording.failures(self.runs)
        more = [f"... and {len(alerts) - 10} more in the report"] if len(alerts) > 10 else []
        return alerts[:10] + more

    def _table(self) -> list[Table]:
        rows = wording.summary_rows(self.summary)
        cells = [list(row.values()) for row in rows]
        return [Table("", list(rows[0]), cells, len(rows[0]) - 2)] if rows else []

    def _fronts(self) -> list[str]:
        if not len(self.indicators):
            return []
        gaps = self.indicators.groupby("method", sort=False)["hypervolume_gap"].mean()
        told = ", ".join(f"{method} {wording.percent(gap)}" for method, gap in gaps.items())
        return [f"Of two objectives the gaps cover the first. Hypervolume gaps: {told}."]

    def _lines(self) -> list[str]:
        return [
            wording.proven_sentence(self.instances),
            *self._fronts(),
            *self._alerts(),
            *(f"Warning: {note}" for note in self.notes),
        ]

    def __repr__(self) -> str:
        tables = [f"{to_text(table)}\n" for table in self._table()]
        return "\n".join([*tables, *self._lines(), f"Report: {self.report}"])

    def _repr_html_(self) -> str:
        """For Jupyter: the methods' gaps as a table and as bars."""
        blocks: list[Block] = [*self._table(), *self._lines()]
        if len(known := self.summary.dropna(subset="gap_to_best")):
            with styled():
                blocks.append(Picture(Markup(inline_svg(render(gap_bars(known), "svg"), "g")), ""))
        return render_document("", blocks, whole=False)
