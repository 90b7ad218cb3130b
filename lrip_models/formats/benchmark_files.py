"""Tell the public formats apart, and translate a file into the data of our JSON."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from lrip_models.core.data import Data
from lrip_models.errors import InputError
from lrip_models.formats import (
    akca,
    barreto_pairs,
    cordeau,
    duhamel,
    other_problems,
    prodhon,
    solomon,
    taillard,
    vrplib_text,
)
from lrip_models.formats.encodings import read_text
from lrip_models.formats.text import Line, numbered_lines, with_plain_numbers

NAMES = "Prodhon, Akca, Schneider, Barreto, Duhamel, Cordeau, Solomon, Taillard or VRPLIB"


class TextFiles(NamedTuple):
    encoding: str | None
    decimal: str | None
    overruled: Collection[str]  # the settings that the user gives

    def translate(self, text: str, path: Path) -> Data:
        """Translate a file by the first format that recognises its lines."""
        name = str(path)
        lines = self._lines(path, text)
        if vrplib_text.recognises(lines):
            return vrplib_text.translate(lines, name, self.overruled)
        if barreto_pairs.recognises(lines):
            return self.pair(*barreto_pairs.pair_of(path, lines))
        other_problems.refuse_if_known(lines, name)
        for reader in (duhamel, solomon, taillard, cordeau, akca, prodhon):
            if reader.recognises(lines):
                return dict(reader.translate(lines, name))
        raise InputError(
            f"{name}: line {lines[0].number}: not the start of an instance in our JSON or in "
            f"the {NAMES} format"
        )

    def is_half_a_pair(self, path: Path) -> bool:
        first_lines = read_text(path, self.encoding)[:2000].splitlines()[:20]
        lines = numbered_lines("\n".join(first_lines), str(path))
        return bool(lines) and barreto_pairs.recognises(lines)

    def pair(self, *paths: Path) -> Data:
        files = [(self._lines(path, read_text(path, self.encoding)), str(path)) for path in paths]
        return barreto_pairs.translate(files, self.overruled)

    def _lines(self, path: Path, text: str) -> list[Line]:
        return with_plain_numbers(numbered_lines(text, str(path)), str(path), self.decimal)
