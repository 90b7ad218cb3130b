"""The keys of an instance, and whether a method, a formulation or a bound obeys those in use.

A key is a path through the schema, such as "depots.latest". Whatever takes an instance lists the
keys that it obeys. A key that is added to a schema is thus refused everywhere, until it is listed.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import get_args

from pydantic import BaseModel

from lrip_models.core.schema import Instance
from lrip_models.errors import InputError

Keys = frozenset[str]

LABELS = ("format", "problem", "name", "units")  # these change no solution and no cost
MATRIX = "metric scale rounding decimals lat_lon ids values"
SITE = "id x y"


def keys(settings: str = "", /, **parts: str) -> Keys:
    """Spell out keys("budget", docks="id x") as budget, docks, docks.id and docks.x."""
    inner = (f"{part}.{key}" for part, own in parts.items() for key in own.split())
    return frozenset([*settings.split(), *parts, *inner])


@functools.cache
def keys_of(schema: type[BaseModel]) -> tuple[str, ...]:
    """Return every key of a schema, at any depth."""
    found = []
    for name, field in schema.model_fields.items():
        if name not in LABELS:
            inner = schema_within(field.annotation)
            found += [name, *(f"{name}.{key}" for key in (keys_of(inner) if inner else ()))]
    return tuple(found)


def schema_within(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(schema_within, get_args(annotation))), None)


def uses(instance: Instance, key: str) -> bool:
    """Say whether any entry gives this key a value that means something else than its default."""
    *path, last = key.split(".")
    entries: Iterable[BaseModel] = [instance]
    for step in path:
        entries = _parts(entries, step)
    return any(getattr(entry, last) not in defaults_of(type(entry), last) for entry in entries)


@functools.cache
def defaults_of(schema: type[BaseModel], key: str) -> tuple[object, object]:
    """Return a key's default, and the value that means the same, if there is another."""
    default = schema.model_fields[key].default
    return default, getattr(schema, "_like_the_default", {}).get(key, default)


def _parts(entries: Iterable[BaseModel], name: str) -> Iterator[BaseModel]:
    for entry in entries:
        if (part := getattr(entry, name)) is not None:
            yield from part if isinstance(part, tuple) else [part]


def unobeyed(instance: Instance, obeyed: Keys) -> list[str]:
    """Name the keys, and the values with a meaning of their own, that are used and not listed."""
    lacking = [key for key in keys_of(type(instance)) if key not in obeyed and uses(instance, key)]
    outermost = [key for key in lacking if key.rpartition(".")[0] not in lacking]
    special = instance._special_values().items()
    return outermost + [name for name, is_used in special if name not in obeyed and is_used()]


def refusal(who: str, instance: Instance, lacking: list[str], able: list[str]) -> InputError:
    """`able` names what the user could take instead."""
    advice = f" Use {' or '.join(able)}." * bool(able)
    return InputError(
        f"{who} does not know {', '.join(lacking)}, which {instance.name} uses.{advice}"
    )
