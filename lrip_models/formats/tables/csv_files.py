"""CSV files with any delimiter, and folders of them."""

import csv
import io
import itertools
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from lrip_models.core.table import Cell, Table
from lrip_models.errors import InputError
from lrip_models.formats import limits
from lrip_models.formats.encodings import read_text
from lrip_models.formats.output import replacing
from lrip_models.formats.tables.grid import Grid, cleaned
from lrip_models.formats.tables.guarding import guarded, unguarded

DELIMITERS = "\t;,"
SUFFIXES = (".csv", ".tsv")
_SAMPLE_ROWS = 100


def read_csv(path: Path, encoding: str | None = None, name: str | None = None) -> Grid:
    return parse_csv(read_text(path, encoding), name or path.stem, str(path))


def parse_csv(text: str, name: str, source: str) -> Grid:
    """Split text by the delimiter that it names or seems to have. Refuse a truncated file."""
    limits.require_within(source, "characters", len(text), limits.TEXT_BYTES)
    limits.require_within(source, "rows", max(map(text.count, "\r\n")), limits.ENTRIES)
    limits.require_within(source, "cells", max(map(text.count, DELIMITERS)), limits.TABLE_CELLS)
    if told := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        delimiter = told[1]
        text = text[told.end() :]
    else:
        delimiter = _delimiter(text)
    try:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        rows = [[cleaned(unguarded(cell)) for cell in row] for row in reader]
    except (ValueError, TypeError):
        raise InputError(f"{source}: row 1: {delimiter!r} cannot separate cells") from None
    except csv.Error as error:
        raise InputError(f"{source}: line {reader.line_num}: not valid CSV: {error}") from None
    grid = Grid(name, source, rows, delimiter)
    if len(rows) > 1 and text[-1] not in "\r\n" and any(rows[-1]) and len(rows[-1]) < len(rows[-2]):
        raise grid.error(len(rows) - 1, None, "has too few cells; the file seems to be truncated")
    return grid


def _delimiter(text: str) -> str:
    """Choose the one that splits the most rows. Decimal commas never split the header."""

    def split_rows(delimiter: str) -> int:
        reader = csv.reader(io.StringIO(text[:1_000_000], newline=""), delimiter=delimiter)
        try:
            return sum(len(row) > 1 for row in itertools.islice(reader, _SAMPLE_ROWS))
        except csv.Error:
            return 0

    counts = {delimiter: split_rows(delimiter) for delimiter in DELIMITERS}
    # A title may hold a comma, so the rarer delimiters need not quite be the best.
    return next(
        (d for d in DELIMITERS if counts[d] > max(1, 0.6 * max(counts.values()))),
        max(reversed(counts), key=counts.__getitem__),
    )


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return str(cell).removesuffix(".0")
    return "" if cell is None else guarded(cell) if isinstance(cell, str) else str(cell)


def csv_text(rows: Iterable[Sequence[Cell]]) -> str:
    """Quote text that holds any delimiter, so that the comma stays the only one in sight."""

    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text

    return "".join(",".join(quoted(_text(cell)) for cell in row) + "\r\n" for row in rows)


def write_folder(tables: Sequence[Table], folder: Path) -> None:
    """A new folder appears whole. In an old one, no table is replaced, or left beside these."""
    files = {  # with a byte-order mark, for Excel's sake
        f"{table.title}.csv": csv_text([table.columns, *table.rows]).encode("utf-8-sig")
        for table in tables
    }
    draft = folder.with_name(f".draft-{secrets.token_hex(6)}")
    try:
        if exists := folder.is_dir():
            for path in sorted(folder.iterdir()):
                if path.suffix.lower() in SUFFIXES and path.read_bytes() != files.get(path.name):
                    raise InputError(
                        f"{folder}: it already holds a {path.name} that is not this instance's; "
                        "choose a new folder"
                    )
        else:
            draft.mkdir()
        for name, content in files.items():
            with replacing((folder if exists else draft) / name) as file:
                file.write_bytes(content)
        if not exists:
            draft.rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
