"""Tables and plots together, as LaTeX, Markdown, CSV files or a page."""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lrip_models.display import latex, pages
from lrip_models.display.exhibits import Entry, Exhibit
from lrip_models.errors import note
from lrip_models.formats.output import replacing, require_writable
from lrip_models.formats.tables.csv_files import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".tex", ".md", ".csv", ".html")
Files = dict[Path, bytes]


class Illustration(NamedTuple):
    title: str
    caption: str
    draw: Callable[[], "Figure"]


class Document(NamedTuple):
    title: str
    tables: Sequence[Exhibit]
    pictures: Sequence[Illustration]
    faults: Exhibit  # for the author and not for the paper, so LaTeX leaves it out
    warnings: Sequence[str]
    notes: Sequence[str]

    def all_tables(self) -> list[Exhibit]:
        return [*self.tables, *[self.faults] * bool(self.faults.rows)]


def files_of(document: Document, path: Path, suffix: str) -> Files:
    """Return the content of the file, and of those that go beside it."""
    if suffix == ".html":
        return {path: pages.page(document.title, _html(document)).encode()}
    if suffix == ".csv":
        first, *others = (own.flat() for own in document.all_tables())
        tables = {path: first} | {_beside(path, own.title, ".csv"): own for own in others}
        return {
            p: csv_text([own.columns, *own.rows]).encode("utf-8-sig") for p, own in tables.items()
        }
    kind = ".pdf" if suffix == ".tex" else ".png"
    places = {own.title: _beside(path, own.title, kind) for own in document.pictures}
    text = (_latex if suffix == ".tex" else markdown)(document, places)
    pictures = {places[own.title]: _drawn(own, kind) for own in document.pictures}
    return {path: text.encode(), **pictures}


def write_files(files: Files) -> None:
    for path in files:
        require_writable(path)
    for path, content in files.items():
        with replacing(path) as draft:
            draft.write_bytes(content)


def _slug(text: str) -> str:
    """Return a name that LaTeX and Markdown can refer to."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text.replace("'", "")).strip("-")


def _beside(path: Path, title: str, suffix: str) -> Path:
    return path.with_name(f"{_slug(path.stem) or 'summary'}-{_slug(title).lower()}{suffix}")


def _drawn(picture: Illustration, suffix: str) -> bytes:
    from matplotlib import rc_context

    with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
        picture.draw().savefig(data := io.BytesIO(), format=suffix[1:], dpi=130)
    return data.getvalue()


def _latex(document: Document, places: Mapping[str, Path]) -> str:
    parts = [
        part for own in document.tables for part in latex.tables(own, _slug(own.title).lower())
    ]
    for title, caption, _ in document.pictures:
        parts.append(latex.figure(places[title].name, title, caption, _slug(title).lower()))
    remarks = [*(f"Warning: {text}" for text in document.warnings), *document.notes]
    if any(map(latex.needs_other_fonts, parts)):
        note("some names have letters that pdflatex lacks; use lualatex, with a font that has them")
    return latex.document(remarks, parts)


def _in_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", " ".join(text.split()))


def markdown(document: Document, places: Mapping[str, Path]) -> str:
    """Return the text, with those pictures that have a place."""
    parts = [f"# {_in_markdown(document.title)}"]
    parts += [f"> **Warning:** {_in_markdown(text)}" for text in document.warnings]
    parts += map(_in_markdown, document.notes)
    for table in document.all_tables():
        parts += [f"## {_in_markdown(table.title)}", _in_markdown(table.caption), _piped(table)]
    for title, caption, _ in (own for own in document.pictures if own.title in places):
        name = _in_markdown(title)
        parts += [f"## Plot: {name}", _in_markdown(caption), f"![{name}]({places[title].name})"]
    return "\n\n".join(parts) + "\n"


def _piped(table: Exhibit) -> str:
    """Align the columns, so that the text reads well as it is."""
    lines = [list(map(_in_markdown, table.flat().columns))]
    for row in table.entries():
        lines.append([f"**{own.text}**" if own.is_bold else _in_markdown(own.text) for own in row])
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    forms = list(zip(widths, table.is_numeric(), strict=True))
    lines.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in forms])

    def padded(cells: Sequence[str]) -> Iterator[str]:
        for cell, (width, right) in zip(cells, forms, strict=True):
            yield cell.rjust(width) if right else cell.ljust(width)

    return "\n".join(f"| {' | '.join(padded(cells))} |" for cells in lines)


def _html(document: Document) -> Iterator[str]:
    yield f"<h1><bdi>{escape(document.title)}</bdi></h1>"
    yield pages.warnings_html(document.warnings) + pages.notes_html(document.notes)
    for table in document.tables:
        yield _headed(table.title, table.caption) + _table_html(table)
    for title, caption, draw in document.pictures:
        yield _headed(title, caption) + pages.picture_html(draw(), escape(title))
    if document.faults.rows:
        yield _headed(document.faults.title, document.faults.caption) + _table_html(document.faults)


def fragment(document: Document) -> str:
    tables = (_headed(t.title, t.caption, "h4") + _table_html(t) for t in document.all_tables())
    return pages.in_jupyter(pages.warnings_html(document.warnings), *tables)


def _headed(title: str, caption: str, tag: str = "h2") -> str:
    return f"<{tag}>{escape(title)}</{tag}><p>{pages.sentence_html(caption)}</p>"


def _table_html(table: Exhibit) -> str:
    sides = ["right" if numeric else "left" for numeric in table.is_numeric()]

    def row(tag: str, entries: Sequence[Entry]) -> str:
        texts = (
            f"<b>{own.text}</b>" if own.is_bold else pages.text_html(own.text) for own in entries
        )
        cells = zip(sides, texts, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{s}">{t}</{tag}>' for s, t in cells)
            + "</tr>"
        )

    spans = "".join(
        f'<th class="group" colspan="{len(table.repeated)}">{pages.text_html(group)}</th>'
        for group in table.groups
    )
    head = f'<tr><th colspan="{len(table.leading)}"></th>{spans}</tr>' * bool(spans)
    head += row("th", [Entry(text, False) for text in table.heads])
    body = "\n".join(row("td", entries) for entries in table.entries())
    kind = "scrolls figures" if table.groups else "scrolls"
    return f'<div class="{kind}"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
