"""The site builds without a warning, is whole, and works from disk in a real browser."""

import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import lrip_models as lm
from lrip_models.cli import app
from support import ROOT, SLOW
from support.browser import dom_of, needs_browser
from support.pages import NOTEBOOKS, PAGES, markdown_of, name_of


def make_docs(root, site):
    settings = f"BIN={Path(sys.executable).parent}", f"SITE={site}"
    command = "make", "-o", ".venv/installed-dev", "docs", *settings
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def built(site, page):
    return site / Path(name_of(page)).with_suffix(".html")


@pytest.mark.parametrize("page", [*PAGES, *NOTEBOOKS], ids=name_of)
def test_a_pages_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", markdown_of(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def assert_links_lead_somewhere(site):
    texts = {path: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}
    for path, text in texts.items():
        for tag, link in re.findall(r'<(a|img|script|link)\b[^>]*? (?:href|src)="([^"]*)"', text):
            address = urlsplit(unescape(link))
            if address.scheme:
                assert tag == "a" or address.scheme == "data", f"{path} needs the network: {link}"
                continue
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.exists(), f"{path}: {link}"
            if address.fragment:
                assert f'id="{unquote(address.fragment)}"' in texts[target], f"{path}: {link}"


def assert_the_references_are_whole(site):
    python = (site / "docs" / "site" / "python.html").read_text(encoding="utf-8")
    documented = set(re.findall(r'id="(?:module-)?lrip_models\.(?:\w+\.)?(\w+)"', python))
    assert set(lm.__all__) <= documented
    commands = (site / "docs" / "site" / "commands.html").read_text(encoding="utf-8")
    assert commands.count("Usage: lrip ") == len(app.registered_commands)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site").resolve()
    done = make_docs(ROOT, folder)
    assert done.returncode == 0, done.stderr
    return folder


@SLOW
def test_the_site_is_whole(site):
    assert_links_lead_somewhere(site)
    assert_the_references_are_whole(site)
    assert (site / "index.html").read_bytes() == (site / "README.html").read_bytes()
    for page in *PAGES, *NOTEBOOKS:
        text = built(site, page).read_text(encoding="utf-8")
        assert ("cell_output" in text) == (page in NOTEBOOKS), page
        assert "output stderr" not in text, page


@SLOW
@needs_browser
def test_the_mathematics_and_the_search_work_from_disk(site, tmp_path):
    for page in (page for page in (*PAGES, *NOTEBOOKS) if "\n$$\n" in markdown_of(page)):
        dom = dom_of(built(site, page).as_uri(), tmp_path)
        formulas = len(re.findall(r'class="math notranslate', dom))
        assert dom.count("<mjx-container") == formulas > 0, page
        assert not re.search(r'<mjx-merror|mathcolor="red"', dom), page
    found = dom_of(f"{(site / 'search.html').as_uri()}?q=Weiszfeld", tmp_path)
    assert 'href="notebooks/05-planar.html' in found.partition('id="search-results"')[2]


@SLOW
def test_a_broken_link_fails_the_build(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    (settings := tmp_path / "docs" / "site").mkdir(parents=True)
    for name in "conf.py", "manual.css":
        shutil.copy(ROOT / "docs" / "site" / name, settings)
    (tmp_path / "README.md").write_text("# Title\n\n[A](gone.md), [B](README.md#nowhere)\n")
    done = make_docs(tmp_path, "site")
    assert done.returncode
    assert "gone" in done.stderr
    assert "nowhere" in done.stderr
