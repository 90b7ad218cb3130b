"""HTML for reports and for Jupyter. All text passes through `escape` here."""

from collections.abc import Iterable
from html import escape

from lrip_models.core.result import Result
from lrip_models.core.schema import Instance
from lrip_models.core.table import Table, shown
from lrip_models.display import describing
from lrip_models.formats.tables.flatten import unchecked_tables

NOTEBOOK_ROWS, NOTEBOOK_COLUMNS = 12, 14
OPEN_UP_TO = 40  # rows; a longer table starts folded

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; } h2 { margin-top: 2rem; }
.verdict { font-size: 1.15rem; background: #eef3f9; border-left: 4px solid #2a6ebb;
           padding: .8rem 1rem; }
.warning { background: #fdf0ee; border-color: #c0392b; }
img { max-width: 100%; height: auto; }
details { margin: .8rem 0; overflow-x: auto; } summary { cursor: pointer; font-weight: 600; }
table { border-collapse: collapse; margin: .4rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #dde3ea; vertical-align: top; }
td { white-space: pre-wrap; unicode-bidi: plaintext; }
"""


def table_html(table: Table, most_rows: int | None = None, most_columns: int | None = None) -> str:
    sides = ["right" if numeric else "left" for numeric in table.numeric_columns()][:most_columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(sides, cells, strict=False)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{s}">{escape(c)}</{tag}>' for s, c in pairs)
            + "</tr>"
        )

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
        f"<tr>{cell('th', escape(label))}{cell('td', escape(text))}</tr>" for label, text in facts
    )
    return f"<table>{''.join(rows)}</table>"


def instance_fragment(instance: Instance) -> str:
    tables = (folded(t, False, NOTEBOOK_ROWS, NOTEBOOK_COLUMNS) for t in unchecked_tables(instance))
    return _in_jupyter(
        f"<b>{escape(instance.name)}</b>: an instance of {instance.problem}", *tables
    )


def result_fragment(instance: Instance | None, result: Result) -> str:
    tables = describing.result_tables(instance, result)
    return _in_jupyter(
        f"<b>{escape(result.instance)}: {result.verdict}</b>",
        f"<p>{escape(describing.in_words(result))}</p>",
        facts_html(describing.result_facts(result)),
        *(folded(table, table.title in ("Routes", "Front"), 2 * NOTEBOOK_ROWS) for table in tables),
    )


def _in_jupyter(*parts: str) -> str:
    """Both classes keep MathJax from typesetting an id between dollar signs."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def page(title: str, parts: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
