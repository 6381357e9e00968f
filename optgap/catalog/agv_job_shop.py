"""The parts of the job shop with vehicles."""

from optgap.define import define_problem
from optgap.registry import BoundPart, Demo, ExtraPart, FormulationPart, Part

_MODELS = "optgap.formulations.agv_job_shop"
_SEARCHES = "optgap.heuristics.agv_job_shop"
_BOUNDS = "optgap.bounds.agv_job_shop.loads"
_PRICES = "optgap.bounds.agv_job_shop.prices"
_RENTS = "optgap.bounds.agv_job_shop.rents"
_CPSAT = "optgap.hybrids.agv_job_shop.cpsat"

PROBLEM = define_problem(
    "agv-job-shop",
    summary="flexible job shop with vehicles",
    paper="Sajadi, Ayough and Seyed Esfahani (2016)",
    objectives=("makespan",),
    instance="optgap.problems.agv_job_shop.model:JobShop",
    solution="optgap.problems.agv_job_shop.model:Schedule",
    check="optgap.problems.agv_job_shop.check:check",
    sizes="optgap.problems.agv_job_shop.model:sizes",
    restate="optgap.scaling.agv_job_shop:restate",
    heuristics={
        "tabu": Part(f"{_SEARCHES}.tabu:tabu", "tabu search on the critical path"),
        "ga": Part(f"{_SEARCHES}.ga:ga", "the paper's genetic algorithm"),
    },
    models={
        "tight": FormulationPart(f"{_MODELS}.tight:TIGHT", "time windows, load cuts and flows"),
        "linear": FormulationPart(f"{_MODELS}.paper:LINEAR", "the textbook big-M linearisation"),
        "minlp": FormulationPart(f"{_MODELS}.paper:MINLP", "the paper's model", linear=False),
    },
    bounds={
        "paper-lower": BoundPart(f"{_BOUNDS}:paper_lower", "equations 21-24, as published"),
        "paper-upper": BoundPart(f"{_BOUNDS}:paper_upper", "equations 25-28, as published"),
        "job-path": BoundPart(f"{_BOUNDS}:job_path", "the longest job on its quickest route"),
        "machine-load": BoundPart(f"{_BOUNDS}:machine_load", "work confined to a set of machines"),
        "fleet-load": BoundPart(f"{_BOUNDS}:fleet_load", "unavoidable driving per vehicle"),
        "load-prices": BoundPart(
            f"{_PRICES}:load_prices", "jobs pay for the load on machines and fleet", timed=True
        ),
        "load-balance": BoundPart(
            f"{_BOUNDS}:load_balance", "the best machine choice without sequencing", timed=True
        ),
        "time-rents": BoundPart(
            f"{_RENTS}:time_rents",
            "jobs pay for machines and vehicles instead of queueing",
            timed=True,
            climbs=True,
        ),
    },
    others={"cpsat": ExtraPart(f"{_CPSAT}:cpsat", "CP-SAT, cold", module="ortools", extra="cpsat")},
    prover=BoundPart(
        f"{_CPSAT}:prove", "CP-SAT if it is installed, else the tight model on HiGHS", timed=True
    ),
    generate={
        "paper": Part("optgap.data.agv_job_shop.generate:paper", "random shops of the paper's kind")
    },
    read=("optgap.data.agv_job_shop.libraries:read", "optgap.data.agv_job_shop.formats:read"),
    builtin=("yang-0", "yang-1", "yang-2"),
    plan="optgap.data.workbooks.plans.agv_job_shop",
    figure="optgap.figures.agv_job_shop:gantt",
    glossary=f"{_MODELS}.glossary:GLOSSARY",
    demo=Demo(
        methods=("ga", "heuristic", "exact"),
        generated=tuple(
            {"size": size, "vehicles": 2, "empty_trips": True, "seed": seed}
            for size in (2, 3, 5)
            for seed in range(3)
        ),
    ),
)
