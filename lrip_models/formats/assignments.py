"""The two sides of NAME=VALUE, as flags and scenarios type them."""

import json


def value_of(text: str) -> object:
    """A value is JSON if it can be, and else text."""
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except (ValueError, RecursionError):
        return text


def values_of(text: str) -> list[object]:
    """Read VALUE or VALUE,VALUE."""
    whole = value_of(f"[{text}]")
    return whole if isinstance(whole, list) else [value_of(v.strip()) for v in text.split(",")]


def name_of(text: str) -> str:
    """A key may have dashes, as flags do. An id before it stays as it is."""
    owner, dot, key = text.strip().rpartition(".")
    return owner + dot + key.replace("-", "_")
