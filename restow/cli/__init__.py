"""The command line: thin shells over the Python functions of the same names.

Nothing heavy is imported until a command runs.
"""

import atexit
import gc
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout

import typer

from restow import __version__
from restow.cli import compare, files, listing, show, simulate, solve
from restow.cli.process import Stream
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
    context: typer.Context,
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    """Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver.

    Try: restow solve container-small
    """
    if context.invoked_subcommand != "solve":  # which has it in its result's notes
        _say_what_is_ignored(context)


def _say_what_is_ignored(context: typer.Context) -> None:
    log, handler = logging.getLogger("restow"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("restow: %(message)s"))
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    context.call_on_close(lambda: log.removeHandler(handler))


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
    output = Stream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(Stream(sys.stderr)):
        try:
            app(prog_name="restow")
        except (InputError, BackendError) as error:
            _fail(str(error), 2 if isinstance(error, InputError) else 3)
        except OSError as error:  # such as no room for temporary files
            _fail(f"{error.filename}: " * bool(error.filename) + (error.strerror or str(error)), 2)
        finally:
            output.flush()
            if output.error:
                _fail(f"standard output cannot be written: {output.error.strerror}", 2)


def _fail(message: str, code: int) -> None:
    print(f"restow: {message}", file=sys.stderr)
    sys.exit(code)
