"""Formulas keep to what the site, JupyterLab and GitHub all show alike.

The first two take a formula out before they read the Markdown. GitHub reads the Markdown first, and
looks for formulas in what is left, so each must come through a plain CommonMark parser unchanged.
"""

import re

import pytest
from markdown_it import MarkdownIt

from support.pages import NOTEBOOKS, PAGES, markdown_of, name_of

CODE = re.compile(r"^ *```.*?^ *```|(?<!\$)`[^`\n$]*(?:\$[A-Z]+)?`", re.DOTALL | re.MULTILINE)
DISPLAY = re.compile(r"(?<=\n\n)\$\$\n([^\n$]+)\n\$\$(?=\n\n|\n?\Z)")
INLINE = re.compile(r"(?<![^\s(])\$(?!\s)([^\n$`<>]+)(?<!\s)\$(?![\w$])")


def plain_runs(text):
    """Return the runs of text that CommonMark leaves outside emphasis and links."""
    tokens = MarkdownIt("commonmark").enable("table").parse(text)
    parts = (part for token in tokens for part in token.children or ())
    return [part.content for part in parts if part.type == "text" and not part.level]


def faults(text):
    prose, runs = CODE.sub("`code`", text), "\n".join(plain_runs(text))
    without_displays = DISPLAY.sub("", prose)
    formulas = DISPLAY.findall(prose) + [f"${own}$" for own in INLINE.findall(without_displays)]
    rest = INLINE.sub("", without_displays).splitlines()
    changed = [own for own in set(formulas) if runs.count(own) < formulas.count(own)]
    return changed + [line for line in rest if "$" in line] + re.findall("```math", text)


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name_of)
def test_each_formula_shows_everywhere(page):
    assert faults(markdown_of(page)) == []


@pytest.mark.parametrize(
    "text",
    [
        "Only GitHub shows $`x_j`$.",
        "So\n\n```math\nx = 1\n```\n",
        r"The escapes of $x \in \{0, 1\}$ are eaten.",
        r"This turns to italics: $\mathcal{H}_j + x_{ij}$.",
        "It touches a word: EOQ$/D$.",
        "It is *within $x$ italics*.",
        "So\n$$\nx = 1\n$$\nhas no blank lines.",
        "So\n\n$$\n+ x\n$$\n\nis a list.",
        "| a | b |\n|---|---|\n| $|I|$ | splits a cell |",
    ],
)
def test_a_formula_that_one_of_them_garbles_is_found(text):
    assert faults(text)
