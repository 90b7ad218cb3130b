"""The `lrip` command. Each command imports what it needs, so that help appears at once."""

import sys
import warnings
from typing import Annotated, Any

import typer

import lrip_models as lm
from lrip_models.cli import campaigns, converting, showing, solving, studies
from lrip_models.cli.common import BAD_INPUT, DEFECT
from lrip_models.cli.reading import with_reading_flags
from lrip_models.errors import InputError, InputNote, InputWarning, InternalError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(solving.solve, solving.validate, solving.certify, solving.verify, studies.scenarios),
    *(showing.pick, showing.plot, showing.report),
    *(converting.generate, converting.inspect, converting.convert, converting.export),
    *(campaigns.bench, campaigns.summarize),
):
    app.command()(with_reading_flags(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lrip-models {lm.__version__}")
        raise typer.Exit


@app.callback()
def lrip(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Solve, validate and certify location, routing and inventory problems.

    Try: lrip solve example:lrip
    """


def main() -> None:
    """Run a command, and turn notes and errors into plain lines and an exit status."""
    if hasattr(sys.stdout, "reconfigure"):  # ids may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **named: Any) -> None:
        if issubclass(category, InputNote):
            kind = "warning" if issubclass(category, InputWarning) else "note"
            print(f"{kind}: {message}", file=sys.stderr)
        else:
            usual(message, category, *place, **named)

    warnings.showwarning = show
    try:
        app(prog_name="lrip")
    except (InputError, InputWarning, InternalError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(DEFECT if isinstance(error, InternalError) else BAD_INPUT)
    except MemoryError:
        print("error: this needs more memory than is available", file=sys.stderr)
        sys.exit(BAD_INPUT)
