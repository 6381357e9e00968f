"""A paragraph for a paper's methods section, written from the record."""

from collections.abc import Iterable

from optgap.compare.analysis.evidence import Evidence, describe_hardware
from optgap.compare.analysis.statistics import LEVEL, MIN_INSTANCES
from optgap.compare.rendering import wording as w
from optgap.compare.rendering.study import Study
from optgap.errors import count
from optgap.registry import get_problem

_NAMES = {
    **{"python": "Python", "numpy": "NumPy", "numba": "Numba", "pyomo": "Pyomo"},
    **{"highspy": "HiGHS", "pulp": "PuLP", "pyscipopt": "PySCIPOpt"},
}
_BEHAVIOURS = {
    "early": "stopped by its own rule with over half of its budget left",
    "late": "found its best solution well after the time limit",
}


def setup_paragraph(study: Study, evidence: Evidence) -> str:
    """Hardware, versions, budgets, seeds and tests."""
    if not len(study.summary):
        return ""
    own = [run for run in evidence.runs if not run.result.imported]
    problems = list(dict.fromkeys(study.instances["problem"]))
    text = [
        f"We ran {count(len(evidence.methods), 'method')} on "
        f"{count(len(study.instances), 'instance')} of {w.listed(problems)}.",
        f"Per instance, {w.budgets(study.summary)}.",
    ]
    if own:
        machines = sorted({describe_hardware(run.saved) for run in own})
        versions = {
            f"{_NAMES.get(k, k)} {v}": None for r in own for k, v in r.saved.versions.items()
        }
        text += [
            f"The runs used {_seeds(run.result.seed for run in own)} and one thread each, on "
            f"{'; and on '.join(machines)}, with {w.listed(versions or ['optgap'])}.",
            "Times are wall-clock seconds that include building a model, but not imports, "
            "compilation or checking.",
        ]
    for mark, behaviour in _BEHAVIOURS.items():
        for row in study.summary[study.summary[mark] > 0].to_dict("records"):
            runs = f"{row[mark]} of {count(row['runs'], 'run')}"
            where = f" on {row['problem']}" * (len(problems) > 1)
            text.append(f"In {runs}{where}, {row['method']} {behaviour}.")
    return " ".join([*text, *_checks(study, problems), *_tests(study)])


def _seeds(seeds: Iterable[int]) -> str:
    used = sorted(set(seeds))
    if len(used) > 2 and used[-1] - used[0] == len(used) - 1:
        return f"the seeds {used[0]} to {used[-1]}"
    return f"the seed{'s' * (len(used) > 1)} {w.listed(map(str, used))}"


def _checks(study: Study, problems: list[str]) -> list[str]:
    by_model = any(get_problem(name).checked_by_model for name in problems)
    judge = "against the model, not independently" if by_model else "by a separate checker"
    text = [f"Solutions were costed anew {judge}, and bounds were held against all of them."]
    if unverified := int((~study.runs["verified"].astype(bool)).sum()):
        text.append(f"This could not be done for {count(unverified, 'imported result')}.")
    text.append(
        f"The tolerance was 1e-6, relative. This leaves {w.proven_sentence(study.instances)}"
    )
    if not study.ok:
        text.append("THE STUDY HAS FAILED RUNS OR CONTRADICTIONS; SEE ITS REPORT.")
    return text


def _tests(study: Study) -> list[str]:
    if not study.tests["p"].notna().any():
        too_few = f"No statistical test was made, as one needs {MIN_INSTANCES} instances."
        return [too_few] * (len(study.tests) > 0)
    tested = study.tests[study.tests["p"].notna()]
    where = f" on {w.listed(dict.fromkeys(tested['problem']))}"
    return [
        f"Methods{where * (study.instances['problem'].nunique() > 1)} were compared in pairs by "
        "Wilcoxon's two-sided signed-rank test over instances, with seeds averaged first and "
        f"Holm's correction, at the {LEVEL:.0%} level."
    ]
