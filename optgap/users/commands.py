"""The text of a `cmd:` method as words and back, and those words as a process's command line."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterable, Sequence

WINDOWS = sys.platform == "win32"

# An apostrophe inside a word, as in C:\Users\O'Brien, opens no quotation.
_QUOTED = re.compile(r""""[^"]*"|(?<![^\s"=])'[^']*'""")
_WORD = re.compile(rf"""(?:{_QUOTED.pattern}|[^\s"']|(?<=[^\s"=])')+|(["'])""")
_PLAIN_IN_BATCH = re.compile(r"[\w.:/\\+@#$*?~-]+")


def split_command(text: str, windows: bool = WINDOWS) -> list[str]:
    """Words, grouped by double or single quotes. On Windows a backslash escapes nothing."""
    if not windows:
        return shlex.split(text)
    matches = list(_WORD.finditer(text))
    if any(match[1] for match in matches):
        raise ValueError("No closing quotation")
    return [_QUOTED.sub(lambda quoted: quoted[0][1:-1], match[0]) for match in matches]


def join_command(words: Iterable[str]) -> str:
    """Text that splits into these words on every system, as it has only quotes and no escapes."""
    return shlex.join(words)


def command_line(words: Sequence[str], windows: bool = WINDOWS) -> list[str] | str:
    """What to hand to `subprocess`.

    Windows runs a batch file through cmd.exe, which takes `&` or `,` outside quotes for its own,
    and strips the first and last quote of the line.
    """
    if not windows:
        return list(words)
    # By itself Windows finds no batch file on PATH, and takes `python` from beside our own.
    words = [shutil.which(words[0]) or words[0], *words[1:]]
    if not words[0].lower().endswith((".bat", ".cmd")):
        return words
    quoted = (
        word if _PLAIN_IN_BATCH.fullmatch(word) else '"' + word.replace('"', '""') + '"'
        for word in words
    )
    shell = os.environ.get("COMSPEC", "cmd.exe")
    return f'"{shell}" /d /v:off /s /c "{" ".join(quoted)}"'
