"""A user's problem as it was declared: how it travels to a worker, and what its runs depend on."""

import hashlib
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from optgap.errors import InputError
from optgap.users.fingerprints import fingerprint
from optgap.users.sources import Source


@dataclass(eq=False)
class Declaration:
    """The arguments of `define_problem`, and the file that made the call, if it is a plug-in."""

    name: str
    arguments: Mapping[str, Any]
    source: Source | None = None
    _fingerprints: dict[tuple[str, str], str] = field(default_factory=dict)

    def settle(self, source: Source) -> None:
        """Note the file, and its code as it is before any of it has run and changed its state."""
        if self.source != source:
            self.source = source
            self._fingerprints = self._current()

    def packed(self) -> Source | bytes:
        """What a worker needs to declare the problem again."""
        if self.source:
            return self.source
        import cloudpickle

        try:
            return cloudpickle.dumps((self.name, dict(self.arguments)))
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise InputError(f"cannot be sent to a worker process: {error}", self.name) from None

    def digest(self, method: str) -> str:
        """A hash of the code that a method's results depend on. No solver's has a heuristic's."""
        known = self._fingerprints or self._current()
        model, solver = method.partition(":")[::2]
        first = next((key for part, key in known if part == "model"), "")
        if ("heuristic", method) in known:
            own = [("heuristic", method)]
        elif solver and ("model", model) in known:
            own = [("model", model)]
        elif method in ("exact", "all-bounds"):
            own = [("model", first), ("bounds", "")]
        else:
            own = [] if solver else [("bounds" if method == "quick-bounds" else "encoding", "")]
        judge = [("check", ""), *[("model", first)] * (self.arguments["check"] is None)]
        parts = sorted({known[key] for key in judge + own if key in known})
        return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:20]

    def _current(self) -> dict[tuple[str, str], str]:
        given = self.arguments
        models = given["models"] or {"linear" if given["linear"] else "minlp": given["model"]}

        def of(argument: str, model: str) -> Any:
            value = given[argument]
            return value.get(model) if isinstance(value, Mapping) else value

        judging = ("instance", "solution", "check", "objectives", "maximise")
        parts = {("check", ""): [given[argument] for argument in judging]}
        for name, build in models.items():
            parts["model", name] = [build, of("decode", name), of("linear", name)]
        parts["check", ""] += [given["encode"]] * (given["check"] is None)
        parts |= {("heuristic", name): [f] for name, f in (given["heuristics"] or {}).items()}
        parts |= {(argument, ""): [given[argument]] for argument in ("bounds", "encoding")}
        return {key: fingerprint(things, self.source) for key, things in parts.items()}
