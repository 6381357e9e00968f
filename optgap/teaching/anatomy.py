"""A formulation's sets, parameters, variables, objective and constraint families."""

from optgap.compare.rendering.document import Block, Heading
from optgap.data.generate import generate_instance
from optgap.problems.base import Instance
from optgap.registry import Problem, resolve
from optgap.teaching.cells import Numbered
from optgap.teaching.textbook import textbook_blocks
from optgap.teaching.user_models import user_sections

_LEGEND = (
    "It follows {}, and 'ours' marks what the paper lacks. Indices count from 0, and a sum over "
    "nothing is 0."
)
_DEFAULT = "This is the default model."
_OF_ONE_INSTANCE = "This is the model of the instance {}."
_FROM_SOURCE = (
    "Each formula was checked against the rows built for it. "
    "Where the source gives no formula, rows are shown as they were built, with their numbers."
)


def describe(problem: Problem, name: str, instance: Instance | None) -> list[Block | Numbered]:
    """The model of an instance, or without one the problem's default model."""
    part, wording = problem.formulations[name], {}
    if problem.glossary and instance:
        wording = resolve(problem.glossary).mathematics(instance, name).wording
    summary, kind = (
        wording.get("problem", problem.summary),
        wording.get("formulation", part.summary),
    )
    blocks: list[Block | Numbered] = [f"{summary[:1].upper()}{summary[1:]}: {kind}."]
    if problem.glossary:
        which = _OF_ONE_INSTANCE.format(instance.name) if instance else _DEFAULT
        legend = f"{which} {_LEGEND.format(problem.paper)}"
        return [*blocks, legend, *textbook_blocks(problem, name, instance)]
    instance = instance or generate_instance(problem.name, None, 0, {})
    blocks.append(f"{_OF_ONE_INSTANCE.format(instance.name)} {_FROM_SOURCE}")
    for title, section in user_sections(problem, resolve(part.target), instance).items():
        blocks += [Heading(title), *section] if section else []
    return blocks
