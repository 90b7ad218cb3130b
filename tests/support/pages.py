"""The manual's pages and notebooks, as text."""

import json
import re
import textwrap
from typing import NamedTuple

from support import ROOT

README = ROOT / "README.md"
DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", ROOT / "notebooks" / "README.md", *DOCS]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def markdown_of(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return text
    cells = json.loads(text)["cells"]
    return "\n\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")


class Block(NamedTuple):
    """A fenced block. A comment on the line before it may give its role, and a path."""

    role: str
    path: str
    language: str
    text: str


def blocks_of(page):
    comment = r"(?:^ *<!-- ([a-z ]+?)(?:: (\S+))? -->\n)?"
    fenced = r"^ *```(\w*)\n(.*?)^ *```"
    found = re.findall(comment + fenced, markdown_of(page), re.DOTALL | re.MULTILINE)
    return [Block(*labels, textwrap.dedent(text)) for *labels, text in found]
