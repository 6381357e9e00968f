"""The outcome of a tuning, and its page."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from optgap.compare.analysis.statistics import MIN_INSTANCES
from optgap.compare.rendering.document import Block, Gallery, Heading, Link, render_document
from optgap.compare.rendering.paper_tables import methods_table, tests_table
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import Table, write_csv
from optgap.compare.tuning.search import Span, main_effects
from optgap.data.files import write_atomically
from optgap.figures.style import colour, new_figure, shorten, styled


@dataclass(frozen=True, repr=False, eq=False)
class Tuning:
    """The chosen setting, every trial with its score, and the study on the held-out instances."""

    method: str
    """With the chosen parameters, ready for `solve` and `compare`."""
    parameters: dict[str, Any]
    trials: pd.DataFrame
    held_out: Study
    report: Path

    def __repr__(self) -> str:
        chosen = f"Chosen in {len(self.trials)} trials: {self.method}"
        return f"{chosen}\n\nOn the held-out instances:\n{self.held_out}\nTuning: {self.report}"


def write_tuning(
    tuning: Tuning, design: str, space: Mapping[str, Any], training: list[str]
) -> None:
    """`tuning.html` and `trials.csv`."""
    out, held_out = tuning.report.parent, tuning.held_out
    with styled():
        caption = (
            "The mean score at each level" if design != "optuna" else "The score of each trial"
        )
        # A Taguchi array's last trial confirms it, and would unbalance its effects.
        balanced = tuning.trials.head({"l9": 9, "l16": 16}.get(design, len(tuning.trials)))
        effects = Gallery(out).picture(
            _effects(balanced, space), "main-effects", f"{caption}; less is better."
        )
    ranked = tuning.trials.sort_values("score", kind="stable")
    rows = [[*map(str, row[:-1]), f"{row[-1]:+.3f}"] for row in ranked.itertuples(index=False)]
    tested = held_out.tests["p"].notna().any()
    blocks: list[Block] = [
        f"The chosen setting is {tuning.method}.",
        Heading("On the held-out instances"),
        f"These took no part in the choice: {', '.join(held_out.instances['instance'])}.",
        methods_table(held_out.summary)._replace(title=""),
        tests_table(held_out.tests, held_out.summary)
        if tested
        else f"A test would need {MIN_INSTANCES} such instances and two settings.",
        Link("The full gap report on them", "report.html"),
        Heading("On the training instances"),
        f"Design: {design}, on {', '.join(training)}. A score is the mean percentage by which a "
        "run is worse than the first trial's: in its objective, or with two objectives in its "
        "hypervolume. A run without a solution counts 100.",
        effects,
        Table("Trials, best first", list(ranked.columns), rows, labels=0),
    ]
    write_csv(out / "trials.csv", tuning.trials)
    write_atomically(tuning.report, render_document("Tuning", blocks))


def _effects(trials: pd.DataFrame, space: Mapping[str, Any]) -> Figure:
    rows = 1 + (len(space) - 1) // 5
    figure = new_figure(9, 2.5 * rows)
    panels = figure.subplots(rows, min(5, len(space)), sharey=True, squeeze=False).ravel()
    for axes, (name, values) in zip(panels, space.items(), strict=False):
        if isinstance(values, Span):
            axes.scatter(trials[name], trials["score"], s=12, color=colour(0))
        else:
            means = main_effects(trials, {name: values})[name]
            axes.plot(
                [shorten(str(value), 12) for value in values], means, marker="o", color=colour(0)
            )
        axes.axhline(trials["score"].mean(), color="grey", linestyle=":", linewidth=1)
        axes.set_xlabel(shorten(name))
    for axes in panels[len(space) :]:
        axes.remove()
    panels[0].set_ylabel("score (%)")
    return figure
