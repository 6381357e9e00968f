"""One report on the papers' figures and claims."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from optgap.api.single import FilePath
from optgap.compare.rendering import wording
from optgap.compare.rendering.document import Block, Gallery, Heading, render_document
from optgap.compare.rendering.tables import Table, marked, write_csv
from optgap.data.files import write_atomically
from optgap.errors import InputError, suggest
from optgap.figures.style import styled
from optgap.papers.findings import Findings, Plot, Reproduction, judge_claims
from optgap.papers.lab import Lab
from optgap.registry import problems

_VALUES = ["published", "rerun", "best", "bound"]
_HOW_TO_READ = (
    "'Rerun' is the best of our runs of the paper's own method. 'Our best' is a checked solution, "
    "and no solution is below the 'proven bound'. A published figure is reproduced if we reach it "
    "to its printed digits and find nothing better, improved if we find better, and contradicted "
    "if no solution of the published data can have it in our model, whose departures from the "
    "paper's are in the notes. It is not reproduced if none of these "
    "holds. Where the data is not published it is not comparable, and our figures are for a random "
    "instance of that size.",
    "Each claim is tested on random instances, first as its authors made it, and then with equal "
    "evaluations for all; the tables give the evaluations that a run really spent. The test is "
    "Wilcoxon's, with Holm's correction over a paper's claims. Where a paper can be read two ways, "
    "the first reading is the one under which its own method does best. "
    "'Undecided' does not refute a claim. Our copies of the papers have "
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
    figures, claims, gallery = [], [], Gallery(folder)
    blocks: list[Block] = []
    for name in [paper] if paper else modules:
        if sys.stderr.isatty():
            print(f"Rerunning {name} ...", file=sys.stderr)
        with styled():
            found: Findings = import_module(modules[name]).findings(lab)
            remarks = [
                gallery.picture(b.figure, f"{name}-{b.name}", b.caption)
                if isinstance(b, Plot)
                else b
                for b in found.remarks
            ]
        rows = [(r.item, r.verdict, *(getattr(r, v) for v in _VALUES), r.note) for r in found.rows]
        figures.append(pd.DataFrame(rows, columns=["item", "verdict", *_VALUES, "note"]))
        claims.append(judge_claims(found.claims))
        blocks.append(Heading(f"{name}: {problems()[name].paper}"))
        blocks += [_figures(figures[-1]), _claims(claims[-1], found.departures), *remarks]
        for table in figures[-1], claims[-1]:
            table.insert(0, "paper", name)
    done = Reproduction(
        folder / "report.html",
        pd.concat(figures, ignore_index=True),
        pd.concat(claims, ignore_index=True),
    )
    tally = ", ".join(f"{n} {said}" for said, n in done.figures["verdict"].value_counts().items())
    effort = "At the papers' sizes" if full else "A quick rerun, at the smaller sizes"
    page = render_document("The papers, rerun", [f"{effort}: {tally}.", *_HOW_TO_READ, *blocks])
    write_atomically(done.report, page)
    write_csv(folder / "figures.csv", done.figures)
    write_csv(folder / "claims.csv", done.claims)
    return done


def _figures(figures: pd.DataFrame) -> Table:
    notes = {note: f"[{i}]" for i, note in enumerate(filter(None, figures["note"].unique()), 1)}
    rows = [
        (item, marked(said, f" {notes[note]}" if note else ""), *map(wording.value, values))
        for item, said, *values, note in figures.to_numpy()
    ]
    header = ("figure", "verdict", "published", "rerun", "our best", "proven bound")
    return Table("", header, rows, 2, notes=[f"{mark} {note}" for note, mark in notes.items()])


def _claims(claims: pd.DataFrame, departures: Sequence[str]) -> Table:
    rows = [
        (
            "" if number else claim,
            r.test,
            r.reading,
            marked(r.verdict, "*" * bool(r.depends_on_reading)),
            f"{r.wins}/{r.ties}/{r.losses}" + f" ({r.undefined} undefined)" * bool(r.undefined),
            wording.fixed(r.evaluations, 0),
            wording.fixed(r.rival_evaluations, 0),
            wording.p_value(r.p),
        )
        for claim, tests in claims.groupby("claim", sort=False)
        for number, r in enumerate(tests.itertuples())
    ]
    header = (
        "claim",
        "test",
        "reading",
        "verdict",
        "for/tied/against",
        "evaluations",
        "rival's",
        "p",
    )
    notes = list(departures)
    if claims["depends_on_reading"].any():
        notes.insert(0, "* The verdict depends on the reading.")
    elif claims["reading"].any():
        notes.insert(0, "No verdict depends on the reading.")
    return Table("Claims", header, rows, 4, notes=notes).without_empty_columns()
