"""What a method may spend in a study. A time limit may be a formula of an instance's sizes."""

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from optgap.errors import InputError, suggest
from optgap.problems.base import Instance, sizes_of
from optgap.runner.job import require_seconds, require_whole

MAX_RUNS = 1_000_000

_MAX_FORMULA = 200
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "sqrt": math.sqrt,
    "log": math.log,
}


class Budget(NamedTuple):
    """For a method, what is None is the study's."""

    seeds: int | Sequence[int] | None = None
    time_limit: float | str | None = None
    evaluations: int | None = None
    stall: float | None = None

    def stated(self) -> dict[str, Any]:
        """The entries that are set."""
        return {key: value for key, value in self._asdict().items() if value is not None}

    def validated(self) -> "Budget":
        """With seeds as a list, and a formula that is only a number as that number."""
        seeds, limit, evaluations, stall = self
        if isinstance(limit, str):
            limit = " ".join(limit.split())
            if not any(isinstance(node, ast.Name) for node in ast.walk(_parsed(limit))):
                limit = _evaluated(limit, {}, "")
        return Budget(
            None if seeds is None else list(seed_list(seeds)),
            limit if isinstance(limit, str | None) else require_seconds("time limit", limit),
            None if evaluations is None else require_whole("evaluations", evaluations, 1),
            None if stall is None else require_seconds("stall", stall),
        )

    def seconds(self, instance: Instance) -> float | None:
        """The time limit on an instance."""
        if not isinstance(self.time_limit, str):
            return self.time_limit
        return _evaluated(self.time_limit, sizes_of(instance), f" on {instance.name}")


def seed_list(seeds: int | Sequence[int]) -> tuple[int, ...]:
    """The seeds themselves; a number n stands for 0 to n - 1."""
    if isinstance(seeds, Sequence) and not isinstance(seeds, str) and seeds:
        return tuple(dict.fromkeys(require_whole("a seed", seed, 0) for seed in seeds))
    number = require_whole("seeds", seeds, 1)
    if number > MAX_RUNS:
        raise InputError(f"{number:,} seeds are more than the limit of {MAX_RUNS:,} runs")
    return tuple(range(number))


def _refusal(formula: str, cause: str) -> InputError:
    return InputError(f"the time limit '{formula:.60}' {cause}")


def _parsed(formula: str) -> ast.expr:
    if len(formula) > _MAX_FORMULA:
        raise _refusal(formula, f"is longer than {_MAX_FORMULA} characters")
    try:
        return ast.parse(formula.replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError):
        cause = "is neither seconds nor a formula such as 0.03 * jobs * machines"
        raise _refusal(formula, cause) from None


def _evaluated(formula: str, sizes: Mapping[str, float], where: str) -> float:
    """Only arithmetic is worked out; nothing is run."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(name) if name in sizes:
                return float(sizes[name])
            case ast.Name(name):
                hint = suggest(name, sizes) if sizes else "the problem has no 'sizes'"
                raise _refusal(formula, f"names no size '{name}'{where}; {hint}")
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(operand))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*map(value, arguments))
        allowed = f"numbers, sizes, + - * / ^ and {', '.join(_FUNCTIONS)}"
        raise _refusal(formula, f"may hold only {allowed}")

    try:
        seconds = value(_parsed(formula))
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        raise _refusal(formula, f"has no value{where}") from None
    if not 0 < seconds < math.inf:
        raise _refusal(formula, f"gives {seconds:g} s{where}, and must be above 0")
    return float(f"{seconds:.10g}")
