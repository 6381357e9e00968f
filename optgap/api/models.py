"""The formulations themselves: as files, and as mathematics."""

from pathlib import Path

from optgap.api.single import FilePath
from optgap.data.files import write_atomically
from optgap.data.load import InstanceSource, load_instance
from optgap.errors import InputError
from optgap.formulations.export import FORMATS, export_text, find_formulation
from optgap.registry import get_problem
from optgap.runner.job import DEFAULT_TIME_LIMIT, require_seconds
from optgap.teaching.anatomy import describe
from optgap.teaching.experiments import side_by_side, without_family
from optgap.teaching.explanation import Explanation


def export(instance: InstanceSource, path: FilePath, formulation: str | None = None) -> None:
    """Write a linear formulation, by default the strongest, as LP or MPS by the path's ending."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError("the name must end in .lp or .mps", path)
    write_atomically(Path(path), export_text(load_instance(instance), formulation, kind))


def explain(
    problem: str,
    formulation: str | None = None,
    *,
    instance: InstanceSource | None = None,
    drop: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Explanation:
    """A formulation as mathematics, by default the strongest: the default model, then each option.

    With an `instance`: the model for that instance, and all formulations side by side. With `drop`
    as well: what the checker says of the optimum of the model without that constraint family.
    """
    known, seconds = get_problem(problem), require_seconds("time limit", time_limit)
    name, chosen = find_formulation(known, formulation)
    title = f"{problem}: the formulation '{name}'"
    if instance is None:
        if drop is not None:
            raise InputError("to drop a family, name an instance to solve")
        if not known.generators:
            raise InputError(f"{problem} has no generator, so name an instance")
        return Explanation(title, [], describe(known, name, None))
    loaded = load_instance(instance)
    if loaded.problem != problem:
        raise InputError(f"is an instance of {loaded.problem}, not of {problem}", loaded.name)
    if drop is not None:
        linear = known.formulations[name].linear
        return Explanation(title, without_family(chosen, linear, loaded, drop, seconds), [])
    return Explanation(title, side_by_side(loaded, seconds), describe(known, name, loaded))
