"""Fills the template of `report.html`."""

import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from optgap.compare import wording
from optgap.compare.convergence import convergence
from optgap.compare.crosscheck import Bracket
from optgap.compare.evidence import Case, Evidence, describe_hardware
from optgap.compare.frames import Judged
from optgap.compare.front_plot import front_plot
from optgap.compare.fronts import REFERENCE_POINT, summarise
from optgap.compare.metrics import TIME_SHIFT
from optgap.compare.study import Study
from optgap.data.load import load_solution
from optgap.errors import count
from optgap.figures.style import colour, inline_svg, styled
from optgap.registry import get_problem, resolve

MAX_PICTURED = 30
"""Instances with figures. More would make the file slow to build and too heavy to send."""


def render_page(study: Study, evidence: Evidence, judged: Judged) -> str:
    """The whole report as one self-contained page."""
    templates = Environment(
        loader=PackageLoader("optgap.compare"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    colours = {method: colour(i) for i, method in enumerate(evidence.methods)}
    open_gaps = study.instances["open_gap"].fillna(0).tolist()
    by_interest = sorted(
        range(len(judged)), key=lambda i: (not judged[i][1].contradictions, -open_gaps[i])
    )
    with styled():
        details = [_detail(i, *judged[i], colours) for i in sorted(by_interest[:MAX_PICTURED])]
    runs = evidence.runs
    widest = study.summary[["gap_to_best", "gap_to_bound"]].max(axis=None)
    return templates.get_template("report.html").render(
        study=study,
        w=wording,
        count=count,
        colours=colours,
        problems=[get_problem(name) for name in study.instances["problem"].unique()],
        failures=wording.failures(study.runs),
        comparisons=sum(bracket.comparisons for _, bracket in judged),
        scale=widest if widest > 0 else 1.0,
        details=details,
        unfolded=[f"instance-{i}" for i in by_interest[:2]],
        anchors={detail["label"]: detail["anchor"] for detail in details},
        seeds=sorted({run.result.seed for run in runs}),
        budgets=sorted({run.budget for run in runs} - {""}),
        hardware=sorted({describe_hardware(run.saved) for run in runs}),
        versions=sorted({f"{k} {v}" for run in runs for k, v in run.saved.versions.items()}),
        parameters={(r.result.problem, r.result.method): r.saved.job for r in runs},
        indicators=summarise(study.indicators),
        reference_point=REFERENCE_POINT,
        time_shift=TIME_SHIFT,
        isnan=math.isnan,
    )


def _detail(index: int, case: Case, bracket: Bracket, colours: dict[str, str]) -> dict[str, Any]:
    problem = get_problem(case.instance.problem)
    solved = [run.result for run in case.runs if run.result.solution is not None]
    best = min(solved, key=lambda result: result.objective or 0.0, default=None)
    picture, terms = None, {}
    if best and best.solution is not None:
        solution = load_solution(case.instance, best.solution)
        terms = resolve(problem.check)(case.instance, solution).terms
        if problem.figure:
            picture = _embedded(resolve(problem.figure)(case.instance, solution), f"s{index}")
    plot = convergence(case, bracket, colours, problem.objective)
    fronts = front_plot(case, bracket, colours)
    return {
        "label": case.label,
        "anchor": f"instance-{index}",
        "size": case.instance.describe(),
        "bracket": bracket,
        "bounds": [b for r in case.bounds for b in r.bounds if b.side == "lower" or not b.valid],
        "convergence": _embedded(plot, f"c{index}"),
        "fronts": _embedded(fronts, f"f{index}") if fronts else None,
        "best": best,
        "terms": terms,
        "picture": picture,
    }


def _embedded(figure: Figure, name: str) -> Markup:
    """Matplotlib escapes the text in its SVG, so users' names stay text."""
    return Markup(inline_svg(figure, name))
