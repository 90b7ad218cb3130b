"""HTML for reports and for Jupyter. All text passes through `escape` here."""

import base64
import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib import resources
from typing import TYPE_CHECKING

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Cell, Listed, Table, shown
from lrip_models.display import describing
from lrip_models.display.claims import in_words
from lrip_models.display.notation import Notation
from lrip_models.display.presenting import for_reading
from lrip_models.display.study_findings import findings
from lrip_models.display.study_tables import main_tables
from lrip_models.formats.tables.flatten import unchecked_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTEBOOK_ROWS = 12
NOTEBOOK_COLUMNS = 14
_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]+(?:[ \u200c][\u0590-\u08ff]+)*"
)
MOST_COLUMNS = 13
NARROW_COLUMNS = 4  # so many fit a phone side by side
NARROW_LETTERS = 43  # and so many letters
LONG_TEXT = 24  # letters; longer text may be broken anywhere
OPEN_UP_TO = 40  # rows; a longer table starts folded


def text_html(text: str) -> str:
    """Isolate each id, so that right-to-left text cannot reorder its neighbours."""
    if isinstance(text, Listed):
        return escape(text.separator).join(map(text_html, text.parts))
    return escape(text) if text.isascii() else f"<bdi>{escape(text)}</bdi>"


def sentence_html(text: str) -> str:
    """The same, for ids within a sentence."""
    return _RIGHT_TO_LEFT.sub(lambda words: f"<bdi>{words[0]}</bdi>", escape(text))


def picture_html(figure: "Figure", title: str, crowded: bool = False) -> str:
    """In SVG, text stays text, so the browser finds a font for any script."""
    from matplotlib import rc_context

    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(data := io.BytesIO(), format="png" if crowded else "svg", dpi=130)
    encoded = base64.b64encode(data.getvalue()).decode()
    return (
        f'<img alt="{title}" src="data:image/{"png" if crowded else "svg+xml"};base64,{encoded}">'
    )


def table_html(table: Table, most_rows: int | None = None, most_columns: int | None = None) -> str:
    """Write a table with its numbers on the right, and give its size if part is left out."""
    rows = table.rows[:most_rows]
    places = range(len(table.columns))[:most_columns]
    # More columns than a sheet of paper holds go on in another table.
    parts = [places[n : n + MOST_COLUMNS - 1] for n in range(1, len(places), MOST_COLUMNS - 1)]
    html = "".join(_columns_html(table, rows, [0, *part]) for part in parts or [range(0)])
    whole = len(rows) == len(table.rows) and len(places) == len(table.columns)
    rest = "" if whole else f"<p>of {len(table.rows)} rows and {len(table.columns)} columns</p>"
    return html + rest


def _columns_html(table: Table, rows: Sequence[Sequence[Cell]], places: Sequence[int]) -> str:
    """The script makes cards of a wide table's rows, for a narrow screen."""
    are_long = {n: len(table.columns[n]) > LONG_TEXT for n in places}
    is_wide = len(places) > NARROW_COLUMNS or _letters(table, rows, places) > NARROW_LETTERS
    right = {n for n in places if any(isinstance(row[n], float) for row in rows)}
    right |= {n for n, numeric in enumerate(table.numeric_columns()) if numeric}

    def cell(value: Cell, place: int) -> str:
        text = shown(value)
        kind = "n" if place in right else "long" * (len(text) > LONG_TEXT)
        kind += " none" * (value is None)
        style = f' class="{kind}"' * bool(kind)
        return f"<td{style}>{text_html(text)}</td>"

    starts = ["<tr>"] * len(rows)
    if table.has_total and len(rows) == len(table.rows):
        starts[-1] = '<tr class="total">'
    body = "\n".join(
        f"{start}{''.join(cell(row[n], n) for n in places)}</tr>"
        for start, row in zip(starts, rows, strict=True)
    )
    tags = {n: f'<th class="{"n" * (n in right)}{" long" * are_long[n]}">' for n in places}
    head = "".join(f"{tags[n]}{text_html(table.columns[n])}</th>" for n in places)
    start = '<table class="wide">' if is_wide else "<table>"
    return f"{start}<thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def _letters(table: Table, rows: Sequence[Sequence[Cell]], places: Sequence[int]) -> int:
    """Return the width of these columns if no word is broken, and long text stays legible."""
    width = 0
    for place in places:
        texts = [table.columns[place], *(shown(row[place]) for row in rows)]
        word = max(map(len, " ".join(texts).split()), default=0)
        width += 2 + max(word, LONG_TEXT * (max(map(len, texts)) > LONG_TEXT))
    return width


def folded(table: Table, is_open: bool, *most: int) -> str:
    title = f"{escape(table.title)} ({len(table.rows) - table.has_total})"
    body = table_html(table, *most)
    return f"<details{' open' * is_open}><summary>{title}</summary>{body}</details>"


def caption_html(table: Table) -> str:
    return f'<p class="hint">{escape(table.caption)}</p>' * bool(table.caption)


def section(table: Table) -> str:
    body = f'{caption_html(table)}<div class="scrolls">{table_html(table)}</div>'
    return f"<h2>{escape(table.title)}</h2>{body}"


def heading(title: str, below: str) -> str:
    return f"<h1><bdi>{escape(title)}</bdi></h1><p>{escape(below)}</p>"


def tiles(figures: Iterable[tuple[str, str]]) -> str:
    items = "".join(f"<div><dt>{escape(k)}</dt><dd>{text_html(v)}</dd></div>" for k, v in figures)
    return f'<dl class="tiles">{items}</dl>' * bool(items)


def verdict_html(paragraphs: Iterable[str], is_bad: bool = False) -> str:
    text = "".join(f"<p>{sentence_html(own)}</p>" for own in paragraphs)
    return f'<div class="verdict{" warning" * is_bad}">{text}</div>'


def facts_html(facts: describing.Facts) -> str:
    cell = '<{0} class="{2}" style="text-align:left">{1}</{0}>'.format
    rows = (
        f"<tr>{cell('th', escape(label), '')}{cell('td', sentence_html(text), 'long')}</tr>"
        for label, text in facts
    )
    return f"<table>{''.join(rows)}</table>"


def warnings_html(warnings: Iterable[str]) -> str:
    lines = "".join(f"<p><strong>Warning:</strong> {sentence_html(w)}</p>" for w in warnings)
    return f'<div class="verdict warning">{lines}</div>' * bool(lines)


def notes_html(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{sentence_html(note)}</li>" for note in dict.fromkeys(notes))
    return f'<details class="notes"><summary>Notes</summary><ul>{items}</ul></details>' * bool(
        items
    )


def instance_fragment(instance: Instance) -> str:
    tables = (folded(t, False, NOTEBOOK_ROWS, NOTEBOOK_COLUMNS) for t in unchecked_tables(instance))
    return in_jupyter(f"<b>{escape(instance.name)}</b>: an instance of {instance.problem}", *tables)


def result_fragment(instance: Instance | None, result: Result) -> str:
    notation = Notation(instance)
    tables = [for_reading(own, notation) for own in describing.plain_tables(instance, result)]
    return in_jupyter(
        f"<b>{escape(result.instance)}: {result.verdict}</b>",
        f"<p>{escape(in_words(result, notation))}</p>",
        facts_html(describing.result_facts(result, notation)),
        *(folded(table, table.title in ("Routes", "Front"), 2 * NOTEBOOK_ROWS) for table in tables),
    )


def study_fragment(study: Study) -> str:
    notation = Notation(study._origin.instance)
    return in_jupyter(
        f"<b>{escape(study.instance)}</b>",
        facts_html(describing.study_facts(study)),
        verdict_html(findings(study, notation)),
        *(folded(for_reading(own, notation), True) for own in main_tables(study, notation)),
    )


def in_jupyter(*parts: str) -> str:
    """Both classes keep MathJax from typesetting an id between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def page(title: str, parts: Iterable[str]) -> str:
    """Its policy lets just our own script run, and nothing be fetched."""
    style, script = (
        resources.files(__package__).joinpath(name).read_text("utf-8")
        for name in ("page.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src "
        f"'sha256-{digest}'"
    )
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>{escape(title)}</title><style>{style}</style></head><body>\n"
        + "\n".join(parts)
        + f"\n<script>{script}</script></body></html>\n"
    )
