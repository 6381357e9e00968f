"""One report on the papers' figures and claims."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from optgap.api.single import FilePath
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block, Heading, render_document
from optgap.compare.rendering.tables import Table, write_csv
from optgap.data.files import write_atomically
from optgap.errors import InputError, suggest
from optgap.papers.findings import Findings, Reproduction, judge_claims
from optgap.papers.lab import Lab
from optgap.registry import problems

_VALUES = ["published", "rerun", "best", "bound"]
_HOW_TO_READ = (
    "'Rerun' is the best of our runs of the paper's own method. 'Our best' is a checked solution, "
    "and no solution is below the 'proven bound'. A published figure is reproduced if we reach it "
    "to its printed digits and find nothing better, improved if we find better, and contradicted "
    "if no solution of the published data can have it. It is not reproduced if none of these "
    "holds. Where the data is not published it is not comparable, and our figures are for a random "
    "instance of that size.",
    "Each claim is tested on random instances at equal budgets, by Wilcoxon's test with Holm's "
    "correction within a paper. 'Undecided' does not refute it. Our copies of the papers have "
    "damaged digits and our implementations are a reading of their text, so a difference need not "
    "be the authors' error.",
)


def reproduce(
    paper: str | None = None, *, full: bool = False, out: FilePath = "optgap-papers"
) -> Reproduction:
    """Rerun the experiments of one problem's paper, or of all, and write a report to `out`."""
    modules = {name: f"optgap.papers.{name.replace('-', '_')}" for name in problems()}
    modules = {n: m for n, m in modules.items() if not problems()[n].foreign and find_spec(m)}
    if paper is not None and paper not in modules:
        raise InputError(f"there is no paper on '{paper}'; {suggest(paper, modules)}")
    folder, lab = Path(out), Lab(full)
    folder.mkdir(parents=True, exist_ok=True)
    figures, claims = [], []
    blocks: list[Block] = []
    for name in [paper] if paper else modules:
        if sys.stderr.isatty():
            print(f"Rerunning {name} ...", file=sys.stderr)
        found: Findings = import_module(modules[name]).findings(lab)
        rows = [(r.item, r.verdict, *(getattr(r, v) for v in _VALUES)) for r in found.rows]
        figures.append(pd.DataFrame(rows, columns=["item", "verdict", *_VALUES]))
        claims.append(judge_claims(found.claims))
        blocks.append(Heading(f"{name}: {problems()[name].paper}"))
        blocks += [*_tables(figures[-1], claims[-1]), *found.remarks]
        for table in figures[-1], claims[-1]:
            table.insert(0, "paper", name)
    done = Reproduction(
        folder / "report.html",
        pd.concat(figures, ignore_index=True),
        pd.concat([table for table in claims if len(table)] or claims, ignore_index=True),
    )
    tally = ", ".join(f"{n} {said}" for said, n in done.figures["verdict"].value_counts().items())
    effort = "At the papers' sizes" if full else "A quick rerun, at the smaller sizes"
    page = render_document("The papers, rerun", [f"{effort}: {tally}.", *_HOW_TO_READ, *blocks])
    write_atomically(done.report, page)
    write_csv(folder / "figures.csv", done.figures)
    write_csv(folder / "claims.csv", done.claims)
    return done


def _tables(figures: pd.DataFrame, claims: pd.DataFrame) -> list[Table]:
    header = ("figure", "verdict", "published", "rerun", "our best", "proven bound")
    rows = [(item, said, *map(wording.value, values)) for item, said, *values in figures.to_numpy()]
    tested = [
        (
            r.claim,
            r.verdict,
            f"{r.wins}/{r.ties}/{r.losses}",
            f"{r.effect:.2f}",
            wording.p_value(r.p),
        )
        for r in claims.itertuples()
    ]
    second = Table("Claims", ("claim", "verdict", "for/tied/against", "effect", "p"), tested, 2)
    return [Table("", header, rows, 2), *[second] * bool(tested)]
