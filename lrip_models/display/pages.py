"""HTML for reports and for Jupyter. All text passes through `escape` here."""

import base64
import hashlib
import io
import re
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import TYPE_CHECKING

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.study import Study
from lrip_models.core.table import Listed, Table, shown
from lrip_models.display import describing
from lrip_models.formats.tables.flatten import unchecked_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTEBOOK_ROWS = 12
NOTEBOOK_COLUMNS = 14
_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]+(?:[ \u200c][\u0590-\u08ff]+)*"
)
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
    sides = ["right" if numeric else "left" for numeric in table.numeric_columns()][:most_columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(sides, cells, strict=False)
        tags = (f'<{tag} style="text-align:{s}">{text_html(c)}</{tag}>' for s, c in pairs)
        return f"<tr>{''.join(tags)}</tr>"

    rows = table.rows[:most_rows]
    body = "\n".join(row("td", map(shown, cells)) for cells in rows)
    whole = len(rows) == len(table.rows) and len(sides) == len(table.columns)
    rest = "" if whole else f"<p>of {len(table.rows)} rows and {len(table.columns)} columns</p>"
    return f"<table><thead>{row('th', table.columns)}</thead><tbody>\n{body}</tbody></table>{rest}"


def folded(table: Table, is_open: bool, *most: int) -> str:
    title = f"{escape(table.title)} ({len(table.rows)})"
    body = table_html(table, *most)
    return f"<details{' open' * is_open}><summary>{title}</summary>{body}</details>"


def facts_html(facts: describing.Facts) -> str:
    cell = '<{0} style="text-align:left">{1}</{0}>'.format
    rows = (
        f"<tr>{cell('th', escape(label))}{cell('td', sentence_html(text))}</tr>"
        for label, text in facts
    )
    return f"<table>{''.join(rows)}</table>"


def warnings_html(warnings: Iterable[str]) -> str:
    lines = "".join(f"<p><strong>Warning:</strong> {sentence_html(w)}</p>" for w in warnings)
    return f'<div class="verdict warning">{lines}</div>' * bool(lines)


def notes_html(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{sentence_html(note)}</li>" for note in dict.fromkeys(notes))
    return f'<ul class="notes">{items}</ul>' * bool(items)


def instance_fragment(instance: Instance) -> str:
    tables = (folded(t, False, NOTEBOOK_ROWS, NOTEBOOK_COLUMNS) for t in unchecked_tables(instance))
    return in_jupyter(f"<b>{escape(instance.name)}</b>: an instance of {instance.problem}", *tables)


def result_fragment(instance: Instance | None, result: Result) -> str:
    tables = describing.result_tables(instance, result)
    return in_jupyter(
        f"<b>{escape(result.instance)}: {result.verdict}</b>",
        f"<p>{escape(describing.in_words(result))}</p>",
        facts_html(describing.result_facts(result)),
        *(folded(table, table.title in ("Routes", "Front"), 2 * NOTEBOOK_ROWS) for table in tables),
    )


def study_fragment(study: Study) -> str:
    return in_jupyter(
        f"<b>{escape(study.instance)}</b>",
        facts_html(describing.study_facts(study)),
        table_html(describing.study_table(study)),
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
