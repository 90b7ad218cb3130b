"""Numbers as people write them: with any digits, a decimal comma, and grouped thousands."""

import math
import re
from typing import Literal

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200e\u200f\u061c\u202a\u202b\u202c\ufeff"))
_SIGNS = {
    **_INVISIBLE,
    0x2212: "-",
    0x060C: ",",
    0xFF0E: ".",
    **dict.fromkeys([0xA0, 0x202F, 0x2009, 0x27, 0x2019, 0x66C], " "),
}
_EITHER = re.compile(r"[+-]?(?!0|\u0660|\u06f0)\d{1,3}[.,]\d{3}")
_PLAINLY_POINTED = re.compile(r"\d{1,30}\.(?:\d\d?|\d{4,30})")
_OTHER = {".": ",", ",": "."}
_ARABIC_POINT = "\u066b"

Role = Literal["degrees", "coordinate", "money", "other"]


def is_number(word: str) -> bool:
    return _PLAIN.fullmatch(word) is not None and math.isfinite(float(word))


def _with_decimal(text: str, mark: str) -> float | None:
    whole, _, fraction = text.partition(mark)
    for separator in (_OTHER.get(mark, ","), " "):
        if re.fullmatch(rf"[+-]?(?!0)\d{{1,3}}([{separator}]\d{{3}})+", whole):
            whole = whole.replace(separator, "")
    plain = f"{whole}.{fraction}" if mark in text else whole
    return float(plain) if "." not in whole and is_number(plain) else None


class NumberStyle:
    """Learns the decimal mark from the numbers that show it, for the sake of those like 1,234."""

    def __init__(self, decimal: str | None = None) -> None:
        self._given = decimal
        self._seen: set[str] = set()
        self._in_coordinates: set[str] = set()
        self._settled = decimal is not None
        self.in_doubt = False

    def settle(self) -> None:
        """Call this once all numbers have been read, and read them again if `in_doubt`."""
        self._settled = True

    def read(self, typed: str, point_is_usual: bool = True, role: Role = "other") -> float:
        """Raise ValueError with the cause."""
        if typed.isdecimal() and len(typed) < 30:
            return float(typed)
        seen = self._seen if role in ("money", "other") else self._in_coordinates
        if self._given != "," and _PLAINLY_POINTED.fullmatch(typed):  # a matrix has millions
            seen.add(".")
            return float(typed)
        text = typed.translate(_SIGNS).strip()
        if _EITHER.fullmatch(text) and role == "degrees":  # which never reach a thousand
            self._in_coordinates.add(text[-4])
            return float(text.replace(",", "."))
        if _EITHER.fullmatch(text):
            return self._either(text, point_is_usual, role)
        marks = [_ARABIC_POINT] if _ARABIC_POINT in text else [self._given] if self._given else ".,"
        for mark in marks:
            if (value := _with_decimal(text, mark)) is not None:
                if "." in text or "," in text:
                    seen.add("." if mark == _ARABIC_POINT else mark)
                return value
        raise ValueError(f"must be a finite number, not {typed!r:.40}")

    def _either(self, text: str, point_is_usual: bool, role: Role) -> float:
        """Read a number such as 1,234 by the mark that the others show, or refuse it."""
        if not self._settled:
            self.in_doubt = True
            return float(text.replace(",", "."))
        known = {self._given} if self._given else self._seen | self._in_coordinates
        if not known and point_is_usual and "." in text:
            known = {"."}
        # Coordinates are pasted with points even where a point groups thousands.
        round_sum = text.endswith("00") if point_is_usual else text.endswith("0")
        like_thousands = (
            (round_sum or not point_is_usual)
            if role == "money"
            else round_sum and not point_is_usual
        )
        is_only_assumed = known == {text[-4]} == {"."} and not (self._given or self._seen)
        if is_only_assumed and like_thousands and role != "coordinate":
            known = set()
        if len(known) != 1:
            raise ValueError(
                f"{text!r} is ambiguous: it may be {text.replace(',', '.')} or "
                f"{re.sub('[.,]', '', text)}. Give the decimal mark: --decimal '.' or ','"
            )
        return _with_decimal(text, next(iter(known))) or 0.0
