"""Sphinx's settings. `make docs` builds the site from the root of the repository.

The pages are plain Markdown, so that they also read well on GitHub. What only the site needs is
added here.
"""

import re
import shutil
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

import lrip_models
from lrip_models.cli import app as commands

project = "lrip-models"
release = lrip_models.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "notebooks/*"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # `make notebooks` runs them, and the site shows their stored outputs
nb_merge_streams = True

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what the aliases would expand to
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autodoc_default_options = {"members": True}
napoleon_use_ivar = True
maximum_signature_line_length = 120
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_search_summary = False  # a browser does not let a page from disk fetch other pages
html_copy_source = False


def _toctree(text, caption=None):
    links = re.findall(r"\[([^]]+)\]\(([^)]+\.(?:md|rst|ipynb))\)", text)
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    entries = [f"{title} <{path}>" for title, path in links]
    return "\n".join(["\n```{toctree}", *options, "", *entries, "```\n"])


def _help_of(command):
    shown = CliRunner().invoke(commands, [command, "--help"], prog_name="lrip", terminal_width=88)
    return f"\n## lrip {command}\n\n```text\n{shown.output}```\n"


def _complete_page(_app, name, source):
    """Make the navigation from the READMEs' tables, so that the pages are listed only once."""
    if name == "README":
        for section in source[0].split("\n### ")[1:]:
            source[0] += _toctree(section, caption=section.partition("\n")[0])
    elif name == "notebooks/README":
        source[0] += _toctree("\n".join(re.findall(r"^\|.*", source[0], re.MULTILINE)))
    elif name == "docs/site/commands":
        source[0] += "".join(map(_help_of, get_command(commands).commands))


def _skip_pydantics_members(_app, _what, name, *_):
    return name.startswith("model_") or None


def _drop_fields_from_signatures(_app, what, *_):
    """A class's docstring lists its fields, with their meanings."""
    return ("", None) if what == "class" else None


def _keep_outputs_within_the_build(app):
    """MyST-NB would put the notebooks' pictures beside the site."""
    folder = str(Path(app.doctreedir).with_name("outputs"))
    app.env.mystnb_config = app.env.mystnb_config.copy(output_folder=folder)


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("builder-inited", _keep_outputs_within_the_build)
    app.connect("source-read", _complete_page)
    app.connect("autodoc-skip-member", _skip_pydantics_members)
    app.connect("autodoc-process-signature", _drop_fields_from_signatures)
    app.connect("build-finished", _add_index)
