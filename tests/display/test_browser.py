"""The page in a real browser: it loads nothing, fits a phone, and its map can be used."""

import base64
import hashlib
import html
import json
import re

from board import BEST, TODAY, network, study

import lrip_models as lm
from support import CASES, case
from support.browser import dom_of, needs_browser

pytestmark = needs_browser

# It runs in a frame, since a window cannot be as narrow as a phone.
PROBE = """
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("securitypolicyviolation", (event) => errors.push(event.blockedURI));
addEventListener("load", () => {
  const svg = document.querySelector(".map svg"), box = svg.viewBox.baseVal, found = { errors };
  found.scales = [svg.querySelector(".scale text")?.textContent];
  const fire = (target, name, clientX) =>
    target.dispatchEvent(new PointerEvent(name, { bubbles: true, clientX, clientY: 300 }));
  const { width } = box, visible = () => [...svg.querySelectorAll(".route")].filter(
    (route) => getComputedStyle(route).display !== "none").length;
  for (let n = 0; n < 6; n++) svg.dispatchEvent(new WheelEvent("wheel", { deltaY: -1 }));
  found.zoomed = box.width < width;
  const { x } = box;
  ["pointerdown", "pointermove", "pointerup"].forEach((name, n) => fire(svg, name, 100 + 20 * n));
  found.panned = box.x < x;
  fire(svg.querySelector(".route"), "pointermove", 100);
  found.tip = document.querySelector(".tip").textContent;
  const before = visible();
  document.querySelector(".map input").click();
  found.hidden = before - visible();
  found.scales.push(svg.querySelector(".scale text")?.textContent);
  dispatchEvent(new Event("beforeprint"));
  found.folded = document.querySelectorAll("details:not([open])").length;
  found.overflows = [...document.querySelectorAll("html, details, .scrolls, td, dd")].filter(
    (part) => part.scrollWidth > part.clientWidth + 1).map((part) => part.textContent.slice(0, 60));
  found.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  const cell = [...document.querySelectorAll("td")].find((td) => td.children.length > 2);
  found.lefts = [...cell?.children ?? []].map((stop) => stop.getBoundingClientRect()).map(
    ({ top, left }) => [Math.round(top / 10), left]);
  parent.document.querySelector("pre").textContent += JSON.stringify(found) + "\\n";
});
"""
FRAME = '<iframe width="{}" height="900" src="{}"></iframe>'
WIDTHS = 375, 1280


def probed(*pages):
    """Open all pages at each width in one browser, as it is slow to start."""
    digest = base64.b64encode(hashlib.sha256(PROBE.encode()).digest()).decode()
    for page in pages:
        text = page.read_text("utf-8").replace("script-src", f"script-src 'sha256-{digest}'")
        page.write_text(text.replace("<style", f"<script>{PROBE}</script><style", 1), "utf-8")
    frames = pages[0].with_name("frames.html")
    each = (FRAME.format(width, page.name) for page in pages for width in WIDTHS)
    frames.write_text("<pre></pre>" + "".join(each))
    # Without access to files, a frame's message could come after the dump.
    dom = dom_of(frames, frames.parent, "--allow-file-access-from-files")
    lines = html.unescape(re.search("<pre>(.*)</pre>", dom, re.DOTALL)[1]).splitlines()
    assert len(lines) == len(pages) * len(WIDTHS)
    return list(map(json.loads, lines))


def test_the_pages_work(tmp_path):
    data = case("lrip-1")
    for customer in data["customers"]:
        customer["name"] = f"تهران {customer['id'][1:]}"
    pages = [tmp_path / f"{name}.html" for name in ("result", "comparison", "study")]
    lm.write_report(lm.read(data), CASES / "lrip-1.solution.json", pages[0])
    lm.write_report(instance := network(), BEST, pages[1], plan=TODAY)
    lm.write_report(instance, study(instance), pages[2])
    findings = probed(*pages)
    for found in findings:
        assert (found["errors"], found["requests"], found["overflows"]) == ([], [], [])
        assert (found["zoomed"], found["panned"], found["folded"]) == (True, True, 0)
        assert found["hidden"] > 0
        assert "length" in found["tip"]
        assert found["lefts"] == sorted(found["lefts"])  # the stops stay in their order
    assert sum(bool(found["lefts"]) for found in findings) == len(WIDTHS)
    assert {tuple(found["scales"]) for found in findings} == {(None, None), ("100 km", "20 km")}
