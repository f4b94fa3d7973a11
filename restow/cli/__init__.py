"""The command line: thin shells over the Python functions of the same names.

Nothing heavy is imported until a command runs.
"""

import atexit
import gc
import sys

import typer

from restow import __version__
from restow.cli import compare, files, listing, show, simulate, solve
from restow.errors import BackendError, InputError

app = typer.Typer(
    add_completion=True,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"restow {__version__}")
        raise typer.Exit


@app.callback()
def _restow(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    """Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver.

    Try: restow solve container-small
    """


app.command()(solve.solve)
app.command()(solve.check)
app.command()(solve.explain)
app.command()(files.export)
app.command()(compare.compare)
app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    add_help_option=False,
)(files.generate)
app.command()(files.convert)
app.command()(show.show)
app.command()(simulate.simulate)
app.command("list")(listing.listing)


def main() -> None:
    # Solver libraries make many lasting objects. Sweeping those again and again, and once more at
    # exit, would take a third of a small solve's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="restow")
    except (InputError, BackendError) as error:
        print(f"restow: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
