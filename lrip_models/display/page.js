"use strict";
// What is folded away is printed too.
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open])")];
  for (const part of closed) part.open = true;
  addEventListener("afterprint", () => closed.forEach((part) => { part.open = false; }), { once: true });
});

// A card shows each cell under its heading. Written into the file, these would double its size.
for (const table of document.querySelectorAll(".wide")) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("td")) cell.dataset.h = headings[cell.cellIndex];
  table.classList.add("cards");
}

for (const map of document.querySelectorAll(".map")) {
  const svg = map.querySelector("svg"), tip = map.querySelector(".tip"), box = svg.viewBox.baseVal;
  const whole = { x: box.x, y: box.y, width: box.width, height: box.height };
  const fingers = new Map();
  const pixel = () => 1 / svg.getScreenCTM().a;
  const place = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());

  function keepScale() {
    const scale = svg.querySelector(".scale");
    if (!scale) return;
    const most = box.width * scale.dataset.length / 5, power = 10 ** Math.floor(Math.log10(most));
    const length = power * ([5, 2].find((step) => step * power <= most) || 1), margin = box.width / 50;
    scale.setAttribute("transform", `translate(${box.x + margin} ${box.y + box.height - margin})`);
    scale.firstChild.setAttribute("d", `M0 0h${length / scale.dataset.length}`);
    scale.lastChild.textContent = `${length.toLocaleString("en")} ${scale.dataset.unit}`;
  }

  // Names keep their size, and one that would cover another waits until there is room.
  function keepSizes() {
    if (!svg.clientWidth) return;
    svg.style.setProperty("--pixel", pixel());
    // Dots shrink on a small map, so that the routes show, and grow as it is zoomed.
    svg.style.setProperty("--marks", Math.min(2, Math.max(0.65, pixel() ** -0.5)));
    keepScale();
    const names = [...svg.querySelectorAll(".hub text"), ...[...svg.querySelectorAll(".site text")].reverse()];
    const taken = [];
    for (const [name, a] of names.map((name) => [name, name.getBoundingClientRect()])) {
      const covers = taken.some((b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom);
      name.style.visibility = covers ? "hidden" : "";
      if (!covers) taken.push(a);
    }
  }

  function zoom(factor, around) {
    factor = Math.min(Math.max(factor, whole.width / 500 / box.width), 2 * whole.width / box.width);
    box.x = around.x + (box.x - around.x) * factor;
    box.y = around.y + (box.y - around.y) * factor;
    box.width *= factor;
    box.height *= factor;
    keepSizes();
  }

  function drag(event) {
    const last = fingers.get(event.pointerId);
    const other = [...fingers.values()].find((finger) => finger !== last);
    fingers.set(event.pointerId, event);
    if (other) {
      const span = (finger) => Math.hypot(finger.x - other.x, finger.y - other.y) || 1;
      zoom(span(last) / span(event), place(other.x, other.y));
    } else {
      box.x -= (event.x - last.x) * pixel();
      box.y -= (event.y - last.y) * pixel();
      keepScale();
    }
  }

  function tell(event) {
    const text = event.target.dataset.tip, frame = map.getBoundingClientRect();
    tip.hidden = !text;
    tip.textContent = text || "";
    const left = Math.min(event.x - frame.x + 14, frame.width - tip.offsetWidth);
    tip.style.translate = `${Math.max(0, left)}px ${event.y - frame.y + 14}px`;
  }

  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.25 : 0.8, place(event.x, event.y));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => {
    fingers.set(event.pointerId, event);
    tell(event);
  });
  svg.addEventListener("pointermove", (event) => (fingers.has(event.pointerId) ? drag : tell)(event));
  for (const name of ["pointerup", "pointercancel", "pointerleave"]) {
    svg.addEventListener(name, (event) => fingers.delete(event.pointerId));
  }
  svg.addEventListener("mouseleave", () => { tip.hidden = true; });
  for (const button of map.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      if (!Number(button.dataset.zoom)) Object.assign(box, whole);
      zoom(Number(button.dataset.zoom) || 1, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
    });
  }
  for (const input of map.querySelectorAll("input")) {
    input.addEventListener("change", () => {
      for (const route of svg.querySelectorAll(`[data-depot="${input.dataset.depot}"]`)) {
        route.style.display = input.checked ? "" : "none";
      }
    });
  }
  new ResizeObserver(keepSizes).observe(svg.parentNode);
}
