"""Files of problems that we do not solve, told by their shapes, so as to refuse them by name."""

from lrip_models.errors import InputError
from lrip_models.formats.text import Line

TWO_ECHELONS = "two echelons (goods pass through satellites)"
MIXED_FLEET = "a mixed fleet (vehicles of several sizes and costs)"
PERIODIC = "periodic routing (customers are visited on some days)"


def refusal(place: str, problem: str) -> InputError:
    return InputError(f"{place}: this file states a problem with {problem}, which we do not solve")


def not_read(place: str, feature: str) -> InputError:
    """Refuse what an instance can have, but what the reader of this format does not take."""
    return InputError(
        f"{place}: this file states a problem with {feature}, which we do not read in this format; "
        "give it as tables, or in PyVRP's dialect of VRPLIB"
    )


def refuse_if_known(lines: list[Line], source: str) -> None:
    """Raise InputError if the lines' widths are those of another problem's format."""
    widths = [len(line.words) for line in lines]
    first = [word for line in lines[:2] for word in line.words][:2]
    if len(first) < 2 or not all(word.isdecimal() and len(word) < 8 for word in first):
        return
    a, b = map(int, first)
    shapes = {
        "Nguyen's": (TWO_ECHELONS, widths == [2] * 4 + [4] * a + [3] * b),
        "Contardo's": (TWO_ECHELONS, widths[:2] == [8, 4] and widths[2 : 2 + a] == [4] * a),
        "Prodhon's two-echelon": (
            TWO_ECHELONS,
            widths[2 : 3 + a + b] == [2] * (1 + a + b)
            and 0 <= 9 + 3 * a + 4 * b - sum(widths) <= 1,
        ),
        "Prodhon's periodic": (PERIODIC, widths[: 3 + a] == [1, 1, 2] + [4] * a),
    }
    for author, (problem, fits) in shapes.items():
        if fits:
            raise refusal(f"{source}, in {author} format", problem)
