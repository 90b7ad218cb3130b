"""The parts that all instance and solution schemas are made of."""

import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Final, Generic, Literal, Protocol, Self, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from typing_extensions import TypeVar

from lrip_models.core.conveniences import convenience
from lrip_models.core.data import Data
from lrip_models.core.remarks import Remarks
from lrip_models.errors import suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INSTANCE_FORMAT: Final = "lrip-instance/1"
CORNERS = ("low", "likely", "high")  # of a triangular fuzzy number
LARGEST_NUMBER = 1e15  # above this, doubles lose whole units and solvers see infinity


_CONTROL = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff\\ufffe\\uffff]")


def _whole_number_as_text(value: object) -> object:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return str(value) if whole else value


def _whole_number(value: object) -> object:
    if isinstance(value, bool | str) or (isinstance(value, float) and not value.is_integer()):
        raise ValueError(f"must be a whole number, not {value!r:.40}")
    return value


def _printable(value: object) -> object:
    if isinstance(value, str) and _CONTROL.search(value):
        raise ValueError(f"{value!r} holds a control character")
    return value


_FINITE: Data = {"strict": True, "allow_inf_nan": False, "le": LARGEST_NUMBER}
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, **_FINITE)]
NonNegative = Annotated[float, Field(ge=0, **_FINITE)]
Positive = Annotated[float, Field(gt=0, **_FINITE)]
Name = Annotated[str, BeforeValidator(_printable)]
Id = Annotated[
    str, Field(min_length=1), BeforeValidator(_printable), BeforeValidator(_whole_number_as_text)
]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_whole_number)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Steps = Annotated[int, Field(ge=1, le=10**6), BeforeValidator(_whole_number)]


class InOneCell:
    """Marks a list of ids that a table holds in one cell."""


class Schema(BaseModel):
    """Immutable data that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def optional(default: object = None) -> Any:
    """Declare a key that files leave out at its default, so that those without it stay the same."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Site(Schema):
    """A place. It needs no coordinates where a matrix gives the distances."""

    id: Id
    name: Name | None = optional()
    x: Number | None = None
    y: Number | None = None

    @property
    def label(self) -> str:
        return self.name or self.id


class Factory(Site):
    id: Id = "factory"  # its name in a matrix


class Units(Schema):
    """Labels for outputs, and for converting what a flag gives. They change no number.

    Attributes:
        money: Such as "EUR", or None if it is not known.
        distance: Such as "km".
        load: Such as "pallet" or "kg".
        time: Such as "h" or "min".
    """

    money: Name | None = optional()
    distance: Name | None = optional()
    load: Name | None = optional()
    time: Name | None = optional()


class Solution(Schema):
    """A solution of any problem. Its attributes are the keys of its JSON file."""


SolutionT = TypeVar("SolutionT", bound=Solution, default=Solution)
SolutionT_co = TypeVar("SolutionT_co", bound=Solution, default=Solution, covariant=True)


class Instance(Schema, Generic[SolutionT_co]):
    """An instance of any problem. Its further attributes are the keys on the problem's page.

    For a type checker, it is generic in the class of its solutions.

    Attributes:
        format: The version of the file format.
        problem: The problem's name.
        name: The name that results and plots show.
        units: Its units, as far as they are known. Instances that differ only in these are equal.
    """

    format: Literal["lrip-instance/1"] = INSTANCE_FORMAT
    problem: str
    name: Name = "unnamed"
    units: Units = optional(Units())
    _remarks: Remarks = Remarks()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def _values(self) -> tuple[object, ...]:
        return tuple(value for key, value in self if key != "units")

    def model_copy(self, *, update: Mapping[str, object] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        if update:  # its values can no longer be traced back to the file's
            copy._remarks = replace(self._remarks, periodic=(), as_read=None)
        return copy

    def distance_matrix(self) -> tuple[list[str], Any]:
        """Measure the distance between all sites, with the instance's scale and rounding.

        Returns:
            The sites' ids, and a new NumPy array whose entry [a, b] is the distance from the a-th
            of them to the b-th. Factories, suppliers and depots come before customers. An arc that
            may not be driven is infinite.
        """
        ids, distances = convenience("distances_of")(self, self._places())
        return ids, distances

    def _places(self) -> Sequence[Site]:
        raise NotImplementedError

    def _needed_switches(self) -> dict[str, str]:
        """Return the settings that are off though no solution does without them, each with why."""
        return {}

    def _special_values(self) -> Mapping[str, Callable[[], bool]]:
        """Return, by name, tests for values that not all algorithms of their key can obey."""
        return {}

    def plot(self) -> "Figure":
        """Draw the sites.

        Returns:
            A Matplotlib figure.
        """
        return cast("Figure", convenience("plot")(self))

    def to_frames(self) -> dict[str, Any]:
        """Give the instance's tables to pandas.

        Returns:
            A data frame for each table, by name.

        Raises:
            InputError: pandas is not installed.
        """
        return cast(dict[str, Any], convenience("of_instance")(self))

    def _repr_html_(self) -> str:
        return str(convenience("instance_fragment")(self))


InstanceT = TypeVar("InstanceT", bound=Instance, default=Instance)


def route_count(solution: Solution) -> int:
    return sum(len(routes) for key, routes in solution if key.endswith("routes"))


def sites_of(instance: Instance) -> Sequence[Site]:
    return instance._places()


class _Identified(Protocol):
    @property
    def id(self) -> str: ...


def require_unique_ids(**lists: Iterable[_Identified]) -> None:
    """Refuse an id that two entries of these lists share."""
    require_unique(
        (entry.id, f"{key}[{index}]")
        for key, entries in lists.items()
        for index, entry in enumerate(entries)
    )


def require_known(names: Iterable[str], known: Collection[str], place: str, kind: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: {name!r} is not {kind}{suggestion(name, known)}")


def require_unique(places: Iterable[tuple[str, str]]) -> None:
    """Take pairs of an id and where it stands, and refuse the first repeated id."""
    first: dict[str, str] = {}
    for name, place in places:
        if name in first:
            raise ValueError(f"{place}: duplicate id {name!r}, already used by {first[name]}")
        first[name] = place
