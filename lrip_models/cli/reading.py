"""The flags that every command which reads an instance takes."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import lrip_models as lm
from lrip_models.cli import common
from lrip_models.cli.common import flag
from lrip_models.core.data import Data
from lrip_models.errors import InputError, InputWarning

if TYPE_CHECKING:
    from lrip_models.api.reading import Reader

_SETTINGS = (
    *("vehicle_capacity", "cost_per_distance", "periods_per_year", "min_depots", "max_depots"),
    *("max_route_duration", "time_per_distance"),
)
_KEYWORDS = "encoding", "decimal", "vehicles", "rounding", "strict"


def _quantity(text: str) -> object:
    return flag(text, metavar="VALUE")


@dataclasses.dataclass
class Reading:
    """Each field is a flag."""

    customers: Annotated[Path | None, flag("In place of INSTANCE: a table of customers.")] = None
    depots: Annotated[Path | None, flag("With it: a table of depots.")] = None
    vehicle_capacity: Annotated[str | None, _quantity("What a vehicle carries.")] = None
    cost_per_distance: Annotated[str | None, _quantity("The cost of a unit of distance.")] = None
    periods_per_year: Annotated[str | None, _quantity("Deliveries a year.")] = None
    min_depots: Annotated[int | None, flag("Open at least so many depots.")] = None
    max_depots: Annotated[int | None, flag("Open at most so many depots.")] = None
    opened: Annotated[list[str] | None, flag("Keep this depot.", "--open", metavar="ID")] = None
    closed: Annotated[list[str] | None, flag("Rule this depot out.", metavar="ID")] = None
    vehicles: Annotated[int | None, flag("The fleet of a VRPLIB file, or of each depot.")] = None
    max_route_duration: Annotated[str | None, _quantity("The most time for a route.")] = None
    time_per_distance: Annotated[str | None, _quantity("The time for a unit of distance.")] = None
    rounding: Annotated[str | None, flag("Of distances: none, nearest, ceil, floor or tenths.")] = (
        None
    )
    settings: Annotated[
        list[str] | None,
        flag(
            "Overrule any value, as in C7.latest=10 or demand*=1.1.", "--set", metavar="NAME=VALUE"
        ),
    ] = None
    column: Annotated[
        list[str] | None,
        flag("Our name, or ignore, for one of your headers.", metavar="OURS=THEIRS"),
    ] = None
    encoding: Annotated[str | None, flag("The files' code page, if it is guessed wrong.")] = None
    decimal: Annotated[str | None, flag("The decimal mark, where 1,234 leaves it open.")] = None
    strict: Annotated[bool, flag("Make a warning an error.", "--strict")] = False

    def options(self) -> Data:
        """Return the arguments of `read`."""
        flags = common.given(**{name: getattr(self, name) for name in _SETTINGS})
        settings = {name: common.value_of(str(text)) for name, text in flags.items()}
        if both := set(self.opened or ()) & set(self.closed or ()):
            raise InputError(f"{min(both)} is given to both --open and --closed")
        for status, depots in ("open", self.opened), ("closed", self.closed):
            settings |= {f"{depot}.status": status for depot in depots or ()}
        settings |= common.named_settings(self.settings, "--set")
        columns: dict[str, list[str]] = {}
        for ours, _, theirs in (text.partition("=") for text in self.column or ()):
            if not (ours and theirs):
                raise InputError(f"--column takes OURS=THEIRS, as in demand=Menge, not {ours!r}")
            columns.setdefault(ours.strip(), []).append(theirs)
        own = {name: getattr(self, name) for name in _KEYWORDS}
        return {**own, "settings": settings, "columns": columns}

    def files(self, first: str | None, second: Path | None) -> tuple[str | None, Path | None]:
        """Where tables stand in for INSTANCE, a command's other file comes one place sooner."""
        if (self.customers or self.depots) and first is not None and second is None:
            return None, Path(first)
        return first, second

    def instance(self, source: str | None, *outputs: Path | None) -> "lm.Instance":
        common.require_outputs(
            outputs, instance=source, customers=self.customers, depots=self.depots
        )
        from lrip_models.api.reading import Reader

        instance = self.read_by(Reader(**self.options()), source)
        if self.strict:  # for those that come after reading
            warnings.simplefilter("error", InputWarning)
        return instance

    def read_by(self, reader: "Reader", source: str | None) -> "lm.Instance":
        if source is not None and not (self.customers or self.depots):
            return reader.read(source)
        if source is not None or not (self.customers and self.depots):
            raise InputError("give either an INSTANCE, or --customers and --depots")
        return reader.from_two_files(self.customers, self.depots)


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Turn a command's argument `reading` into one flag for each of its fields."""
    own = inspect.signature(command).parameters
    if "reading" not in own:
        return command
    flags = inspect.signature(Reading).parameters

    @functools.wraps(command)
    def wrapped(**values: Any) -> None:
        command(reading=Reading(**{name: values.pop(name) for name in flags}), **values)

    every = [p for p in (*own.values(), *flags.values()) if p.name != "reading"]
    signature = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in every])
    wrapped.__signature__ = signature  # type: ignore[attr-defined]
    wrapped.__annotations__ = {p.name: p.annotation for p in every}
    return wrapped
