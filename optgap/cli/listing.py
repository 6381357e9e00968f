"""The `list` command."""

import textwrap
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from optgap.cli.options import Plugins
from optgap.errors import InputError, suggest
from optgap.registry import FunctionPart, Part, load_installed, problems, resolve

Lines = Iterator[tuple[str, str]]
"""A name and its description. A name without one is a heading."""


def _problems() -> Lines:
    for problem in problems().values():
        yield problem.name, "; ".join(filter(None, (problem.summary, problem.paper)))


def _with_parameters(part: Part) -> str:
    from optgap.problems.parameters import defaults

    values = defaults(resolve(part.target)).items()
    shown = ", ".join(name if value is None else f"{name}={value}" for name, value in values)
    return part.summary + (f" [{shown}]" if shown else "")


def _methods() -> Lines:
    from optgap.runner.methods import method_names

    for problem in problems().values():
        yield problem.name, ""
        for name, summary in method_names(problem).items():
            part = problem.heuristics.get(name)
            ours = part and not isinstance(part, FunctionPart)
            yield name, _with_parameters(part) if part and ours else summary or name


def _instances() -> Lines:
    from optgap.data.load import load_builtin

    for problem in problems().values():
        for name in problem.builtin:
            yield name, f"{problem.name}: {load_builtin(name).describe()}"


def _generators() -> Lines:
    for problem in problems().values():
        if problem.generators:
            yield problem.name, ""
        for name, part in problem.generators.items():
            yield name, _with_parameters(part)


def _solvers() -> Lines:
    from optgap.solvers.locate import SOLVERS

    for name, solver in SOLVERS.items():
        models = "linear and nonlinear models" if solver.nonlinear else "linear models"
        state = "installed"
        if not solver.is_available():
            state = "; ".join(filter(None, (f"missing: {solver.remedy}", solver.obstacle())))
        yield name, f"{solver.summary}, for {models}; {state}"


_TOPICS: dict[str, Callable[[], Lines]] = {
    "problems": _problems,
    "methods": _methods,
    "instances": _instances,
    "generators": _generators,
    "solvers": _solvers,
}


def show_list(
    topic: Annotated[
        str | None, typer.Argument(metavar=f"[{'|'.join(_TOPICS)}]", help="All, if not given.")
    ] = None,
    _: Plugins = None,
) -> None:
    """Show the problems, methods, built-in instances, generators and solvers."""
    if topic is not None and topic not in _TOPICS:
        raise InputError(f"cannot list '{topic}'; {suggest(topic, _TOPICS)}")
    load_installed()
    for title in [topic] if topic else _TOPICS:
        if not topic:
            print(f"\n{title.upper()}")
        for name, description in _TOPICS[title]():
            lead = f"  {name:<17} "
            text = textwrap.fill(description, 100, initial_indent=lead, subsequent_indent=" " * 20)
            print(text or f"{name}:")
