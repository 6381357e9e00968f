"""A model that has a glossary, as a textbook prints it: symbols, rows, devices and options."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import pyomo.environ as pyo

from optgap.compare.rendering.document import Block, Formula, Heading
from optgap.compare.rendering.tables import Table
from optgap.data.generate import generate_instance
from optgap.formulations.export import build_model
from optgap.formulations.glossary import (
    DEVICE_INDICES,
    DEVICE_SYMBOLS,
    DEVICES,
    Glossary,
    Option,
    Symbol,
)
from optgap.problems.base import Instance
from optgap.registry import Problem, resolve
from optgap.teaching import notation as n
from optgap.teaching import terms as t
from optgap.teaching.cells import (
    Aside,
    CodeCell,
    MathCell,
    Numbered,
    Passage,
    Prose,
    Reference,
    label_of,
)
from optgap.teaching.notation import Math
from optgap.teaching.short_symbols import (
    Setter,
    defines,
    latex_lines,
    name_of,
    names_used,
    parsed,
    short,
    subject,
)
from optgap.teaching.statements import rule_of

_BRACKETS = (
    "A term in square brackets stands for a new variable. The rows below, written once for each "
    "such term, tie that variable to it."
)
_EQUATIONS = re.compile(r"(?:Equation )?\(([\dIVX]+(?:(?:, |-)[\dIVX]+)*)\)")
"""In a rule's docstring, some of the paper's equations."""

Part = Block | Numbered


class Family(NamedTuple):
    """An objective, a family of rows, or variables that are held at 0."""

    name: str
    """In the code. Variables that are held at 0 have none."""
    sentence: str
    statements: Sequence[str]

    @property
    def key(self) -> str:
        """What tells it from the others of its model."""
        return self.name or f"fixed {name_of(subject(self.statements[0]))}"


class Contents(NamedTuple):
    """What one built model holds."""

    symbols: dict[str, Symbol]
    objectives: list[Family]
    constraints: list[Family]
    devices: dict[str, str]
    """The sentence of each device that it has rows of."""

    def statements(self) -> list[str]:
        """All of them."""
        families = (*self.objectives, *self.constraints)
        own = [symbol.statement for symbol in self.symbols.values()]
        return own + [statement for family in families for statement in family.statements]


def contents(problem: Problem, formulation: str, instance: Instance) -> Contents:
    """The families that have rows for this instance, and the symbols that they need."""
    model = build_model(resolve(problem.formulations[formulation].target), instance)
    stated = resolve(problem.glossary).mathematics(instance, formulation)

    def sentence(part: Any) -> str:
        return _with_source(stated.wording.get(part.name) or _sentence(part))

    def family(part: Any) -> Family:
        given = stated.formulas[part.name]
        return Family(part.name, sentence(part), [given] if isinstance(given, str) else given)

    goals = list(model.component_objects(pyo.Objective))
    goals += [model.second] if problem.second_objective else []
    built = {part.name: part for part in model.component_objects(pyo.Constraint) if len(part)}
    devices = {
        name: _sentence(built.pop(device.family)).removeprefix("(device) ")
        for name, device in DEVICES.items()
        if device.family in built
    }
    fixed = [Family("", _with_source(f.meaning), [f.statement]) for f in stated.fixings]
    found = Contents({}, [*map(family, goals)], [*map(family, built.values()), *fixed], devices)
    in_use = {part.name for part in model.component_objects(pyo.Var) if len(part)}
    variables = [s.statement for s in stated.symbols if s.kind == "variable" and s.code in in_use]
    for name, symbol in _needed(stated.symbols, found.statements() + variables).items():
        meaning = symbol.meaning or sentence(model.component(symbol.code))
        found.symbols[name] = symbol._replace(meaning=meaning)
    return found


def _sentence(part: Any) -> str:
    return " ".join((part.doc or rule_of(part).__doc__).split())


def _with_source(docstring: str) -> str:
    """The sentence leads. The paper's numbers lose their brackets, which mark the page's own."""

    def cited(found: re.Match[str]) -> str:
        return f"paper's equation{'s' * (not found[1].isalnum())} {found[1]}"

    source, sentence = "", docstring
    if docstring.startswith("("):
        mark, _, sentence = docstring.partition(") ")
        found = _EQUATIONS.fullmatch(f"{mark})")
        source = f" ({cited(found) if found else mark[1:]})"
    sentence = _EQUATIONS.sub(lambda m: f"{'the' if m.start() else 'The'} {cited(m)}", sentence)
    first, stop, rest = sentence.partition(".")
    return first + source + stop + rest


def _needed(symbols: Sequence[Symbol], statements: Sequence[str]) -> dict[str, Symbol]:
    """The symbols in these statements, and those that their own statements need."""
    known = {name_of(subject(symbol.statement)): symbol for symbol in symbols}
    waiting, used = list(statements), set[str]()
    while waiting:
        fresh = (set(names_used(waiting.pop())) & known.keys()) - used
        used |= fresh
        waiting += [known[name].statement for name in fresh]
    return {name: symbol for name, symbol in known.items() if name in used}


def specimens(problem: Problem) -> dict[str, Instance]:
    """A small instance for each option, and under the empty name for the default model."""
    glossary: Glossary = resolve(problem.glossary)
    settings = {"": dict(glossary.default)}
    for option in glossary.options:
        settings[option.name] = settings[option.extends] | dict(option.settings)
    return {
        name: generate_instance(problem.name, None, own.pop("seed", 0), own)
        for name, own in settings.items()
    }


def textbook_blocks(problem: Problem, formulation: str, instance: Instance | None) -> list[Part]:
    """An instance's model; or the default model, and then what each option changes."""
    glossary: Glossary = resolve(problem.glossary)
    instances = {"": instance} if instance else specimens(problem)
    models = {name: contents(problem, formulation, own) for name, own in instances.items()}
    label = label_of("eq", f"{problem.name} {formulation}")
    page = _Page(glossary.indices, problem.formulations[formulation].linear, label)
    blocks = page.model(models[""])
    shown, idle = {"": ""}, []
    for option in () if instance else glossary.options:
        base = shown[option.extends]  # an option that changes nothing has no section to refer to
        own = page.option(option._replace(extends=base), models[base], models[option.name])
        shown[option.name] = option.name if own else base
        idle += [] if own else [Passage(option.meaning, Aside(option.code))]
        blocks += own
    if idle:
        blocks += [Heading("Options that change no formula"), *idle]
    return blocks


class _Page:
    """Keeps what has been introduced, so that nothing is introduced twice."""

    def __init__(self, indices: Mapping[str, str], linear: bool, label: str) -> None:
        self._indices, self._setter = {**indices, **DEVICE_INDICES}, Setter(linear)
        self._introduced: dict[str, Symbol] = {}
        self._label, self._option, self._count = label, "", 0
        self._references: dict[str, dict[str, Reference]] = {"": {}}
        """For the model under each option, the numbers of its formulas by their keys."""
        self._definitions: dict[str, Reference] = {}

    def model(self, model: Contents) -> list[Part]:
        sections: dict[str, Sequence[Part]] = {
            **self._introductions(model.symbols, model.statements()),
            "Objective" + "s" * (len(model.objectives) > 1): [
                self._formula(goal, first=[Math("minimise", r"\textrm{minimise} \quad")])
                for goal in model.objectives
            ],
            "Constraints": [self._formula(family) for family in model.constraints],
            "Linearisation": self._devices(model),
        }
        return [b for title, own in sections.items() if own for b in (Heading(title), *own)]

    def option(self, option: Option, base: Contents, model: Contents) -> list[Part]:
        """What an option takes from the model that it changes, and what it puts there."""
        added = [family for family in model.constraints if family not in base.constraints]
        redefined = {name: s for name, s in model.symbols.items() if base.symbols.get(name, s) != s}
        before = self._references[option.extends]
        gone = [before[f.key] for f in base.constraints if f not in model.constraints]
        gone += [before.get(f"def {name}") or self._definitions[name] for name in redefined]
        if not (added or gone):
            return []
        self._option, self._references[option.name] = option.name, dict(before)
        unused = [
            MathCell(short(name))
            for name, s in base.symbols.items()
            if s.kind == "variable" and name not in model.symbols
        ]
        changed = f"the model under '{option.extends}'" if option.extends else "the default model"
        if not gone:
            said = [f" What follows is added to {changed}."]
        elif added or redefined:
            said = [f" In {changed}, what follows replaces ", _listed(_spans(gone)), "."]
        else:
            said = [f" From {changed}, leave out ", _listed(_spans(gone)), "."]
        if unused:
            said += [" Variables left out: ", _listed(unused), "."]
        new = self._introductions(model.symbols, model.statements())
        return [
            Heading(f"Option: {option.name}"),
            Passage(option.meaning, *said, Aside(option.code)),
            *(block for blocks in new.values() for block in blocks),
            *map(self._definition, redefined.values()),
            *map(self._formula, added),
        ]

    def _introductions(
        self, symbols: Mapping[str, Symbol], statements: Sequence[str]
    ) -> dict[str, Sequence[Part]]:
        used = {name for statement in statements for name in names_used(statement)}
        letters = []
        for names in [names for names in self._indices if used & set(names.split())]:
            listed = n.listing([short(name) for name in names.split()])
            letters.append((MathCell(listed), self._indices.pop(names)))
        new = [symbol for name, symbol in symbols.items() if name not in self._introduced]
        self._introduced = {**symbols, **self._introduced}
        given = [symbol for symbol in new if not defines(symbol.statement)]
        defined = [symbol for symbol in new if defines(symbol.statement)]
        return {
            "Indices": [Table("", ("index", "runs over"), letters, 2)] if letters else [],
            "Sets": self._table("set", given),
            "Parameters": self._table("parameter", given),
            "Derived sets and parameters": [
                self._definition(s) for s in defined if s.kind != "term"
            ],
            "Variables": self._table("variable", given),
            "Terms in the variables": [self._definition(s) for s in defined if s.kind == "term"],
        }

    def _table(self, kind: str, symbols: Sequence[Symbol]) -> list[Block]:
        rows = [
            (
                MathCell(_joined(self._setter.pieces(symbol.statement))),
                MathCell(*self._setter.ranges(symbol.statement)),
                CodeCell(symbol.code),
                Prose(symbol.meaning),
            )
            for symbol in symbols
            if symbol.kind == kind
        ]
        table = Table("", (kind, "for all", "in the code", "meaning"), rows, 4)
        return [table.without_empty_columns()] if rows else []

    def _definition(self, symbol: Symbol) -> Numbered:
        name = name_of(subject(symbol.statement))
        family = Family(symbol.code, symbol.meaning, [symbol.statement])
        found = self._formula(family, of_sets=symbol.kind == "set", key=f"def {name}")
        self._definitions.setdefault(name, found.reference)
        return found

    def _formula(
        self, family: Family, first: Sequence[Math] = (), of_sets: bool = False, key: str = ""
    ) -> Numbered:
        """Formulas are numbered as they are made, so they must be made in the page's order."""
        key, self._count = key or family.key, self._count + 1
        reference = Reference(self._count, f"{self._label}:{label_of(self._option, key)}")
        self._references[self._option][key] = reference
        setter = self._setter
        lines = [[*first, *setter.pieces(s, of_sets), *setter.scope(s)] for s in family.statements]
        formula = Formula(
            family.name,
            Prose(family.sentence),
            [line.text for pieces in lines for line in n.broken(pieces)],
            [line for pieces in lines for line in latex_lines(pieces)],
        )
        return Numbered(formula, reference)

    def _devices(self, model: Contents) -> list[Part]:
        called = {name[1:] for s in model.statements() for name in names_used(s) if name[0] == "@"}
        if not model.devices:
            unused = "In this instance each term in square brackets is already linear, or is 0."
            return [unused] if self._setter.linear and called & DEVICES.keys() else []
        statements = [s for name in model.devices for s in DEVICES[name].rows]
        tables = self._introductions(_needed(DEVICE_SYMBOLS, statements), statements)
        blocks: list[Part] = [_BRACKETS, *(table for own in tables.values() for table in own)]
        for name, sentence in model.devices.items():
            device = DEVICES[name]
            family = Family(device.family, sentence, [*device.rows, *device.bounds])
            rows, reference = self._formula(family)
            term = n.fenced("[", self._setter.number(parsed(device.replaces).term), "]")
            head = n.phrase(short("omega"), n.words("stands for"), term)
            big_ms = list(dict.fromkeys(self._big_ms(name, model)))
            text = [head.text, *rows.text, *(line.text for line in big_ms)]
            latex = [head.latex, *rows.latex, *(line.latex for line in big_ms)]
            blocks.append(Numbered(rows._replace(text=text, latex=latex), reference))
        return blocks

    def _big_ms(self, device: str, model: Contents) -> Iterator[Math]:
        """The value of a device's big-M in each of its uses."""
        number = self._setter.number
        nodes = (node for s in model.statements() for node in ast.walk(parsed(s).term))
        for call in (c for c in nodes if isinstance(c, ast.Call) and t.called(c) == device):
            if device == "minimum":
                yield n.infix(short("M_big"), "=", number(call.args[2]), n.RELATION)
            elif device == "gated":
                statement = model.symbols[name_of(call.args[1])].statement
                value = n.infix(short("M_big"), "=", number(_upper(statement)), n.RELATION)
                use = n.infix(short("phi"), "=", number(subject(statement)), n.RELATION)
                yield n.phrase(value, n.words("where"), use)


def _joined(pieces: Sequence[Math]) -> Math:
    return Math(" ".join(p.text for p in pieces), " ".join(p.latex for p in pieces))


def _upper(statement: str) -> t.Term:
    """The upper bound in a variable's statement."""
    match parsed(statement).term:
        case ast.Compare(_, [ast.In()], [ast.Call(_, [_, end])]):
            return t.shifted(end, -1)
        case ast.Compare(_, _, [_, upper]):
            return upper
    raise ValueError(f"no upper bound in {statement}")


def _spans(references: Sequence[Reference]) -> list[str]:
    """In their order, with three or more in a row as the first to the last."""
    ordered = sorted(references, key=lambda reference: reference.number)
    found: list[str] = []
    for _, group in groupby(enumerate(ordered), lambda pair: pair[1].number - pair[0]):
        row = [reference for _, reference in group]
        found += [Passage(row[0], " to ", row[-1])] if len(row) > 2 else row
    return found


def _listed(items: Sequence[str]) -> str:
    *most, last = items
    commas = [part for item in most for part in (item, ", ")]
    return Passage(*commas[:-1], " and ", last) if most else last
