"""The problems that have certificates, and how the checker reads each."""

from lrip_models.core.schema import Instance
from lrip_models.verifier import causes, instances
from lrip_models.verifier.model import Model

_PARTS_AND_CAUSES = {
    "lrip": (instances.lrip_parts, causes.lrip_causes),
    "multilevel": (instances.multilevel_parts, causes.multilevel_causes),
}


def models_of(instance: Instance) -> list[Model]:
    """Return independent parts, whose optima add up to no more than the instance's."""
    parts, _ = _PARTS_AND_CAUSES[instance.problem]
    return list(parts(instance))


def plain_cause(instance: Instance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    _, reasons = _PARTS_AND_CAUSES[instance.problem]
    return next(reasons(instance), None)
