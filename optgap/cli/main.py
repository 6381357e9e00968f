"""The `optgap` command: its table of commands, and what becomes of errors."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from optgap.cli import certificates, listing, models, single, studies
from optgap.errors import InputError, InputWarning, MethodError
from optgap.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(studies.demo)
app.command("list")(listing.show_list)
app.command()(single.solve)
app.command()(single.check)
app.command()(single.bound)
app.command()(certificates.certify)
app.command()(certificates.verify)
app.command()(single.simulate)
app.command()(single.generate)
app.command()(studies.compare)
app.command()(studies.report)
app.command()(studies.tune)
app.command()(models.export)
app.command()(models.explain)
app.command()(studies.reproduce)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"optgap {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """How far from optimal is a heuristic? Checked solutions, proven bounds and gap reports."""


def _set_up_streams() -> None:
    """No character ends in an error, and Windows redirects output as UTF-8, not its code page."""
    utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream, encoding in ((sys.stdout, "utf-8" if utf8 else None), (sys.stderr, None)):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    """Exit with 0 when done, 1 on a bad result, 2 on bad input, and 130 on Ctrl-C."""
    _set_up_streams()
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show
    # One run is one thread; a pool of BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="optgap")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MethodError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # else leaving spends a quarter of a second collecting the libraries
