"""The common look of all figures, and how they are saved. Nothing here touches pyplot's state."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from optgap.data.files import write_atomically
from optgap.errors import InputError
from optgap.problems.names import NamedInstance

INK = "#1d2433"
FORMATS = ("png", "svg", "pdf")
DPI = 150

# Okabe and Ito's colours, which stay apart under colour blindness, then further ones.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#7b52ab", "#8c564b", "#6b7a1f", "#5b6474", "#c2185b", "#00838f"),
)
_STYLE: Any = {
    "axes.edgecolor": "#9aa3b2",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "optgap",
    "text.parse_math": False,  # a name with dollar signs is text
    "text.usetex": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save figures inside this block."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        yield


def new_figure(width: float, height: float) -> Figure:
    """An empty figure of that size in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def colour(index: int) -> str:
    """The colour of a method."""
    return _COLOURS[index % len(_COLOURS)]


def tint(index: int) -> Any:
    """The colour of a job, product or cell: light enough to carry dark text."""
    red, green, blue, _ = mpl.colormaps["tab20"]((2 * index + index // 10) % 20)
    return tuple(0.65 * part + 0.35 for part in (red, green, blue))


def shorten(name: str, width: int = 34) -> str:
    """A user's name as a label: printable, and not so long that it squeezes the plot."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= width else f"{name[: width // 2]}...{name[3 - width // 2 :]}"


def named(instance: NamedInstance, kind: str, *indices: int, prefix: str = "") -> str:
    """A thing's name as a label, or else its index after the prefix."""
    name = instance.name_of(kind, *indices)
    return shorten(name, 24) if name else f"{prefix}{indices[-1]}"


def key_label(text: str) -> str:
    """A legend leaves out a label that begins with an underscore."""
    return f" {text}" if text.startswith("_") else text


def legend(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """A legend of `(artist, label)` pairs at the right of the figure."""
    if entries:
        handles, labels = zip(*entries[-24:], strict=True)
        figure.legend(handles, labels, loc="outside right upper", fontsize=8)


def unstamped(kind: str) -> dict[str, None]:
    """A format's metadata without dates, so that equal figures give equal files."""
    stamps = {"svg": ("Date", "Creator", "Format", "Type"), "pdf": ("CreationDate",)}
    return dict.fromkeys(stamps.get(kind, ()))


def render(figure: Figure, kind: str) -> bytes:
    """The figure as a file's content."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=DPI, metadata=unstamped(kind))
    return buffer.getvalue()


def inline_svg(svg: bytes, name: str) -> str:
    """An SVG file as an element of a page. Its ids get `name` as a prefix, to be unique there."""
    text = svg.decode()
    text = re.sub(r'<g id="[\w.]+"', "<g", text[text.index("<svg") :])

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag[0])

    return re.sub(r"<[^>]+>", own_ids, re.sub(r"\s+", " ", text))


def figure_format(path: Path) -> str:
    """The format that a file name asks for."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"a figure's name must end in .{', .'.join(FORMATS)}", path)
    return kind


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of its extension."""
    write_atomically(path, render(figure, figure_format(path)))
