"""The one place where a file's bytes become text."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from optgap.errors import InputError, InputWarning

MAX_BYTES = 32 * 2**20
_BLOCK = 2**16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TO_ASCII: dict[int, str | None] = {
    **{zero + digit: str(digit) for zero in (0x0660, 0x06F0, 0xFF10) for digit in range(10)},
    0x066B: ".",  # the Arabic decimal separator
    0xFF0E: ".",
    **dict.fromkeys((0x2212, 0xFF0D), "-"),
    **dict.fromkeys((0x00A0, 0x2009, 0x202F, 0x3000), " "),
    **dict.fromkeys((0x061C, 0x200B, 0x200E, 0x200F, 0xFEFF)),  # invisible marks
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, unpacked if it is in gzip's format."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            raw = b"" if too_large else _read_up_to(file, limit + 1)
        if raw.startswith(b"\x1f\x8b"):
            raw = _read_up_to(gzip.GzipFile(fileobj=io.BytesIO(raw)), limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"cannot be read: {getattr(error, 'strerror', 0) or error}", path
        ) from None
    if too_large or len(raw) > limit:
        raise InputError(f"is larger than the limit of {limit // 2**20} MB", path)
    return raw


def _read_up_to(file: io.BufferedIOBase, size: int) -> bytes:
    """`file.read(size)` would reserve that many bytes, however short the file."""
    content = io.BytesIO()
    while piece := file.read(min(16 * _BLOCK, size - content.tell())):
        content.write(piece)
    return content.getvalue()


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """A file's text with `\\n` line ends, whatever its encoding."""
    text = _decode(read_bytes(path, limit), path).rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("is not a text file", path)
    if not text or text.isspace():
        raise InputError("is empty", path)
    return text


def _encoding(raw: bytes) -> str | None:
    """The one that a byte-order mark or the zero bytes show."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    even, odd = raw[:200:2].count(0), raw[1:200:2].count(0)
    if encoding is None and max(even, odd) > 4 * min(even, odd) + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return encoding


def _decode(raw: bytes, path: Path) -> str:
    encoding = _encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or 0 in raw:
            cause = f"is not valid {encoding} text" if encoding else "is not a text file"
            raise InputError(cause, path, f"byte {error.start}") from None
    if re.search(rb"(?i)encoding=.?ISO-8859-1\b", raw[:100]):  # as CPLEX begins its files
        return raw.decode("latin-1")
    # Numbers read alike in all code pages. Words wholly outside ASCII point to Persian or Arabic.
    page = "1256" if re.search(rb"[\x80-\xff]{3}", raw) else "1252"
    warnings.warn(
        f"{path}: is not UTF-8, and was read as Windows-{page}; save it as UTF-8 if a name is off",
        InputWarning,
        stacklevel=2,
    )
    return raw.decode(f"cp{page}", errors="replace")


def read_opening(path: Path) -> str:
    """Roughly how a file's text begins. It is empty for a pipe, or a file that cannot be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(_BLOCK)
    except (OSError, EOFError, zlib.error):
        return ""
    return raw.decode(_encoding(raw) or "utf-8", errors="replace").replace("\r", "\n")


def content_end(text: str) -> int:
    """`len(text.rstrip())`, without a copy of the text."""
    end = len(text)
    while end > _BLOCK and text[end - _BLOCK : end].isspace():
        end -= _BLOCK
    start = max(0, end - _BLOCK)
    return start + len(text[start:end].rstrip())


def split_lines(text: str, start: int = 0, end: int | None = None) -> Iterator[str]:
    """The lines of a part of a text, without holding them all at once."""

    def blocks(start: int, end: int) -> Iterator[list[str]]:
        while start <= end:
            cut = text.find("\n", start + _BLOCK, end)
            cut = end if cut < 0 else cut
            yield text[start:cut].split("\n")
            start = cut + 1

    return chain.from_iterable(blocks(start, len(text) if end is None else end))


def ascii_digits(text: str) -> str:
    """Persian, Arabic and full-width digits, signs and spaces as their ASCII twins."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def parse_number(token: str) -> float | None:
    """The value of a plain decimal number, or None. `nan`, `inf` and `1_0` are not numbers."""
    return float(token) if _NUMBER.fullmatch(token) else None


def rounding_of(token: str) -> float:
    """Half a unit of a number's last printed digit."""
    mantissa, _, exponent = token.lower().partition("e")
    return float(f"0.5e{int(exponent or 0) - len(mantissa.partition('.')[2])}")


class Row(NamedTuple):
    """A line of a text format, cut into tokens."""

    line: int
    tokens: list[str]

    def error(self, cause: str) -> InputError:
        """An error that points to this line."""
        return InputError(cause, place=f"line {self.line}")

    def numbers(self) -> list[float]:
        """The tokens as numbers."""
        values = []
        for token in self.tokens:
            value = parse_number(token)
            if value is None:
                hint = "; write decimals with a point" if "," in token else ""
                raise self.error(f"'{token[:40]}' is not a number{hint}")
            values.append(value)
        return values


class Document:
    """A file's text, for the readers of text formats."""

    def __init__(self, text: str, file: object = None) -> None:
        self.text = text
        self.file = file

    def warn(self, cause: str, line: int | None = None) -> None:
        """Say what was assumed in reading, in the form of an error's message."""
        message = InputError(cause, self.file, f"line {line}" if line else None)
        warnings.warn(str(message), InputWarning, stacklevel=2)

    def _rows(self) -> Iterator[Row]:
        for number, line in enumerate(split_lines(self.text), start=1):
            if tokens := ascii_digits(line).partition("#")[0].split():
                yield Row(number, tokens)

    @cached_property
    def header(self) -> Row | None:
        """The first of the `rows`, which is all that a reader needs to turn a file down."""
        return next(self._rows(), None)

    @cached_property
    def rows(self) -> list[Row]:
        """The lines that hold something besides a `#` comment."""
        return list(self._rows())
