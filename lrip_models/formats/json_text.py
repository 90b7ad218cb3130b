"""JSON that loses nothing on the way in, and has one line for each row on the way out."""

import json
import os
import re

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats import limits
from lrip_models.formats.output import replacing

_WIDTH = 100
_BRACKET = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[\[\]{}]')  # or a string, which may hold some


def looks_like_json(text: str) -> bool:
    return text.lstrip()[0] in "{["


def load_json(text: str, source: str) -> Data:
    """Parse one JSON object. Refuse a repeated key, which would hide a value."""

    def without_repeats(pairs: list[tuple[str, object]]) -> Data:
        entries: Data = {}
        for key, value in pairs:
            if key in entries:
                owner = f" in the entry of {entries['id']!r}" if "id" in entries else ""
                raise InputError(f"{source}: the key {key!r} appears twice{owner}")
            entries[key] = value
        return entries

    _require_modest(text, source)
    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
        ends_early = not text.rstrip().endswith(("}", "]")) or not text[error.pos :].strip()
        if ends_early and text[: error.pos].strip() and error.msg != "Extra data":
            cause += "; the file seems to be truncated"
        raise InputError(
            f"{source}: line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None
    if not isinstance(data, dict):
        raise InputError(f"{source}: the JSON must be one object, in curly brackets")
    return data


def _require_modest(text: str, source: str) -> None:
    limits.require_within(source, "values", text.count(","), limits.VALUES)
    brackets = text.count("{") + text.count("[")
    limits.require_within(source, "lists and objects", brackets, limits.ENTRIES)
    limits.require_within(source, "keys and texts", text.count('"') // 2, limits.TABLE_CELLS)
    depth = 0
    for found in _BRACKET.finditer(text):
        depth += {"[": 1, "{": 1, "]": -1, "}": -1}.get(found[0], 0)
        if depth > limits.NESTING:
            raise InputError(
                f"{source}: the JSON is nested too deeply; the limit is {limits.NESTING}"
            )


def dump_json(data: object) -> str:
    return _dump(data, 0, is_row=False) + "\n"


def _dump(data: object, depth: int, is_row: bool) -> str:
    line = json.dumps(data, ensure_ascii=False, allow_nan=False)
    if is_row or len(line) <= _WIDTH or not isinstance(data, dict | list):
        return line
    if isinstance(data, dict):
        items = [f"{_dump(k, 0, True)}: {_dump(v, depth + 1, False)}" for k, v in data.items()]
    else:
        items = [_dump(item, depth + 1, is_row=True) for item in data]
    indent = "\n" + "  " * depth
    return line[0] + ",".join(f"{indent}  {item}" for item in items) + indent + line[-1]


def write_json(data: object, path: str | os.PathLike[str]) -> None:
    text = dump_json(data)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
