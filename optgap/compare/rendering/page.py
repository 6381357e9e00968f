"""Fills the template of `report.html`."""

import math
import warnings
from typing import Any

import pandas as pd

from optgap.compare.analysis.classes import SizeClass
from optgap.compare.analysis.crosscheck import Bracket
from optgap.compare.analysis.evidence import Case, Evidence, describe_hardware
from optgap.compare.analysis.frames import Judged
from optgap.compare.analysis.fronts import REFERENCE_POINT, summarise
from optgap.compare.analysis.metrics import TIME_SHIFT
from optgap.compare.rendering import wording
from optgap.compare.rendering.convergence import convergence
from optgap.compare.rendering.document import Gallery, templates
from optgap.compare.rendering.front_plot import front_plot
from optgap.compare.rendering.paper_tables import tests_table
from optgap.compare.rendering.sections import analyse, untested
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import Table
from optgap.data.load import load_solution
from optgap.errors import InputError, InputWarning, count
from optgap.figures.style import colour, styled
from optgap.registry import get_problem, resolve

MAX_PICTURED = 24
"""Instances with figures. More would make the file slow to build and too heavy to send."""


def render_page(
    study: Study,
    evidence: Evidence,
    judged: Judged,
    runs: pd.DataFrame,
    classes: list[SizeClass],
    tables: list[Table],
    setup: str,
) -> str:
    """The whole report as one self-contained page. Its figures are also saved beside it."""
    colours = {method: colour(i) for i, method in enumerate(evidence.methods)}
    open_gaps = study.instances["open_gap"].fillna(0).tolist()
    by_interest = sorted(
        range(len(judged)), key=lambda i: (not judged[i][1].contradictions, -open_gaps[i])
    )
    gallery = Gallery(study.report.parent)
    with styled():
        analyses = [
            (
                a,
                [
                    gallery.picture(f, f"{a.problem}-{n}", text)
                    for n, (f, text) in a.figures.items()
                ],
            )
            for a in analyse(study, runs, classes, colours)
        ]
        details = [
            _detail(i, *judged[i], colours, gallery) for i in sorted(by_interest[:MAX_PICTURED])
        ]
    own = [run for run in evidence.runs if not run.result.imported]
    widest = study.summary[["gap_to_best", "gap_to_bound"]].max(axis=None)
    return (
        templates()
        .get_template("report.html")
        .render(
            study=study,
            w=wording,
            count=count,
            isnan=math.isnan,
            tests_table=tests_table,
            colours=colours,
            problems=[get_problem(name) for name in study.instances["problem"].unique()],
            failures=wording.failures(study.runs),
            self_checked=any(
                get_problem(case.instance.problem).checked_by_model for case, _ in judged
            ),
            comparisons=sum(bracket.comparisons for _, bracket in judged),
            scale=widest if widest > 0 else 1.0,
            analyses=analyses,
            untested=untested(study.tests),
            side_by_side=[table for table in tables if table.groups],
            setup=setup,
            marks={(r.instance, r.method): wording.marks_of(r) for r in study.results.itertuples()},
            states={row.instance: wording.state(row) for row in study.instances.itertuples()},
            details=details,
            unfolded=[f"instance-{i}" for i in by_interest[:2]],
            anchors={detail["label"]: detail["anchor"] for detail in details},
            indicators=summarise(study.indicators),
            reference_point=REFERENCE_POINT,
            time_shift=TIME_SHIFT,
            seeds=sorted({run.result.seed for run in evidence.runs}),
            budgets=sorted({run.budget for run in own}),
            hardware=sorted({describe_hardware(run.saved) for run in own}),
            versions=sorted({f"{k} {v}" for run in own for k, v in run.saved.versions.items()}),
            parameters={(r.result.problem, r.result.method): r.saved.job for r in own},
            recipes=evidence.recipes,
        )
    )


def _detail(
    index: int, case: Case, bracket: Bracket, colours: dict[str, str], gallery: Gallery
) -> dict[str, Any]:
    problem, pictures = get_problem(case.instance.problem), []
    if fronts := front_plot(case, bracket, colours):
        caption = "Each method's front with its first seed. No solution lies in the shaded region."
        pictures.append(gallery.picture(fronts, f"{case.label}-fronts", caption))
    if any(run.result.trace for run in case.runs):
        caption = "The best checked objective over time, one line per seed (up to five)."
        plot = convergence(case, bracket, colours, problem.objective)
        pictures.append(gallery.picture(plot, f"{case.label}-convergence", caption))
    solved = [run.result for run in case.runs if run.result.solution is not None]
    best = min(solved, key=lambda result: result.objective or 0.0, default=None)
    if best and best.solution is not None and problem.figure:
        solution = load_solution(case.instance, best.solution)
        terms = resolve(problem.check)(case.instance, solution).terms
        caption = f"The best solution found, by {best.method} with seed {best.seed}: "
        caption += ", ".join(f"{name} {wording.value(amount)}" for name, amount in terms.items())
        try:
            plot = resolve(problem.figure)(case.instance, solution)
            pictures.append(
                gallery.picture(plot, f"{case.label}-solution", f"{caption.strip(': ')}.")
            )
        except InputError as error:
            warnings.warn(f"the report has no figure of a solution: {error}", InputWarning, 2)
    named = [result if case.sign > 0 else result.mirrored() for result in case.bounds]
    side = "lower" if case.sign > 0 else "upper"
    return {
        "label": case.label,
        "anchor": f"instance-{index}",
        "size": case.instance.describe(),
        "bracket": bracket,
        "bounds": [b for result in named for b in result.bounds if b.side == side or not b.valid],
        "pictures": pictures,
    }
