"""From study folders to the report, and the tables and figures beside it."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from optgap.compare.analysis import frames, fronts
from optgap.compare.analysis.classes import classes_frame, size_classes
from optgap.compare.analysis.crosscheck import cross_check
from optgap.compare.analysis.diagnosis import diagnose
from optgap.compare.analysis.evidence import Evidence, gather
from optgap.compare.analysis.statistics import tests_frame
from optgap.compare.rendering.excel import to_excel
from optgap.compare.rendering.latex import latex_text, table_latex, to_latex
from optgap.compare.rendering.page import render_page
from optgap.compare.rendering.paper_tables import paper_tables
from optgap.compare.rendering.setup import setup_paragraph
from optgap.compare.rendering.study import BOUNDS_FAILED, Study
from optgap.compare.rendering.tables import Table, to_markdown, write_csv
from optgap.data.files import write_atomically
from optgap.data.garbage import rare_collections
from optgap.errors import InputError, InputWarning
from optgap.problems.verdict import HELPED
from optgap.registry import get_problem


@rare_collections()
def build_report(folders: Sequence[Path], out: Path) -> Study:
    """Read the folders, cross-check them, and write the report and its companions to `out`."""
    evidence = gather(folders)
    diagnosis = diagnose(evidence.cases)
    judged = [(case, cross_check(case)) for case in evidence.cases]
    runs, instances = frames.runs_frame(judged), frames.instances_frame(judged)
    results, classes = frames.results_frame(runs, instances), size_classes(evidence)
    instances["front"] = [fronts.front_state(*pair) for pair in judged]
    contradictions = [f"{case.label}: {text}" for case, b in judged for text in b.contradictions]
    helped = dict.fromkeys(r.result.method for r in evidence.runs if HELPED in r.result.message)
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
            *(f"{method}: {HELPED}." for method in helped),
            *evidence.notes,
            *_failed_bounds(evidence, "error"),
        ),
        diagnoses=diagnosis.faults,
        classes=classes_frame(classes, results),
    )
    write_csv(out / "runs.csv", runs[frames.csv_columns(runs)])
    write_csv(out / "results.csv", results)
    write_csv(out / "summary.csv", study.summary)
    write_csv(out / "classes.csv", study.classes)
    for name, table in (("fronts", study.fronts), ("indicators", study.indicators)):
        if len(table):
            write_csv(out / f"{name}.csv", table)
    tables, setup = paper_tables(study, classes), setup_paragraph(study, evidence)
    _write_tables(out, tables, setup)
    write_atomically(
        study.report, render_page(study, evidence, judged, runs, classes, tables, setup)
    )
    return study


def _write_tables(out: Path, tables: list[Table], setup: str) -> None:
    write_atomically(out / "tables.tex", to_latex(tables, setup))
    write_atomically(out / "tables.md", to_markdown(tables, setup))
    for table in tables:
        write_atomically(out / "tables" / f"{table.name}.tex", table_latex(table))
    write_atomically(out / "setup.tex", latex_text(setup) + "\n")
    try:
        write_atomically(out / "tables.xlsx", to_excel(tables))
    except InputError as error:  # as when Excel has it open
        warnings.warn(f"{error}; it is out of date until 'optgap report'", InputWarning, 2)


def _self_checked(evidence: Evidence) -> list[str]:
    return [
        f"The solutions of {name} were checked against the model, not independently: a mistake in "
        "the model would not show. A function 'check' would give a second opinion."
        for name in dict.fromkeys(case.instance.problem for case in evidence.cases)
        if get_problem(name).checked_by_model
    ]


def _failed_bounds(evidence: Evidence, status: str) -> list[str]:
    return [
        f"{case.label}: {BOUNDS_FAILED}: {result.message}"
        for case in evidence.cases
        for result in case.bounds
        if result.status == status and not result.findings
    ]
