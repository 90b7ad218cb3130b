"""The arguments and steps that several commands share."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats.assignments import name_of, values_of
from lrip_models.formats.assignments import value_of as value_of
from lrip_models.formats.output import require_writable

if TYPE_CHECKING:
    from lrip_models.core.formulation import Model
    from lrip_models.core.schema import Instance

NO_SOLUTION = 1
BAD_INPUT = 2
DEFECT = 3
INTERRUPTED = 130


def flag(text: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=text, metavar=metavar)


def output_flag(text: str) -> object:
    return flag(text, "--output", "-o")


def argument(name: str, text: str) -> object:
    return typer.Argument(metavar=name, help=text)


INSTANCE_HELP = "JSON, a workbook, a folder of CSV files, a benchmark file, or example:PROBLEM."
SOLUTION_HELP = "A solution or result file, a table of routes, or lines of routes."
InstanceFile = Annotated[str | None, argument("INSTANCE", INSTANCE_HELP)]
SolutionFile = Annotated[Path | None, argument("SOLUTION", SOLUTION_HELP)]
Output = Annotated[Path, output_flag("The file to write.")]
JsonOutput = Annotated[Path | None, output_flag("Also write JSON here.")]
ResultOutput = Annotated[Path | None, output_flag("Also write JSON here, or .html or .xlsx.")]
TimeLimit = Annotated[float, flag("Seconds for the whole run.")]
Seed = Annotated[int, flag("The seed of the random choices.")]
Threads = Annotated[int | None, flag("Cores to use; all by default.")]
Quiet = Annotated[bool, flag("Show no progress.", "--quiet", "-q")]
Verbose = Annotated[bool, flag("Show where the time went.", "--verbose", "-v")]
Certificate = Annotated[Path | None, flag("Write the proof of the bound here, for `lrip verify`.")]
PlanInUse = Annotated[Path | None, flag("The plan in use, to compare with.", "--plan", "--against")]
ModelCheck = Annotated[
    bool | None, flag("Also check in a Pyomo model; by default where it is quick.")
]
ChangedModel = Annotated[
    str | None,
    flag("Your function from an instance to a changed model.", metavar="FILE.py:FUNCTION"),
]
PointName = Annotated[str | None, flag("Of a front: cheapest, punctual, knee or a number.")]


def require_outputs(outputs: Iterable[Path | None], **inputs: str | Path | None) -> None:
    """Fail now, rather than after a long run or by overwriting an input."""
    for output in filter(None, outputs):
        for kind, source in inputs.items():
            if source and os.path.realpath(output) == os.path.realpath(source):
                raise InputError(f"{output}: writing here would overwrite the {kind}")
        require_writable(output)


def built(function: str | None, instance: "Instance") -> "Model | None":
    if function is None:
        return None
    from lrip_models.api.user_code import function_named, model_from

    return model_from(function_named(function), instance)


def given(**options: object) -> Data:
    return {name: value for name, value in options.items() if value is not None}


def needed(file: Path | None, name: str) -> Path:
    if file is None:
        raise InputError(f"the argument {name} is missing")
    return file


def named_values(texts: Iterable[str] | None, option: str = "--param") -> dict[str, list[object]]:
    """Read NAME=VALUE or NAME=VALUE,VALUE."""
    named: dict[str, list[object]] = {}
    for text in texts or ():
        name, _, values = text.partition("=")
        if not name or not values:
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}")
        named.setdefault(name_of(name), []).extend(values_of(values))
    return named


def named_settings(texts: Iterable[str] | None, option: str = "--param") -> Data:
    """The same, but a single value is not put in a list."""
    return {name: v[0] if len(v) == 1 else v for name, v in named_values(texts, option).items()}


def solver_options(texts: Iterable[str] | None) -> Data:
    """Read NAME=VALUE. A switch, as glpsol has them, is NAME= with no value."""
    options = {}
    for text in texts or ():
        name, sign, value = text.partition("=")
        if not name or not sign:
            raise InputError(f"--solver-option takes NAME=VALUE, not {text!r}")
        options[name.strip()] = value_of(value.strip())
    return options
