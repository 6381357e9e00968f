"""What the headings above a column say that it holds."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from optgap.data.text import ascii_digits

BOUNDS = ("known", "optimum", "lower", "upper", "range")
SUMMARIES = ("best", "worst", "min", "max", "mean", "median")
VALUES = ("value", *SUMMARIES)

_NAMES = (
    r"(test |problem |benchmark )?(inst(ances?)?|instanz|instancia)( (name|id|no|number|file))?",
    r"(file ?|problem )?names?|files?",
    r"(test )?(prob(lems?)?|benchmarks?|data ?sets?|cases?|examples?)( (id|no|number))?",
)
_SIZES = (
    r"(?:(?:problem|instance) )?sizes?|dim(?:ensions?)?|jobs?|machines?|mach|operations?|ops|"
    r"vehicles?|agvs?|products?|periods?|parts?|cells?|stages?|stations?|items?|tasks?|cities|"
    r"customers?|vertices|edges|arcs|var(?:iable)?s|constraints?|cons|rows|col(?:umn)?s|nonzeros|"
    r"facilities|departments|activities|resources|factories|models|capacity|density|flexibility|"
    r"pop(?:ulation)?|alpha|beta|lambda|temp(?:erature)?"
)
_SIZE = re.compile(
    rf"(?:(?:{_SIZES}|n ?[jmopv]?|[jkmopqv]|num|total|no|id|nr|index|idx|"
    r"sets?|group|class|type|family)"
    r"(?: ?x ?| |$))+"
)
# The order counts: what a pattern matches is hidden from those below it.
_WORDS = {
    "name": r"(?:\d|or|k)-?opt|(?:best|worst|first)[ -](?:fit|improvement|insertion|first)|"
    r"m(?:ax|in)-m(?:ax|in)|\w+ ?= ?[\w.]+|time[ -]?indexed",
    "filler": r"(?:of |over |in )?\d+ (?:runs|trials|seeds|replications)|"
    r"(?:total )?(?:weighted )?(?:completion|flow) ?time|c ?max|l ?max",
    "derived": r"gaps?|a?rpd|a?rpi|a?prd|rdi|[amb]?re|a?rd|pd|dev(?:iations?)?|st\.? ?d(?:ev)?|"
    r"s\.?d|sigma|var(?:iance)?|cv|ci|iqr|err(?:ors?)?|diff(?:erence)?|delta|imp(?:rov\w*|r)?|"
    r"ratio|rank|hits?|wins?|success\w*|sr|count|solved|percent\w*|pct|p[ -]?value|speed-?up",
    "other": r"iter(?:ation)?s?|evals?|evaluations?|nfe|generations?|nodes|mem(?:ory)?|status|"
    r"years?|date|sources?|notes?|comments?|remarks?|authors?|proven|time[ -]?limit|budget|ttb|"
    r"time to \w+|total (?:cpu )?time|unnamed\W+\d+.*|^(?:refs?|references?|sum|total)\W*$",
    "known": r"bks|bkv|bk|best[ -]?(?:known|published)|known[ -]best|"
    r"best (?:in|from|of) (?:the )?literature",
    "lower": r"(?:best )?(?:l\.?b\d?|lower(?:[ -]?bounds?)?)",
    "upper": r"(?:best )?(?:u\.?b\d?|upper(?:[ -]?bounds?)?)",
    "optimum": r"opt(?:imum|imal|ima)?|(?:z|f|c)\*",
    "bound": r"(?:best|dual) ?bound|(?<!and )(?<!& )bound|"
    r"(?:lp )?relaxation|root(?: lp)?|^lp$",
    "run": r"(?:run|seed|trial|rep(?:lication|licate|etition)?)s?[ #.:=-]*\d+|^r ?\d+$",
    "time": r"(?:run|running|cpu|wall|comp\w*\.?|exec\w*\.?|sol\w+)?[ -]?times?|cpu|sec(?:ond)?s?|"
    r"elapsed|duration|^t(?= ?[(\[])",
    "runs": r"runs?|seeds?|trials?|replications?",
    "best": r"best",
    "worst": r"worst",
    "min": r"min(?:imum)?",
    "max": r"max(?:imum)?",
    "mean": r"avg|ave?|aver|average|mean",
    "median": r"median",
    "plain": r"obj(?:ectives?)?(?: function)?|ofv|values?|val|makespans?|(?:total )?(?:costs?|"
    r"profits?|tardiness)|fitness|solutions?|sol|results?|found|primal|incumbent|^[zf]$",
    "group": r"^(?:methods?|algorithms?|heuristics|metaheuristics|solvers|bounds|literature|"
    r"instances?|problems?|benchmarks?)$",
}
_PATTERNS = {
    role: re.compile(rf"(?i)(?<![^\W_])(?:{words})(?![^\W_])\.?") for role, words in _WORDS.items()
}
_UNIT = re.compile(
    r"(?i)(?:[(\[/,]|\bin |(?<=time )|(?<=cpu )) ?(m?s|m?secs?|\w*seconds|min\w*|h|"
    r"hours?)\.? ?[)\]]?$"
)
_JOINED = re.compile(
    r"(?<=[a-z])(?=Best|Avg|Mean|Time|Gap|Std|Run|Seed)|"
    r"(?<=[A-Z]{2})(?=(?:[Bb]est|[Aa]vg|[Mm]ean|[Tt]ime|[Gg]ap|[Ss]td|[Rr]un|[Ss]eed)(?![a-z]))|"
    r"(?:(?<=^[CZfz])|(?<=^Cmax))(?=best|avg|mean|opt)"
)


class Meaning(NamedTuple):
    """A column's role, and whose it is."""

    role: str
    """One of `BOUNDS` or `VALUES`; `bound` or `time` of a method; `method` or `seed` of a row; or
    why it is left out: `size`, `derived`, `other` or `unclear`."""
    method: str = ""
    run: int | None = None
    unit: float = 1.0
    """Seconds in a unit of a time."""


def name_rank(cell: str) -> int | None:
    """How surely a heading is that of the instances' names: 0 for the surest, None for not."""
    words = _words(cell)
    return next((rank for rank, name in enumerate(_NAMES) if re.fullmatch(name, words)), None)


def meaning_of(headings: Sequence[str]) -> Meaning:
    """What a column holds, from its headings, the uppermost first."""
    plain = (" ".join(normalize("NFKC", ascii_digits(text)).split()) for text in headings)
    texts = [text for text in plain if text.strip("-\u2013[]()")]
    if len(texts) > 1 and re.fullmatch(r"m?s|h", texts[-1]):  # a row of units
        texts[-1] = f"({texts[-1]})"
    elif len(texts) > 1 and texts[-1] == "min" and _PATTERNS["time"].search(texts[-2]):
        texts[-1] = "(min)"
    return _meaning(tuple(texts))


@lru_cache(maxsize=1024)
def _meaning(texts: tuple[str, ...]) -> Meaning:
    if not texts:
        return Meaning("unclear")
    last = _words(texts[-1])
    if len(texts) == 1 and re.fullmatch("method|algorithm|algo?|heuristic|solver", last):
        return Meaning("method")
    if len(texts) == 1 and re.fullmatch("(run|seed|trial|rep|replication)( no| id)?", last):
        return Meaning("seed")
    if any(re.search("[%\u0394\u03b4\u03c3\u00b1]", text) for text in texts):
        return Meaning("derived")
    counts = r"(?i)#(?! ?\d)|\|\w+\||\b(?:no|num|number|nb)\.? of\b"
    sized = _SIZE.fullmatch(last) or re.fullmatch(r"[a-eg-y]|T", texts[-1])
    timed = len(texts) > 1 and last == "t"
    if not timed and (sized or _SIZE.fullmatch(_words(texts[0])) or re.search(counts, texts[-1])):
        return Meaning("size")
    found: dict[str, str] = {"time": "t"} if timed else {}
    names = [_without_roles(text, found) for text in (texts[:-1] if timed else texts)]
    names = [name for name in dict.fromkeys(names) if name]
    if "runs" in found and names and names[-1].isdecimal():
        found["run"] = names.pop()
    run = int(re.sub(r"\D", "", found["run"])[:18]) if "run" in found else None
    return Meaning(_role(found, bool(names)), " ".join(names), run, _seconds(found.get("unit", "")))


def role_in_title(title: str) -> str | None:
    """What a title or a sheet's name says that all its figures are, if not solutions' values."""
    text = ascii_digits(title).replace("_", " ").lower()
    values = r"\b(makespans?|objectives?|costs?|cmax|profits?|results|values)\b"
    valued = re.search(rf"{values}.*(,| and | with )| and .*{values}", text)
    if re.search(r"\b(gaps?|a?rpds?|deviations?|std|ranks?)\b", text) and not valued:
        return "derived"
    times = (
        r"\b(cpu|run|running|comput\w+|execution|solution|solving) ?times?\b(?![ -]limit| ?[:=])"
    )
    if re.search(times + r"(?!\D{1,5}\d)|^(times?|cpu|seconds)\W*(\(\w+\))?$", text) and not valued:
        return "time"
    mean, best = re.search(r"\b(avg|averages?d?|means?)\b", text), re.search(r"\bbest\b", text)
    return "mean" if mean and not (best and " and " in text) else None


def _words(cell: str) -> str:
    text = re.sub(r"(?<=\w) ?[\u00d7*] ?(?=\w)", " x ", ascii_digits(cell).lower())
    return " ".join(re.findall(r"[^\W_]+", text))


def _without_roles(heading: str, found: dict[str, str]) -> str:
    """The part of a heading that names a method. The other words go into `found`."""
    kept = _JOINED.sub(" ", heading)
    masked = kept.replace("_", " ")
    if (unit := _UNIT.search(masked)) and (
        unit[1].lower() != "min" or "time" in found or _PATTERNS["time"].search(masked)
    ):
        found["unit"] = found["time"] = unit[1].lower()
        kept, masked = kept[: unit.start()], masked[: unit.start()]
        if masked.strip().lower() == "t":
            return ""
    for role, pattern in _PATTERNS.items():
        for match in pattern.finditer(masked):
            if role == "name" and _PATTERNS["run"].fullmatch(match[0]):
                continue
            start, end = match.span()
            masked = masked[:start] + "\0" * (end - start) + masked[end:]
            if role != "name":
                found[role] = match[0]
                kept = kept[:start] + "\0" * (end - start) + kept[end:]
    if "\0" not in kept:
        return kept.strip()
    kept = re.sub(
        r"(?i)[\s_.:,/-]*(?:\b(?:of|or|the) )?\0[\0\s_.:,/*-]*(?:(?:of|or)\b)?", " ", kept
    )
    name = " ".join(re.sub(r"[(\[]\s*[)\]]", "", kept).split())
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", name) if re.search(r"\w", name) else ""


def _role(found: dict[str, str], named: bool) -> str:
    for role in ("derived", "other"):
        if role in found:
            return role
    summaries = [role for role in SUMMARIES if role in found]
    if "time" in found:
        return "time" if summaries in ([], ["mean"]) else "other"
    if bounds := [role for role in BOUNDS if role in found]:
        if set(summaries) - {"best"} or "run" in found:
            return "unclear"
        if "lower" in bounds and "upper" in bounds:
            return "range"
        # Of 'Opt or UB', only the weaker holds for every row.
        weakest = next(r for r in ("lower", "upper", "known", "optimum") if r in bounds)
        if weakest == "optimum" and named:
            return "unclear"
        return "known" if weakest == "optimum" and summaries else weakest
    if "bound" in found:
        return "bound" if named else "unclear"
    if "run" in found:
        return "value" if summaries in ([], ["best"]) else "other"
    if "runs" in found and not summaries:
        return "other"
    if len(summaries) > 1:
        return "mean" if "mean" in summaries else "unclear"
    return summaries[0] if summaries else "value"


def _seconds(unit: str) -> float:
    scales = (("ms", 1e-3), ("milli", 1e-3), ("micro", 1e-6), ("min", 60.0), ("h", 3600.0))
    return next((scale for start, scale in scales if unit.startswith(start)), 1.0)
