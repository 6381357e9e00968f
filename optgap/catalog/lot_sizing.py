"""The parts of lot sizing in a hybrid flow shop."""

from optgap.define import define_problem
from optgap.registry import BoundPart, Demo, FormulationPart, Part

_MODELS = "optgap.formulations.lot_sizing"
_SEARCHES = "optgap.heuristics.lot_sizing"
_BOUNDS = "optgap.bounds.lot_sizing.relaxations"
_RENTS = "optgap.bounds.lot_sizing.rents"

PROBLEM = define_problem(
    "lot-sizing",
    summary="lot sizing and scheduling in a hybrid flow shop",
    paper="Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016)",
    objectives=("cost",),
    instance="optgap.problems.lot_sizing.model:Plant",
    solution="optgap.problems.lot_sizing.model:LotPlan",
    check="optgap.problems.lot_sizing.check:check",
    sizes="optgap.problems.lot_sizing.model:sizes",
    restate="optgap.scaling.lot_sizing:restate",
    heuristics={
        "anneal": Part(
            f"{_SEARCHES}.anneal:anneal", "annealing over schedules, with an LP for lots"
        ),
        "pso": Part(f"{_SEARCHES}.pso:pso", "the paper's particle swarm"),
        "ica": Part(f"{_SEARCHES}.ica:ica", "the paper's imperialist competition"),
    },
    models={
        "tight": FormulationPart(f"{_MODELS}.tight:TIGHT", "lots split by machine, with caps"),
        "linear": FormulationPart(f"{_MODELS}.paper:LINEAR", "the textbook linearisation"),
        "minlp": FormulationPart(f"{_MODELS}.paper:MINLP", "the paper's model", linear=False),
    },
    bounds={
        "buy-everything": BoundPart(f"{_BOUNDS}:buy_everything", "make nothing"),
        "uncapacitated": BoundPart(f"{_BOUNDS}:uncapacitated", "each unit's cheapest source"),
        "stage-loads": BoundPart(f"{_BOUNDS}:stage_loads", "an LP with stage loads and lot caps"),
        "time-rents": BoundPart(
            f"{_RENTS}:time_rents", "lots rent machine time instead of queueing", timed=True
        ),
        "periods-apart": BoundPart(
            f"{_BOUNDS}:periods_apart", "each period scheduled alone, at prices", timed=True
        ),
    },
    generate={
        "balanced": Part("optgap.data.lot_sizing:balanced", "making pays, and capacity binds"),
        "paper": Part("optgap.data.lot_sizing:paper", "the paper's ranges"),
    },
    builtin=("tile",),
    plan="optgap.data.workbooks.plans.lot_sizing",
    figure="optgap.figures.lot_sizing:plan_and_schedules",
    glossary=f"{_MODELS}.glossary:GLOSSARY",
    demo=Demo(methods=("pso", "heuristic", "exact"), builtin=("tile",), generated=({},)),
)
