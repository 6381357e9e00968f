"""The parts of the dynamic cellular layout."""

from optgap.define import define_problem
from optgap.registry import BoundPart, Demo, FormulationPart, Part

_MODELS = "optgap.formulations.cell_layout"
_SEARCHES = "optgap.heuristics.cell_layout"
_BOUNDS = "optgap.bounds.cell_layout"

PROBLEM = define_problem(
    "cell-layout",
    summary="dynamic cellular layout with fuzzy costs, and the quadratic assignment problem",
    paper="a paper in Industrial Management Perspective",
    objectives=("cost", "variance"),
    instance="optgap.problems.cell_layout.model:Floorplan",
    solution="optgap.problems.cell_layout.model:Layout",
    check="optgap.problems.cell_layout.check:check",
    sizes="optgap.problems.cell_layout.model:sizes",
    restate="optgap.scaling.cell_layout:restate",
    heuristics={
        "pls": Part(
            f"{_SEARCHES}.pls:pls", "Pareto local search; robust tabu search on fixed flows"
        ),
        "nsga2": Part(f"{_SEARCHES}.nsga2:nsga2", "the paper's NSGA-II"),
        "nsga2-sa": Part(f"{_SEARCHES}.nsga2:nsga2_sa", "the paper's NSGA-II with annealing"),
    },
    models={
        "tight": FormulationPart(f"{_MODELS}.tight:TIGHT", "flows between places, and level-1 RLT"),
        "linear": FormulationPart(f"{_MODELS}.paper:LINEAR", "the textbook linearisation"),
        "minlp": FormulationPart(f"{_MODELS}.paper:MINLP", "the paper's model", linear=False),
    },
    bounds={
        "gilmore-lawler": BoundPart(f"{_BOUNDS}.sums:gilmore_lawler", "with the cheapest routing"),
        "weighted-sums": BoundPart(f"{_BOUNDS}.sums:weighted_sums", "the ideal point, a bound set"),
        "spectral": BoundPart(
            f"{_BOUNDS}.spectral:spectral", "near machines keep the floor's eigenvalues", timed=True
        ),
        "neighbours": BoundPart(
            f"{_BOUNDS}.neighbours:neighbours", "a machine has few places near it", timed=True
        ),
        "periods-apart": BoundPart(f"{_BOUNDS}.periods:apart", "relocation is free", timed=True),
        "weighted-periods": BoundPart(
            f"{_BOUNDS}.front:weighted_periods",
            "a bound set from the periods apart",
            timed=True,
            of_front=True,
        ),
    },
    prover=BoundPart(
        f"{_BOUNDS}.periods:prove",
        "all layouts of each period if they are few, and epsilon-constraint on HiGHS",
        timed=True,
    ),
    generate={"paper": Part("optgap.data.cell_layout.generate:paper", "the paper's ranges")},
    read=("optgap.data.cell_layout.qaplib:read",),
    solution_readers=("optgap.data.cell_layout.qaplib:read_solution",),
    plan="optgap.data.workbooks.plans.cell_layout",
    figure="optgap.figures.cell_layout:floor_plans",
    glossary=f"{_MODELS}.glossary:GLOSSARY",
    demo=Demo(
        methods=("nsga2", "heuristic", "exact"),
        generated=({"slots": 3, "machines": 5, "products": 4},),
    ),
)
