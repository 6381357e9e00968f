"""Sets a method's parameters on training instances, by a design or by Optuna."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optgap.compare.analysis.fronts import points_of, volume_shortfall
from optgap.compare.running.entrants import Entrant
from optgap.compare.running.execute import execute_plan
from optgap.compare.running.plan import Design, make_plan
from optgap.compare.running.store import Folder
from optgap.compare.tuning.designs import settings_of
from optgap.errors import InputError
from optgap.front import nondominated
from optgap.registry import require_extra
from optgap.runner.methods import with_parameters
from optgap.runner.pool import Pool
from optgap.runner.result import Result

DESIGNS = ("factorial", "l9", "l16", "optuna")
Setting = dict[str, Any]


class Span(NamedTuple):
    """A range for Optuna, of whole numbers if both ends are."""

    low: float
    high: float


@dataclass
class Trials:
    """Runs settings on the training instances, in one study folder, and scores them.

    A score is the mean over instances and seeds of how much worse than a baseline a run is, in
    percent: in its objective, or with two objectives in its hypervolume. A failure counts 100. The
    baseline is the first setting run, so that scores do not shift as trials are added.
    """

    method: str
    design: Design
    folder: Folder
    workers: int
    progress: bool
    pool: Pool

    def __post_init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self._labels: list[str] = []
        self._baselines: dict[str, list[Result]] = {}

    def score(self, settings: Sequence[Setting]) -> list[float]:
        """Run the settings that have not run yet."""
        labels = [with_parameters(self.method, setting) for setting in settings]
        entrants = [Entrant(label) for label in self._labels + labels]
        plan = make_plan(replace(self.design, entrants=entrants))
        self._labels += labels
        show = self.progress and len(settings) > 1
        execute_plan(plan, self.folder, self.workers, show, pool=self.pool)
        results: dict[str, list[tuple[str, Result]]] = {label: [] for label in labels}
        for task in plan.runs:
            if task.job.method.label in results and (loaded := self.folder.load("runs", task.key)):
                result = loaded[0].as_minimum()
                results[task.job.method.label].append((task.instance, result))
        for runs in results.values():
            for instance in {instance for instance, result in runs if result.valid}:
                self._baselines.setdefault(
                    instance, [r for i, r in runs if i == instance and r.valid]
                )
        scores = [
            100 * float(np.mean([self._loss(*run) for run in results[label]])) for label in labels
        ]
        self.rows += [{**s, "score": score} for s, score in zip(settings, scores, strict=True)]
        return scores

    def _loss(self, instance: str, result: Result) -> float:
        if not result.valid or result.objective is None:
            return 1.0
        baseline = self._baselines[instance]
        merged = nondominated(point.objectives for r in baseline for point in r.front or ())
        if len(merged) > 1:
            return volume_shortfall(points_of(result), np.array(merged))
        usual = float(np.mean([r.objective or 0.0 for r in baseline]))
        return min(1.0, (result.objective - usual) / (abs(usual) or 1.0))


def by_design(trials: Trials, design: str, levels: Mapping[str, Any]) -> Setting:
    """The best setting tried. After a Taguchi array, each factor's best level is tried as well."""
    if any(isinstance(values, Span) for values in levels.values()):
        raise InputError("a range such as 1..9 needs the design 'optuna'; list the levels instead")
    settings = settings_of(design, levels)
    scores = trials.score(settings)
    if design != "factorial":
        effects = main_effects(pd.DataFrame(trials.rows), levels)
        settings.append(
            {name: levels[name][int(np.argmin(means))] for name, means in effects.items()}
        )
        try:
            scores += trials.score(settings[-1:])
        except InputError:  # the best levels need not go together
            settings.pop()
    return settings[int(np.argmin(scores))]


def main_effects(
    table: pd.DataFrame, levels: Mapping[str, Sequence[Any]]
) -> dict[str, list[float]]:
    """By parameter, the mean score at each of its levels."""
    return {
        name: [float(table.loc[table[name] == level, "score"].mean()) for level in values]
        for name, values in levels.items()
    }


def by_optuna(trials: Trials, space: Mapping[str, Any], count: int) -> Setting:
    """Optuna's TPE sampler, seeded, so that a tuning resumes from its folder."""
    require_extra("optuna", "tune")
    import optuna

    def draw(trial: Any, name: str, values: Any) -> Any:
        if not isinstance(values, Span):
            return trial.suggest_categorical(name, values)
        whole = all(isinstance(end, int) for end in values)
        return (
            trial.suggest_int(name, *values)
            if whole
            else round(trial.suggest_float(name, *values), 6)
        )

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    best, least, refusal = None, math.inf, None
    for _ in range(count):
        trial = search.ask()
        setting = {name: draw(trial, name, values) for name, values in space.items()}
        try:
            make_plan(
                replace(trials.design, entrants=[Entrant(with_parameters(trials.method, setting))])
            )
        except InputError as error:  # a combination that the method refuses
            refusal = error
            search.tell(trial, state=optuna.trial.TrialState.FAIL)
            continue
        (score,) = trials.score([setting])
        search.tell(trial, score)
        best, least = (setting, score) if score < least else (best, least)
    if best is None:
        raise refusal or InputError("trials must be at least 1")
    return best


def split(count: int, share: float) -> list[bool]:
    """Which instances are held out: evenly spread, so that a graded family stays graded."""
    if not 0 < share < 1:
        raise InputError(f"holdout must be above 0 and below 1, found {share}")
    if count < 2:
        raise InputError("tuning needs two instances at least: one to train on and one to hold out")
    held = min(count - 1, max(1, round(share * count)))
    chosen = {int((i + 0.5) * count / held) for i in range(held)}
    return [i in chosen for i in range(count)]
