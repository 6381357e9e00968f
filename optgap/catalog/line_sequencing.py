"""The parts of the mixed-model line."""

from optgap.define import define_problem
from optgap.registry import BoundPart, Demo, FormulationPart, Part

_MODELS = "optgap.formulations.line_sequencing"
_SEARCHES = "optgap.heuristics.line_sequencing"
_BOUNDS = "optgap.bounds.line_sequencing"

PROBLEM = define_problem(
    "line-sequencing",
    summary="sequencing a mixed-model assembly line",
    paper="Fattahi, Askari and Askari (2017)",
    objectives=("cost",),
    instance="optgap.problems.line_sequencing.model:Line",
    solution="optgap.problems.line_sequencing.model:Sequence",
    check="optgap.problems.line_sequencing.check:check",
    sizes="optgap.problems.line_sequencing.model:sizes",
    restate="optgap.scaling.line_sequencing:restate",
    heuristics={
        "anneal": Part(f"{_SEARCHES}.anneal:anneal", "annealing with incremental costs"),
        "ihs": Part(f"{_SEARCHES}.harmony:ihs", "the paper's improved harmony search"),
        "hs": Part(f"{_SEARCHES}.harmony:hs", "plain harmony search"),
    },
    models={
        "tight": FormulationPart(
            f"{_MODELS}.tight:TIGHT", "blocks of positions, each with a run of models"
        ),
        "linear": FormulationPart(f"{_MODELS}.paper:LINEAR", "the quantile as a constant"),
        "minlp": FormulationPart(f"{_MODELS}.paper:MINLP", "the paper's model", linear=False),
    },
    bounds={
        "work-content": BoundPart(f"{_BOUNDS}.excess:work_content", "each station's total work"),
        "runs": BoundPart(
            f"{_BOUNDS}.runs:runs", "all stations, with a partial memory", timed=True
        ),
        "stations-apart": BoundPart(
            f"{_BOUNDS}.stations:apart", "each station with its own best order", timed=True
        ),
        "stations-tied": BoundPart(
            f"{_BOUNDS}.stations:tied", "stations tied by Lagrange multipliers", timed=True
        ),
    },
    prover=BoundPart(f"{_BOUNDS}.labels:prove", "a dynamic programme over counts", timed=True),
    generate={
        "balanced": Part("optgap.data.line_sequencing:balanced", "loads near the launch interval"),
        "paper": Part("optgap.data.line_sequencing:paper", "the paper's table 7"),
    },
    builtin=tuple(f"fattahi-{number}" for number in range(1, 7)),
    plan="optgap.data.workbooks.plans.line_sequencing",
    figure="optgap.figures.line_sequencing:movement",
    simulate="optgap.problems.line_sequencing.simulate:simulate",
    glossary=f"{_MODELS}.glossary:GLOSSARY",
    demo=Demo(methods=("ihs", "heuristic", "exact"), generated=({"units": 16, "models": 5},)),
)
