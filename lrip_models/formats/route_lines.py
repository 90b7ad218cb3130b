"""Routes that another program wrote, one a line: `D1 van: C4 C3 | C1`, or a VRPLIB .sol file."""

import re
from collections.abc import Collection, Container, Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from lrip_models.errors import InputError, note, some_of
from lrip_models.formats import limits
from lrip_models.formats.numbers import is_number

RELOAD = "|"
_LABEL = re.compile(r"(route|tour)\s*#?\s*(\d*)\s*:", re.IGNORECASE)
_COST = re.compile(r"(total\s+)?(cost|objective)\s*[:=]?\s*(\S+)", re.IGNORECASE)
_GAP = r"(?:[\s,;:\u060c\u2192]|->|(?<!\S)-(?!\S))"
_GAPS = re.compile(rf"{_GAP}*")
_TOKEN = re.compile(rf"\||(?:(?!{_GAP})[^|(\[\]\"])+|.")
_WORD_END = re.compile(rf"$|{_GAP}|[|(\]\"-]")
_QUOTED = re.compile(r'[\s,]*"((?:[^"]|"")+)"')
_REMARK = re.compile(r"[^\W\d][\w .()/-]*[:=]")
_STATISTIC = re.compile(
    r"(# of |total |run ?|cpu )?(time|gap|optimal|solver|status|seed|instance|name|"
    r"distance|iterations"
    r"|feasible|routes|vehicles|vehicle types|solution|authors?|date|reference|eof)\b",
    re.IGNORECASE,
)
_VALUES = re.compile(r"\s*\(([^()]*)\)")


@dataclass
class Word:
    name: str
    values: dict[str, float] = field(default_factory=dict)  # those without names are x and y
    column: str | None = None  # of a table, if the word is its route's depot, vehicle or area


@dataclass
class ListedRoute:
    """A route's words. A problem takes its depot and vehicle from the front; the rest are stops."""

    place: str
    words: list[Word]
    number: int | None = None  # as in "Route #3:"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def take(self, *kinds: Container[str]) -> list[Any]:
        """Take at most one leading word of each kind, in any order. Give None for the others."""
        taken: list[str | None] = [None] * len(kinds)
        while self.words:
            name = self.words[0].name
            free = [k for k, kind in enumerate(kinds) if taken[k] is None and name in kind]
            if not free:
                break
            taken[free[0]] = self.words.pop(0).name
        return taken

    def one_of(self, given: str | None, kind: str, choices: Collection[str]) -> str:
        """Return what was given, or the only choice."""
        if given is None and len(choices) != 1:
            raise self.error(
                f"the route must start with its {kind}: one of {', '.join(choices):.80}"
            )
        return next(iter(choices)) if given is None else given

    def calls(self, home: str) -> list[Word]:
        words = self.words[1:] if self.words and self.words[0].name == home else self.words
        return words[:-1] if words and words[-1].name == home else words

    def stops(self, home: str) -> list[str]:
        if loaded := [word.name for word in self.words if word.values]:
            raise self.error(f"{loaded[0]} has values, which this problem does not take there")
        return [word.name for word in self.calls(home)]


def ids_in(entry: object) -> Iterator[str]:
    if isinstance(entry, BaseModel):
        for key, value in entry:
            if key == "id":
                yield value
            elif key not in ("values", "ids"):
                yield from ids_in(value)
    elif isinstance(entry, tuple):
        for part in entry:
            yield from ids_in(part)


def aliases(known: Collection[str]) -> dict[str, str]:
    """Published solutions give bare numbers to the sites that our readers call C1, C2 and so on."""
    if any(name.isdecimal() for name in known) or "C1" not in known:
        return {}
    lone_depot = {"0": "D1"} if "D1" in known and "D2" not in known else {}
    return {name[1:]: name for name in known if re.fullmatch(r"C[1-9]\d*", name)} | lone_depot


class Splitter:
    """Splits text into words. A known id stays whole, whatever it holds."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = set(known)
        self._lengths = sorted({len(name) for name in known}, reverse=True)

    def words(self, text: str, place: str) -> list[Word]:
        """Split a route into its ids, each with the values in brackets behind it."""
        words = []
        at = 0
        while at < len(text):
            quoted = _QUOTED.match(text, at)
            if quoted and (inner := quoted[1].replace('""', '"')) in self._known:
                words.append(Word(inner))
                at = quoted.end()
                continue
            name = self._known_at(text, at)
            if name is None:
                if (after := _GAPS.match(text, at).end()) > at:  # type: ignore[union-attr]
                    at = after
                    continue
                if text[at] in '[]"' or (text[at] == "-" and self._known_at(text, at + 1)):
                    at += 1
                    continue
                name = _TOKEN.match(text, at)[0]  # type: ignore[index]
            words.append(Word(name))
            at += len(name)
            if values := _VALUES.match(text, at):
                words[-1].values = _values(values[1], place)
                at = values.end()
        return words

    def starts_with_an_id(self, text: str) -> bool:
        return self._known_at(text, 0) is not None

    def _known_at(self, text: str, at: int) -> str | None:
        names = (text[at : at + length] for length in self._lengths)
        return next(
            (n for n in names if n in self._known and _WORD_END.match(text, at + len(n))), None
        )


def _values(text: str, place: str) -> dict[str, float]:
    values = {}
    unnamed = iter("xy")
    for part in re.split("[,;]", text):
        name, _, number = (piece.strip() for piece in part.rpartition("="))
        name = name or next(unnamed, "")
        if not name or name in values or not is_number(number):
            raise InputError(f"{place}: ({text:.40}) must be like (12.5, 3) or (P1=4, P2=0.5)")
        values[name] = float(number)
    return values


def read_lines(
    text: str, source: str, known: Collection[str]
) -> tuple[list[ListedRoute], float | None]:
    """Return the routes, and the cost if the file states one."""
    limits.require_within(source, "characters", len(text), limits.TEXT_BYTES // 5)
    routes = []
    cost = None
    splitter = Splitter(known)
    hashes = any("#" in name for name in known)  # then no comment can follow a route
    lines = [line.strip() for line in text.splitlines()]
    passed = []
    labelled = any(map(_LABEL.match, lines))
    for number, line in enumerate(lines, 1):
        place = f"{source}: line {number}"
        first = line.split(maxsplit=1)[0] if line else "#"
        stated = _COST.fullmatch(line) if first not in known else None
        label = _LABEL.match(line)
        if stated and is_number(stated[3]):
            cost = float(stated[3])
        elif not label and _is_a_remark(line, splitter, labelled):
            passed.append(f"{number} ({line:.20})")
        elif first[0] != "#" or first.rstrip(":,") in known:
            text = line[label.end() :] if label else line
            if words := splitter.words(text if hashes else text.partition(" #")[0], place):
                is_route = any(word.name in known or word.values for word in words)
                if not is_route and first.rstrip(":").lower() != "factory":
                    raise InputError(f"{place}: {line!r:.40} names nothing in the instance")
                numbered = int(label[2][:20]) if label and label[2] else None
                routes.append(ListedRoute(place, words, numbered))
    if not routes:
        raise InputError(f"{source}: the file has no routes")
    if passed:
        note(f"{source}: these lines are no routes, and were passed over: {some_of(passed)}")
    return routes, cost


def _is_a_remark(line: str, splitter: Splitter, labelled: bool) -> bool:
    """Where routes are labelled, any other words before a colon make one; else only the usual."""
    if splitter.starts_with_an_id(line) or line.lower().startswith("factory"):
        return False
    return bool(_STATISTIC.match(line) or (labelled and _REMARK.match(line)))
