"""The arguments and steps that several commands share."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from lrip_models.errors import InputError
from lrip_models.formats.output import require_writable

NO_SOLUTION = 1
BAD_INPUT = 2
DEFECT = 3
INTERRUPTED = 130

INSTANCE_HELP = "JSON, a workbook, a folder of CSV files, a benchmark file, or example:PROBLEM."
SOLUTION_HELP = "A solution or result file, a table of routes, or lines of routes."
InstanceFile = Annotated[str | None, typer.Argument(metavar="INSTANCE", help=INSTANCE_HELP)]
SolutionFile = Annotated[Path | None, typer.Argument(metavar="SOLUTION", help=SOLUTION_HELP)]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
JsonOutput = Annotated[Path | None, typer.Option("--output", "-o", help="Also write JSON here.")]
ResultOutput = Annotated[
    Path | None, typer.Option("--output", "-o", help="Also write JSON here, or .html or .xlsx.")
]
TimeLimit = Annotated[float, typer.Option(help="Seconds for the whole run.")]
Seed = Annotated[int, typer.Option(help="The seed of the random choices.")]
Threads = Annotated[int | None, typer.Option(help="Cores to use; all by default.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show where the time went.")]
Certificate = Annotated[
    Path | None, typer.Option(help="Write the proof of the bound here, for `lrip verify`.")
]
PlanInUse = Annotated[
    Path | None, typer.Option("--plan", "--against", help="The plan in use, to compare with.")
]
ModelCheck = Annotated[
    bool | None, typer.Option(help="Also check in a Pyomo model; by default where it is quick.")
]
PointName = Annotated[
    str | None, typer.Option(help="Of a front: cheapest, punctual, knee or a number.")
]


def require_outputs(outputs: Iterable[Path | None], **inputs: str | Path | None) -> None:
    """Fail now, rather than after a long run or by overwriting an input."""
    for output in filter(None, outputs):
        for kind, source in inputs.items():
            if source and os.path.realpath(output) == os.path.realpath(source):
                raise InputError(f"{output}: writing here would overwrite the {kind}")
        require_writable(output)


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def needed(file: Path | None, name: str) -> Path:
    if file is None:
        raise InputError(f"the argument {name} is missing")
    return file


def value_of(text: str) -> Any:
    """A value is JSON if it can be, and else text."""
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text


def named_values(texts: Iterable[str] | None, flag: str = "--param") -> dict[str, list[Any]]:
    """Read NAME=VALUE or NAME=VALUE,VALUE."""
    named: dict[str, list[Any]] = {}
    for text in texts or ():
        name, _, values = text.partition("=")
        if not name or not values:
            raise InputError(f"{flag} takes NAME=VALUE, not {text!r}")
        whole = value_of(f"[{values}]")
        parts = (
            whole if isinstance(whole, list) else [value_of(v.strip()) for v in values.split(",")]
        )
        owner, dot, key = name.strip().rpartition(".")
        named.setdefault(owner + dot + key.replace("-", "_"), []).extend(parts)
    return named


def solver_options(texts: Iterable[str] | None) -> dict[str, Any]:
    """Read NAME=VALUE. A switch, as glpsol has them, is NAME= with no value."""
    options = {}
    for text in texts or ():
        name, sign, value = text.partition("=")
        if not name or not sign:
            raise InputError(f"--solver-option takes NAME=VALUE, not {text!r}")
        options[name.strip()] = value_of(value.strip())
    return options
