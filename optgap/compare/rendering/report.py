"""From study folders to the report, and the tables and figures beside it."""

from collections.abc import Sequence
from pathlib import Path

from optgap.compare.analysis import frames, fronts
from optgap.compare.analysis.crosscheck import cross_check
from optgap.compare.analysis.diagnosis import diagnose
from optgap.compare.analysis.evidence import Evidence, gather
from optgap.compare.rendering.page import render_page
from optgap.compare.rendering.paper_tables import paper_tables
from optgap.compare.rendering.sections import tests_frame
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import to_latex, to_markdown, write_csv
from optgap.data.files import write_atomically
from optgap.registry import get_problem


def build_report(folders: Sequence[Path], out: Path) -> Study:
    """Read the folders, cross-check them, and write the report and its companions to `out`."""
    evidence = gather(folders)
    diagnosis = diagnose(evidence.cases)
    judged = [(case, cross_check(case)) for case in evidence.cases]
    runs, instances = frames.runs_frame(judged), frames.instances_frame(judged)
    results = frames.results_frame(runs, instances)
    contradictions = [f"{case.label}: {text}" for case, b in judged for text in b.contradictions]
    study = Study(
        report=(out / "report.html").absolute(),
        runs=runs[frames.PUBLIC_COLUMNS],
        instances=instances,
        results=results,
        summary=frames.summary_frame(runs, results),
        tests=tests_frame(runs),
        fronts=fronts.points_frame(evidence.cases),
        indicators=fronts.indicators_frame(judged),
        contradictions=(*contradictions, *_failed_bounds(evidence, "invalid")),
        notes=(
            *_self_checked(evidence),
            *diagnosis.doubts,
            *evidence.notes,
            *_failed_bounds(evidence, "error"),
        ),
        diagnoses=diagnosis.faults,
    )
    write_csv(out / "runs.csv", runs[frames.csv_columns(runs)])
    write_csv(out / "results.csv", results)
    write_csv(out / "summary.csv", study.summary)
    for name, table in (("fronts", study.fronts), ("indicators", study.indicators)):
        if len(table):
            write_csv(out / f"{name}.csv", table)
    tables = paper_tables(study)
    write_atomically(out / "tables.tex", to_latex(tables))
    write_atomically(out / "tables.md", to_markdown(tables))
    write_atomically(study.report, render_page(study, evidence, judged, runs))
    return study


def _self_checked(evidence: Evidence) -> list[str]:
    return [
        f"The solutions of {name} were checked against the model, not independently: a mistake in "
        "the model would not show. A function 'check' would give a second opinion."
        for name in dict.fromkeys(case.instance.problem for case in evidence.cases)
        if get_problem(name).checked_by_model
    ]


def _failed_bounds(evidence: Evidence, status: str) -> list[str]:
    return [
        f"{case.label}: the computation of bounds failed: {result.message}"
        for case in evidence.cases
        for result in case.bounds
        if result.status == status and not result.findings
    ]
