"""The parts of dynamic cell formation."""

from optgap.define import define_problem
from optgap.registry import BoundPart, Demo, FormulationPart, Part

_MODELS = "optgap.formulations.cell_formation"
_SEARCHES = "optgap.heuristics.cell_formation"
_BOUNDS = "optgap.bounds.cell_formation.relaxations"

PROBLEM = define_problem(
    "cell-formation",
    summary="cell formation under dynamic, stochastic demand",
    paper="Asgharpour and Javadian (2003)",
    objectives=("cost",),
    instance="optgap.problems.cell_formation.model:Factory",
    solution="optgap.problems.cell_formation.model:Configuration",
    check="optgap.problems.cell_formation.check:check",
    sizes="optgap.problems.cell_formation.model:sizes",
    restate="optgap.scaling.cell_formation:restate",
    heuristics={
        "anneal": Part(f"{_SEARCHES}.anneal:anneal", "annealing that moves machines and reroutes"),
        "ga": Part(f"{_SEARCHES}.ga:ga", "the paper's genetic algorithm on matrices"),
    },
    models={
        "tight": FormulationPart(f"{_MODELS}.tight:TIGHT", "flows between operations, with cuts"),
        "linear": FormulationPart(f"{_MODELS}.paper:LINEAR", "the textbook linearisation"),
        "minlp": FormulationPart(f"{_MODELS}.paper:MINLP", "the paper's model", linear=False),
    },
    bounds={
        "routes-and-hours": BoundPart(f"{_BOUNDS}:routes_and_hours", "each part alone"),
        "cell-columns": BoundPart(
            "optgap.bounds.cell_formation.columns:cell_columns",
            "branch and price, with a column for each way to fill a cell",
            timed=True,
        ),
        "merged-cell": BoundPart(f"{_BOUNDS}:merged_cell", "all cells as one", timed=True),
        "periods-apart": BoundPart(f"{_BOUNDS}:periods_apart", "machines are rented", timed=True),
    },
    prover=BoundPart(
        "optgap.bounds.cell_formation.fleets:prove",
        "a search over fleets for small instances, and the tight model on HiGHS for others",
        timed=True,
    ),
    generate={"paper": Part("optgap.data.cell_formation:paper", "the paper's sizes")},
    plan="optgap.data.workbooks.plans.cell_formation",
    figure="optgap.figures.cell_formation:matrices",
    glossary=f"{_MODELS}.glossary:GLOSSARY",
    demo=Demo(methods=("ga", "heuristic", "exact"), generated=({"size": 2},)),
)
