"""A formulation's sets, parameters, variables, objective and constraint families."""

from optgap.compare.rendering.document import Block, Heading
from optgap.data.generate import generate_instance
from optgap.problems.base import Instance
from optgap.registry import Problem, resolve
from optgap.teaching.textbook import textbook_blocks
from optgap.teaching.user_models import user_sections

_LEGEND = (
    "A number in brackets is an equation of {}; 'ours' marks what the paper lacks. Whatever is "
    "numbered counts from 0, and a sum over nothing is 0. Names in the code stand beside symbols "
    "and before formulas."
)
_DEFAULT = "This is the default model."
_OF_ONE_INSTANCE = "This is the model of the instance {}."
_FROM_SOURCE = (
    "Each formula was checked against the rows built for it. "
    "Where the source gives no formula, rows are shown as they were built, with their numbers."
)


def describe(problem: Problem, name: str, instance: Instance | None) -> list[Block]:
    """The model of an instance, or without one the problem's default model."""
    part, summary = problem.formulations[name], problem.summary
    blocks: list[Block] = [f"{summary[:1].upper()}{summary[1:]}: {part.summary}."]
    if problem.glossary:
        which = _OF_ONE_INSTANCE.format(instance.name) if instance else _DEFAULT
        legend = f"{which} {_LEGEND.format(problem.paper)}"
        return [*blocks, legend, *textbook_blocks(problem, name, instance)]
    instance = instance or generate_instance(problem.name, None, 0, {})
    blocks.append(f"{_OF_ONE_INSTANCE.format(instance.name)} {_FROM_SOURCE}")
    for title, section in user_sections(problem, resolve(part.target), instance).items():
        blocks += [Heading(title), *section] if section else []
    return blocks
