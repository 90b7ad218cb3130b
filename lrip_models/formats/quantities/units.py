"""The grammar of a unit: a multiplier, a named unit, and "per" something, as in "k€ per month".

Every word and sign is either understood, known to be harmless, or kept in `unknown`.
"""

import functools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from lrip_models.formats.quantities import vocabulary
from lrip_models.formats.quantities.vocabulary import ANY_LOAD, UNITS, Named, fits

_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(
    r"\bhh?[:.,]mm(?::ss)?\b|\bmm?:ss\b|\b1?0{2,3}s\b|\d+|[^\W_]+"
    r"|[^\w\s.,:;'\"\u2018\u2019\u201c\u201d()\[\]*#?!&\u2013\u2014\u200c-\u200f-]"
)
_KNOWN = {
    *(*UNITS, *vocabulary.MULTIPLIERS, *vocabulary.ABBREVIATIONS, *vocabulary.HARMLESS),
    *(word for own in vocabulary.FOR_KIND.values() for word in own),
}
LONGEST_PHRASE = 3  # words


@dataclass(frozen=True)
class Unit:
    """Two units that mean the same are equal, however they were written."""

    text: str = field(default="", compare=False)
    scale: float = 1.0
    percent: bool = False
    above: Named | None = None
    below: tuple[Named, ...] = ()  # what follows "per"
    notation: str | None = None  # of a time
    hemispheres: str = ""
    unknown: tuple[str, ...] = ()
    is_contradictory: bool = False  # the first of `unknown` is a second unit
    per_count: float = 1.0  # the 100 of "per 100 km"

    def __bool__(self) -> bool:
        return self != NO_UNIT

    @property
    def _stated_count(self) -> float | None:
        """A plain "per km" states that its values are not per 100 km."""
        is_a_rate = any(named.family not in ("event", "period") for named in self.below)
        return self.per_count if self.per_count != 1 or is_a_rate else None

    def beside(self, other: "Unit") -> "Unit":
        """Join two statements about the same values. What they disagree on becomes unknown."""
        pairs = (
            (self.scale != 1 and self.scale, other.scale != 1 and other.scale),
            (self.above and self.scale, other.above and other.scale),
            (self._stated_count, other._stated_count),
            (self.above, other.above),
            (self.notation, other.notation),
            (self.hemispheres, other.hemispheres),
        )
        families = {named.family: named for named in self.below if named.family != "event"}
        clash = any(a and b and a != b for a, b in pairs)
        clash |= any(families.get(named.family, named) != named for named in other.below)
        joined = self.overruling(other)
        if clash and not joined.unknown:
            return replace(joined, unknown=(other.text,), is_contradictory=True)
        return joined

    def complaint(self) -> str:
        cause = "contradicts the rest" if self.is_contradictory else "is no unit that we know"
        return f"cannot be converted: {self.unknown[0]!r} {cause}"

    def overruling(self, header: "Unit") -> "Unit":
        """Return a cell's unit, with what only its header says."""
        own = {named.family for named in self.below} - {"event"}
        inherited = (n for n in header.below if n.family not in own and n not in self.below)
        counts_years = all(named.family in ("event", "period") for named in header.below)
        has_own_period = counts_years and "period" in own and bool(header.below)
        return Unit(
            f"{self.text} {header.text}".strip(),
            self.scale if self.scale != 1 else header.scale,
            self.percent or header.percent,
            self.above or header.above,
            (*self.below, *inherited),
            self.notation or header.notation,
            self.hemispheres or header.hemispheres,
            (*self.unknown, *header.unknown),
            self.is_contradictory or header.is_contradictory,
            self._stated_count or (1.0 if has_own_period else header.per_count),
        )


NO_UNIT = Unit()


def without_brackets(text: str) -> tuple[str, list[str]]:
    return _BRACKETS.sub(" ", text).strip(), _BRACKETS.findall(text)


def words_of(text: str) -> list[str]:
    """Split text into words and signs. Only spaces and punctuation are dropped."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    text = re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    text = re.sub(r"\b1((?:[,. ]000)+)", lambda found: "1" + re.sub(r"\D", "", found[1]), text)
    return _WORD.findall(re.sub(r"\bp\.\s?a\b", "pa", text).replace("_", " "))


def _phrases(words: Sequence[str]) -> Iterator[str]:
    """Yield the longest known phrases in their singular, and other words as they are."""
    at = 0
    while at < len(words):
        for end in range(min(at + LONGEST_PHRASE, len(words)), at, -1):
            typed = " ".join(words[at:end])
            plural = len(typed) > 2  # "ms" and "as" are no plurals
            forms = [typed, *[typed.removesuffix("s"), typed.removesuffix("es")] * plural]
            forms.append(re.sub("ies$", "y", typed))
            if (known := next((form for form in forms if form in _KNOWN), None)) or end == at + 1:
                break
        at = end
        if joined := re.fullmatch("([ktm])(eur|usd|gbp|chf)", typed):
            yield from ("million" if joined[1] == "m" else "k", joined[2])
        else:
            yield known or typed


def _spelled_out(text: str) -> list[str]:
    words = []
    for phrase in _phrases(words_of(text)):
        meaning = vocabulary.ABBREVIATIONS.get(phrase)
        words += [phrase] if meaning is None else meaning.split()
        words += ["in"] * (meaning is not None and meaning.startswith("per "))  # ends the "per"
    return words


def _named(word: str) -> Named | None:
    is_currency = len(word) == 1 and unicodedata.category(word) == "Sc" and word != "¢"
    return UNITS.get(word) or (Named(word, "money") if is_currency else None)


class _Parser:
    """Reads the words in order. `kind` is what the value measures, which settles such as "m"."""

    def __init__(self, text: str, kind: str) -> None:
        self._kind = kind
        self._per = False
        self._before = ""
        self.unit = Unit(text.strip())
        words = _spelled_out(text)
        for word, following in zip(words, [*words[1:], ""], strict=False):
            own = word if self._per else vocabulary.FOR_KIND.get(kind, {}).get(word, word)
            if own and not self._take(own, _named(following), following):
                unknown = f"per {word}" if self._before == "per" else word
                self.unit = replace(self.unit, unknown=(*self.unit.unknown, unknown))
            self._before = word

    def _take(self, word: str, ahead: Named | None, following: str) -> bool:
        """Return whether the word was understood."""
        before_money = ahead is not None and ahead.family == "money"
        before_period = ahead is not None and ahead.family == "period"
        if word in ("per", "each") or (word == "a" and before_period):
            self._per = True
            return bool(following) or word == "each"
        if word == "in":
            self._per = False
        elif word == "%":
            self._set(percent=True)
        elif word in vocabulary.NOTATIONS and self._kind == "time":
            self._set(notation=vocabulary.NOTATIONS[word])
        elif word in tuple("nsew") and self._kind == "angle":
            self._set(hemispheres=self.unit.hemispheres + word)
        elif word == "t" and before_money:
            self._set(scale=self.unit.scale * 1e3)
        elif word in vocabulary.MULTIPLIERS or (word in ("10", "100") and ahead):
            factor = vocabulary.MULTIPLIERS.get(word) or float(word)
            if self._per and not before_money and factor >= 1:
                self._set(per_count=self.unit.per_count * factor)
                return not before_period or self._kind == "money"  # a load would set the period
            self._set(scale=self.unit.scale * factor)
        elif named := _named(word):
            return self._take_named(named)
        else:
            is_year = re.fullmatch(r"20(?!00)\d\d", word) is not None
            return word in vocabulary.HARMLESS or (is_year and not self._per)
        return True

    def _take_named(self, named: Named) -> bool:
        above = self.unit.above
        below = self.unit.below
        # In "per week kg", the kilograms are what is measured.
        resumes = bool(below) and self._before != "per" and not above and fits(named, self._kind)
        if self._per and named.family != "money" and not resumes:
            self._set(below=(*below, named))
        elif named == ANY_LOAD or (named.family == "distance" and not named.size):
            return named == ANY_LOAD or self._kind == "distance"
        elif above in (None, named) and (named.family != "event" or self._kind == "number"):
            self._set(above=named)
        else:
            return False
        return True

    def _set(self, **parts: object) -> None:
        self.unit = replace(self.unit, **parts)  # type: ignore[arg-type]


@functools.lru_cache(4000)
def unit_of(text: str, kind: str = "") -> Unit:
    return _Parser(text, kind).unit


def unit_in_parts(parts: Sequence[str], kind: str) -> Unit:
    """Read the parts of a header, such as "monthly" and "k€", each by itself."""
    if kind == "money" and words_of(" ".join(parts)) == ["b"]:  # a label sooner than a billion
        return Unit("B", unknown=("B",))
    return functools.reduce(Unit.beside, (unit_of(part, kind) for part in parts), NO_UNIT)


def is_a_stray_letter(text: str, kind: str) -> bool:
    """Without a currency or brackets, the B of "Rent B" is as likely a label as a billion."""
    return kind == "money" and words_of(text) in (["m"], ["mm"], ["b"])


def mentions_a_unit(text: str) -> bool:
    """Say whether free text, such as a title, has a word that is hardly anything but a unit."""
    words = _spelled_out(text)
    for before, word in zip(["", *words], words, strict=False):
        named = _named(word)
        is_unit = named is not None and named.family != "event" and named.size > 0
        is_plain = word in ("km", "kg") or (named is not None and named.family == "money")
        if is_unit and (is_plain or before in ("per", "in") or word in ("tonne", "mile", "minute")):
            return True
        if word == "%" or (word in vocabulary.MULTIPLIERS and word not in ("k", "1000")):
            return True
    return any(replace(unit_of(part), unknown=()) for part in without_brackets(text)[1])
