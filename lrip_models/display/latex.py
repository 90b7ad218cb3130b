"""Tables and figures in LaTeX, with booktabs. All text passes through `escaped` here."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from lrip_models.display.exhibits import MISSING, Entry, Exhibit

MOST_ROWS = 40  # that fit on a page
MOST_COLUMNS = 15
LONG_TEXT = 40  # characters; a column with more is set as a paragraph
_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},  # after a line's end, these would be its options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", MISSING: "--"},
}
_BEYOND_PDFLATEX = re.compile("[^\x00-\u017f–]")

# \begin{document} turns \@nodocument into \relax.
_OPENING = r"""% Compile this file alone, or \input it in a paper with booktabs and graphicx.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\lripclosing{}
\else
  \documentclass{article}
  \usepackage[margin=2cm]{geometry}
  \usepackage{booktabs,graphicx}
  \def\lripclosing{\end{document}}
  \begin{document}
\fi"""


def escaped(text: str) -> str:
    return "".join(_SIGNS.get(sign, sign) for sign in " ".join(text.split()))


def needs_other_fonts(text: str) -> bool:
    return bool(_BEYOND_PDFLATEX.search(text))


def document(comments: Iterable[str], parts: Iterable[str]) -> str:
    remarks = "".join(f"% {' '.join(text.split())}\n" for text in comments)
    return remarks + "\n\n".join([_OPENING, *parts, "\\lripclosing\n"])


def figure(file: str, title: str, caption: str, label: str) -> str:
    picture = rf"\includegraphics[width=0.8\linewidth]{{{file}}}"
    lines = [picture, rf"\caption{{{escaped(f'{title}. {caption}')}}}", rf"\label{{fig:{label}}}"]
    return _floating("figure", lines)


def tables(exhibit: Exhibit, label: str) -> Iterator[str]:
    """Yield the exhibit in parts that each fit on a page. All repeat the leading columns."""
    entries = exhibit.entries()
    leading = len(exhibit.leading)
    width = len(exhibit.repeated)
    most = max(1, (MOST_COLUMNS - leading) // max(width, 1))
    count = -(-len(exhibit.groups) // most) or 1
    each = -(-len(exhibit.groups) // count) or 1  # so that the parts are of like width
    starts = itertools.product(range(0, count * each, each), range(0, len(entries), MOST_ROWS))
    for number, (group, row) in enumerate(starts):
        groups = exhibit.groups[group : group + each]
        first = leading + group * width
        columns = [*range(leading), *range(first, first + len(groups) * width)]
        caption = (
            f"{exhibit.title}, continued." if number else f"{exhibit.title}. {exhibit.caption}"
        )
        body = _tabular(exhibit, groups, columns, entries[row : row + MOST_ROWS])
        lines = [
            rf"\caption{{{escaped(caption)}}}",
            rf"\label{{tab:{label}{f'-{number + 1}' * bool(number)}}}",
            r"\smallskip\small\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *body,
        ]
        yield _floating("table", lines)


def _floating(kind: str, lines: Iterable[str]) -> str:
    return "\n".join([rf"\begin{{{kind}}}[htbp]", r"\centering", *lines, rf"\end{{{kind}}}"])


def _tabular(
    exhibit: Exhibit, groups: Sequence[str], columns: Sequence[int], rows: Sequence[Sequence[Entry]]
) -> Iterator[str]:
    """Set some of an exhibit's columns and rows."""
    is_numeric = exhibit.is_numeric()
    is_long = {n: any(len(row[n].text) > LONG_TEXT for row in rows) for n in columns}
    sides = ("r" if is_numeric[n] else r"p{0.4\linewidth}" if is_long[n] else "l" for n in columns)
    yield rf"\begin{{tabular}}{{{''.join(sides)}}}"
    yield r"\toprule"
    if groups:
        width = len(exhibit.repeated)
        spans = (rf"\multicolumn{{{width}}}{{c}}{{{escaped(group)}}}" for group in groups)
        yield _line([*[""] * len(exhibit.leading), *spans])
        firsts = range(len(exhibit.leading) + 1, len(columns) + 1, width)
        yield " ".join(rf"\cmidrule(lr){{{first}-{first + width - 1}}}" for first in firsts)
    yield _line(escaped(exhibit.heads[n]) for n in columns)
    yield r"\midrule"
    for row in rows:
        yield _line(_cell(row[n], is_numeric[n]) for n in columns)
    yield r"\bottomrule"
    yield r"\end{tabular}}"


def _cell(entry: Entry, is_numeric: bool) -> str:
    text = escaped(entry.text)
    if is_numeric and entry.text.startswith("-"):
        text = "$-$" + text[1:]
    return rf"\textbf{{{text}}}" if entry.is_bold else text


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
