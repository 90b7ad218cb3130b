"""What a spreadsheet's number format says beside the number, such as the k€ of 0.0 "k€"."""

import functools
import re
from typing import NamedTuple

_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]'
    r"|(?P<code>(?i:general)|[Ee][+-]|[0#?.,%@;/])|(?P<bare>.)",
    re.DOTALL,
)


class NumberFormat(NamedTuple):
    literal: str
    divisor: float  # each comma at its end shows the number a thousand times smaller
    is_percent: bool
    currency: str  # the part of the literal that stood in [$…]
    hides_the_sign: bool  # it is the section for negative numbers


@functools.lru_cache(500)
def number_format(text: str, negative: bool) -> NumberFormat:
    """Read the section of a format that applies: the second is for negative numbers."""
    sections = [["", ""]]  # the literal text, and the codes
    currency = ""
    for piece in _PIECE.finditer(text):
        currency = currency or piece["currency"] or ""
        if piece["code"] == ";":
            sections.append(["", ""])
        elif piece["code"]:
            sections[-1][0] += " "
            sections[-1][1] += piece["code"]
        else:
            sections[-1][0] += "".join(
                filter(None, piece.group("quoted", "escaped", "currency", "bare"))
            )
    is_second = negative and len(sections) > 1
    literal, codes = sections[is_second]
    commas = re.search(r"[0#?](,+)(?:\.[0#?]*)?%?$", codes)
    return NumberFormat(
        " ".join(literal.split()).strip("+-() "),
        1000.0 ** len(commas[1]) if commas else 1.0,
        "%" in codes,
        currency,
        is_second,
    )


def added_to_text(text: str | None) -> str:
    """Return what a format shows beside text, such as the (k€) of @" (k€)"."""
    section = (text or "").rpartition(";")[2]
    return number_format(section, False).literal if "@" in section else ""
