"""The colours of pictures and pages."""

INK = "#1c2430"
FAINT = "#aab3bf"
SEA = "#e3eef6"
LAND = "#fbfaf6"
LATE = "#c0392b"
_COLOURS = (
    *("#2a6ebb", "#e08214", "#1b9e77", "#8e44ad", "#d6457b", "#7f8c2b"),
    *("#17a2c4", "#a0522d", "#5b5fc7", "#c9a400", "#4d7c74", "#b5533c"),
)


def colour(number: int, otherwise: str = INK) -> str:
    """A negative number has none of its own."""
    return otherwise if number < 0 else _COLOURS[number % len(_COLOURS)]
