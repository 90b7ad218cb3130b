"""Violations and reasons for a reader: names in place of ids, and figures with their units.

A result stores these as text, so the words around a figure must tell what it measures. A figure
with no such words gets no unit.
"""

import re
from collections.abc import Mapping

from lrip_models.core.report import Violation
from lrip_models.display.notation import PLAIN, Kind, Notation

_NUMBER = re.compile(r"\d+(\.\d+)?(e[+-]\d+)?(?![\w/:]|\.\d)")
_START = re.compile(r"(?<![\w'\"./-])\S")
_END = re.compile(r"(?![\w/]|[.-]\w)")
_BEFORE_AN_ID = re.compile(r"\b(customers?|depots?|dock|supplier|site|from|drive|only) $")
_BETWEEN_IDS = re.compile(r"( \([^()]*\))?(, | and |, and | to )")
_CUES: dict[Kind, str] = {
    "load": "carries|ships|stores|total demand,|demand of|vehicle capacity,|need|can ship",
    "clock": "(reached|starts|back|arrives) at|latest is|latest time|its earliest,|needs it by",
    "duration": "takes|shift of|max_shift is",
    "distance": "drives|max_route_length is",
}
_BEFORE = {kind: re.compile(rf"\b({words}) $") for kind, words in _CUES.items()}
_AFTER: dict[Kind, str] = {"duration": " after ", "distance": " long"}
# What is compared with the figure before it is of the same kind.
_COMPARED = re.compile(r"\b(capacity of|deadline of|where|together,|allows,|together take,) $")
_CONTEXT = 24  # letters, more than any cue has
_LONGEST_ID = 200


def readable(text: str, notation: Notation) -> str:
    """Rewrite a message of a check. What it does not understand stays as it is."""
    if notation is PLAIN:
        return text
    parts = []
    done = 0
    after_id = False
    kind: Kind | None = None
    for start in (found.start() for found in _START.finditer(text)):
        if start < done:
            continue
        before = text[max(0, start - _CONTEXT) : start]
        in_list = after_id and _BETWEEN_IDS.fullmatch(text, done, start)
        if site := _id_at(text, start, notation, bool(in_list or _BEFORE_AN_ID.search(before))):
            new, end = notation.name(site), start + len(site)
        elif number := _NUMBER.match(text, start):
            kind = _kind(before, text[number.end() :], kind)
            has_unit = kind and (notation.unit(kind) or (kind == "clock" and notation.minutes))
            if not has_unit and len(number[1] or "") <= len(".00"):
                continue
            # By how much one time passes another is a duration.
            is_late = kind == "clock" and text.startswith(" above ", number.end())
            new = notation.text(float(number[0]), "duration" if is_late else kind or "number")
            end = number.end()
        else:
            continue
        parts += [text[done:start], new]
        done, after_id = end, bool(site)
    return "".join(parts) + text[done:]


def _id_at(text: str, start: int, notation: Notation, is_expected: bool) -> str | None:
    """An id that could be a number or a word counts only where the sentence calls for one."""
    for end in range(min(len(text), start + _LONGEST_ID), start, -1):
        site = text[start:end]
        if (site in notation.names or notation.name(site) != site) and _END.match(text, end):
            is_ambiguous = site.isalpha() or _NUMBER.fullmatch(site)
            return site if is_expected or not is_ambiguous else None
    return None


def _kind(before: str, after: str, last: Kind | None) -> Kind | None:
    kinds = [kind for kind, cue in _BEFORE.items() if cue.search(before)]
    kinds += [kind for kind, cue in _AFTER.items() if after.startswith(cue)]
    if kinds:
        return kinds[0]
    return last if _COMPARED.search(before) or after.startswith(" above ") else None


def named_changes(changes: Mapping[str, object], notation: Notation) -> dict[str, object]:
    """Put the site's name into each change such as "D1.status"."""
    parts = ((*key.rpartition("."), value) for key, value in changes.items())
    return {notation.name(site) + dot + key: value for site, dot, key, value in parts}


def broken(violations: list[Violation], notation: Notation) -> str:
    """Say the first of some violations, and count the others. A reader needs no equation."""
    first, *others = violations
    more = f" (and {len(others)} more)" * bool(others)
    text = str(first) if notation is PLAIN else f"{first.where}: {first.message}"
    return readable(text, notation) + more
