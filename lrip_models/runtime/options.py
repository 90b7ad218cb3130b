"""The settings of a run."""

import os
from typing import Annotated, TypeVar

from pydantic import Field, InstanceOf

from lrip_models.core.schema import NonNegative, Positive, Schema

DEFAULT_TIME_LIMIT = 60.0
Parameters = TypeVar("Parameters", bound=Schema)


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Options(Schema):
    method: str
    formulation: str = "strong"
    solver: Annotated[str, Field(min_length=1)] | None = None
    solver_options: dict[str, bool | int | float | str] = {}
    solver_log: str | None = None
    time_limit: Positive
    iterations: Annotated[int, Field(gt=0)] | None = None
    gap: Annotated[NonNegative, Field(le=1)] = 0.0
    seed: Annotated[int, Field(ge=0)]
    threads: Annotated[int, Field(gt=0, le=1024)]
    warm_start: bool = True
    integrated: bool = False
    certifying: bool = False  # only bounds with a proof on record count
    front: bool = False  # both objectives count; otherwise cost alone does
    tardiness_limit: NonNegative | None = None
    parameters: InstanceOf[Schema] | None = None  # the method's own

    def parameters_as(self, schema: type[Parameters]) -> Parameters:
        assert isinstance(self.parameters, schema)
        return self.parameters
