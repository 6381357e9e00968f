"""From study folders to the report and the tables beside it."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from optgap.compare import frames, fronts
from optgap.compare.crosscheck import cross_check
from optgap.compare.evidence import gather
from optgap.compare.page import render_page
from optgap.compare.study import Study
from optgap.data.files import write_atomically


def build_report(folders: Sequence[Path], out: Path) -> Study:
    """Read the folders, cross-check them, and write `report.html` and the CSV files to `out`."""
    evidence = gather(folders)
    judged = [(case, cross_check(case)) for case in evidence.cases]
    runs, instances = frames.runs_frame(judged), frames.instances_frame(judged)
    results = frames.results_frame(runs, instances)
    contradictions = [f"{case.label}: {text}" for case, b in judged for text in b.contradictions]
    contradictions += [
        f"{case.label}: the bounds: {result.message}"
        for case, _ in judged
        for result in case.bounds
        if result.status == "invalid"
    ]
    notes = evidence.notes + [
        f"The bounds of {case.label} ended early: {result.message}"
        for case, _ in judged
        for result in case.bounds
        if result.status == "error"
    ]
    study = Study(
        report=(out / "report.html").absolute(),
        runs=runs,
        instances=instances,
        results=results,
        summary=frames.summary_frame(runs, results),
        fronts=fronts.points_frame(evidence.cases),
        indicators=fronts.indicators_frame(judged),
        contradictions=tuple(contradictions),
        notes=tuple(notes),
    )
    write_csv(out / "runs.csv", runs[frames.RUN_COLUMNS])
    write_csv(out / "results.csv", results)
    write_csv(out / "summary.csv", study.summary)
    if len(study.fronts):
        write_csv(out / "fronts.csv", study.fronts)
        write_csv(out / "indicators.csv", study.indicators)
    write_atomically(study.report, render_page(study, evidence, judged))
    return study


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table. Text that a spreadsheet would take for a formula gets an apostrophe first."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return f"'{cell}" if risky else cell

    texts = table.select_dtypes(exclude="number").columns
    safe = table.assign(**{column: table[column].map(inert) for column in texts})
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n"))
