"""Match the headers that people write to the columns that a table can have."""

import difflib
import itertools
import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lrip_models.errors import InputError
from lrip_models.formats.quantities.keys import ANGLE, TEXT, Key, Path
from lrip_models.formats.quantities.units import (
    NO_UNIT,
    Unit,
    is_a_stray_letter,
    unit_in_parts,
    unit_of,
    without_brackets,
    words_of,
)
from lrip_models.formats.quantities.values import is_clock_time
from lrip_models.formats.quantities.vocabulary import VOLUME, fits
from lrip_models.formats.tables import words
from lrip_models.formats.tables.grid import Grid, normal

GIVEN, OWN = -2, -1  # ranks, which the other words for a column follow
IGNORE = "ignore"  # as in --column ignore=Toll
LONGEST_HEADER = 12  # words


def column_flag(ours: str, theirs: str) -> str:
    return f"--column {shlex.quote(f'{ours}={theirs}')}"


class Match(NamedTuple):
    rank: int
    path: Path
    key: Key = TEXT
    unit: Unit = NO_UNIT
    word: str = ""  # the part of the header that names it
    condition: str = ""  # "?", "/family" or "=family"; see quantities/keys.py
    is_settled: bool = False  # the user has stated its unit


class Found(NamedTuple):
    """A table's row of headers. A rival is a column that matches, but less well than another."""

    row: int
    matches: dict[int, Match]
    rivals: dict[int, int]
    faults: list[str]

    def column_of(self, *path: str) -> int | None:
        return next((c for c, match in self.matches.items() if match.path == path), None)


class Headers:
    """Knows the columns of one table.

    `synonyms` are further names for its columns. Each of the `maps` has a column for each of the
    `products`. `given` has a user's headers, each with our name for it.
    """

    def __init__(
        self,
        paths: Collection[Path],
        key_of: Callable[[Path], Key] = lambda _: TEXT,
        synonyms: Mapping[str, Iterable[str]] | None = None,
        maps: Collection[Path] = (),
        products: Iterable[str] = (),
        given: Mapping[str, str] | None = None,
    ) -> None:
        """Index each column by its own name, and by every other word for it."""
        self.paths = list(paths)
        self.given = given or {}
        self._key_of = key_of
        self._products = list(products)
        self._known: dict[str, list[Match]] = defaultdict(list)
        for path in paths:
            self._learn("".join(path), Match(OWN, path, key_of(path)))
            for word in (word for word, axis in words.ON_A_SPHERE.items() if axis == path[-1]):
                self._learn("".join(path[:-1]) + word, Match(OWN, path, ANGLE))
            usual = key_of(path).words if len(path) == 1 else ()
            for rank, word in enumerate([*usual, *(synonyms or {}).get(".".join(path), ())]):
                self._learn(word, Match(rank, path, key_of(path)))
        starts = {path: r"[\s_.-]*".join(re.split("_", "_".join(path))) for path in maps}
        self._maps = {
            path: re.compile(rf"{start}(?:\.(.+)|\s*\((.+)\)|[\s_:-]+(.+))", re.IGNORECASE)
            for path, start in starts.items()
        }

    def _learn(self, word: str, match: Match) -> None:
        name, condition = re.split(r"(?=[?/=]|$)", word)[:2]
        self._known[normal(name)].append(match._replace(word=normal(name), condition=condition))

    def names(self) -> list[str]:
        return [".".join(path) for path in self.paths]

    def is_ignored(self, header: str) -> bool:
        return self.given.get(normal(header)) == IGNORE

    def is_named_by_the_user(self, header: str) -> bool:
        return self.is_ignored(header) or any(m.rank == GIVEN for m in self.matches(header))

    def matches(self, header: str) -> list[Match]:
        """Return the columns that a header may mean."""
        if self.is_ignored(header):
            return []
        if (ours := self.given.get(normal(header))) and (own := self._plain_matches(ours)):
            match = min(own, key=lambda match: match.rank)._replace(rank=GIVEN)
            if without_brackets(ours)[1] or match.unit:
                return [match._replace(is_settled=True)]
            return [match._replace(unit=_unit_beside_a_name(header, _kind(match)))]
        return self._plain_matches(header)

    def _plain_matches(self, header: str) -> list[Match]:
        if whole := list(self._with_unit("".join(words_of(header)), [])):
            return whole
        bare, bracketed = without_brackets(header)
        if for_a_product := self._product_match(header, bare, bracketed):
            return [for_a_product]
        # Try ever shorter runs of the words as the name, if the rest is a unit.
        parts = words_of(bare)
        spans = itertools.combinations(range(len(parts[:LONGEST_HEADER]) + 1), 2)
        for first, end in sorted(spans, key=lambda span: span[0] - span[1]):
            rest = " ".join(parts[:first]), " ".join(parts[end:])
            if found := list(self._with_unit("".join(parts[first:end]), bracketed, rest)):
                return found
        return []

    def _with_unit(
        self, name: str, bracketed: list[str], rest: tuple[str, str] = ("", "")
    ) -> Iterator[Match]:
        """Yield the columns of this name, with the unit that its brackets and the `rest` state."""
        for match in self._known.get(name, ()):
            kind = _kind(match)
            if kind == "money" and rest == ("", "a"):  # a label, or per annum
                rest = "", ""
            if any(rest) and not _is_a_unit(rest, kind):
                continue
            unit = unit_in_parts([*rest, *bracketed], kind)
            if not unit.above and (implied := _implied_unit(name, kind)):
                unit = implied.beside(unit)
            met = [f"/{named.family}" for named in unit.below]
            met += ["/load" for named in unit.below if fits(named, "load")]
            met += [f"={unit.above.family}"] if unit.above else []
            if match.condition in ("", "?", *met):
                yield match._replace(unit=unit)

    def _product_match(self, header: str, bare: str, bracketed: list[str]) -> Match | None:
        for path, pattern in self._maps.items():
            whole, short = (pattern.fullmatch(text) for text in (header, bare))
            key = self._key_of((*path, ""))
            if whole and (not short or next(filter(None, whole.groups())) in self._products):
                return Match(OWN, (*path, self._product(whole)), key)
            if short:
                unit = unit_in_parts(bracketed, key.kind)
                return Match(OWN, (*path, self._product(short)), key, unit)
        return None

    def _product(self, found: re.Match[str]) -> str:
        """A product's letter case does not count either."""
        typed = str(next(filter(None, found.groups())))
        alike = (product for product in self._products if product.casefold() == typed.casefold())
        return typed if typed in self._products else next(alike, typed)

    def near(self, header: str, absent: Collection[Path]) -> list[str]:
        """Return the absent columns that this header may well have been meant for."""
        name = normal(without_brackets(header)[0])
        names = {normal("".join(path)): ".".join(path) for path in absent if path != ("name",)}
        alike = difflib.get_close_matches(name, names, cutoff=0.84)
        alike += [own for own in names if name in ("capacity", "cost") and own.endswith(name)]
        products = set(map(normal, self._products))
        plain = [
            ".".join((*path, header if name in products else "<product>"))
            for path in self._maps
            if name in products or normal("".join(path)) == name
        ]
        group = re.split(r"[\s._:(-]+(?=[^\s._:(-]+$)", header)[0]
        parts = [".".join(p) for p in absent if len(p) > 1 and normal(p[0]) == normal(group)]
        return list(dict.fromkeys([*(names[own] for own in alike), *plain, *parts]))

    def find(
        self,
        grid: Grid,
        prefers: Callable[[Match], bool] = lambda _: False,
        has_volumes: bool = False,
    ) -> Found:
        """Find the row of headers, and give each of our columns to its best match there.

        A header such as "Volume" may name either measure of a load. It is the first if `prefers`
        says so, or if nothing else is and no other table `has_volumes` as a second.
        """
        row = grid.header_row(lambda cell: any(m.condition != "?" for m in self.matches(cell)))
        if row is None:
            raise InputError(
                f"{grid.source}: no row of headers; expected {', '.join(self.names())}, "
                "or name yours with --column OURS=THEIRS"
            )
        texts = {column: str(grid.cell(row, column)) for column in grid.filled(row)}
        options = [
            (match, column)
            for column, text in texts.items()
            for match in self.matches(text)
            if match.condition != "?" or _holds_times_of_day(grid, row, column, match)
        ]
        # Beside due.likely, "due.min" is a misnamed part, and not a whole `due` in minutes.
        in_parts = {match.path[:-1] for match, _ in options}
        options = [(m, column) for m, column in options if not (m.unit and m.path in in_parts)]
        volumes = {column for match, column in options if match.key.kind == VOLUME}

        def gives_way(match: Match, column: int) -> bool:
            return column in volumes and match.key.kind != VOLUME and not prefers(match)

        options = [option for option in options if not (has_volumes and gives_way(*option))]

        def order(option: tuple[Match, int]) -> tuple[bool, ...]:
            """An id comes first, so that a lone column of names is taken as the ids."""
            match = option[0]
            late = match.key.kind == VOLUME, gives_way(*option), match.rank > OWN
            return match.rank > GIVEN, match.path != ("id",), *late, not prefers(match)

        found = Found(row, {}, {}, [])
        taken = dict[Path, int]()
        for match, column in sorted(options, key=lambda option: (order(option), option[0].rank)):
            if (winner := taken.get(match.path)) is None:
                if found.matches.setdefault(column, match) is match:
                    taken[match.path] = column
            elif _adds_to_a_price(match, found):
                found.matches.setdefault(column, match)
            elif match.rank == found.matches[winner].rank < 0 and not gives_way(match, column):
                cause = f"{texts[column]!r} repeats the column {texts[winner]!r}"
                found.faults.append(str(grid.error(row, column, cause)))
            elif match.path not in (("id",), ("name",)):
                found.rivals[column] = winner
        return found


def _adds_to_a_price(match: Match, found: Found) -> bool:
    """One handling cost may share its key with a purchase price."""
    is_first = not any(own.word.startswith(words.HANDLING) for own in found.matches.values())
    return match.word.startswith(words.HANDLING) and is_first


def _kind(match: Match) -> str:
    return "distance" if match.word.endswith("speed") else match.key.kind


def _implied_unit(name: str, kind: str) -> Unit:
    """Return the unit that a name itself states, as "Pallets" and "Working hours" do."""
    if kind == "load" and unit_of(name).above:
        return unit_of(name, kind)
    return unit_of("h", kind) if kind == "time" and "hours" in name else NO_UNIT


def _is_a_unit(rest: Sequence[str], kind: str) -> bool:
    """Say whether the words on either side of a name state its unit, and nothing else."""
    is_stray = is_a_stray_letter(" ".join(rest), kind)
    return kind != "text" and not is_stray and not unit_in_parts(rest, kind).unknown


def _unit_beside_a_name(header: str, kind: str) -> Unit:
    """Read a header whose name we do not know: the unit is in brackets, or at either end."""
    bare, bracketed = without_brackets(header)
    parts = words_of(bare)
    spans = itertools.combinations(range(len(parts[:LONGEST_HEADER]) + 1), 2)
    for first, end in sorted(spans, key=lambda span: span[1] - span[0]):
        rest = [" ".join(parts[:first]), " ".join(parts[end:])]
        if _is_a_unit(rest, kind):
            return unit_in_parts([*rest, *bracketed], kind)
    return unit_in_parts(bracketed, kind)


def _holds_times_of_day(grid: Grid, header: int, column: int, match: Match) -> bool:
    cells = (grid.cell(row, column) for row in range(header + 1, len(grid.rows)))
    return match.unit.notation is not None or any(map(is_clock_time, cells))
