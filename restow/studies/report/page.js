"use strict";

// Sort by a column. Cells without a number go last, whichever the direction.
function sortBy(header) {
  const table = header.closest("table");
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const words = new Intl.Collator("en", { numeric: true });
  const entries = [...table.tBodies[0].rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    return { row, value: Number(cell.dataset.value), text: cell.textContent };
  });
  entries.sort(
    (a, b) =>
      Number.isNaN(a.value) - Number.isNaN(b.value) ||
      sign * (Number.isNaN(a.value) ? words.compare(a.text, b.text) : a.value - b.value),
  );
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  for (const { row } of entries) table.tBodies[0].append(row);
}

function save(figure) {
  const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  link.download = figure.querySelector("b").textContent.replace(/\W+/g, "-").toLowerCase() + ".svg";
  link.click();
}

// Pointing at a line or its name fades the others.
function highlight(figure, target) {
  const chosen = target?.closest("[data-series]")?.dataset.series;
  for (const group of figure.querySelectorAll("[data-series]")) {
    group.classList.toggle("faint", chosen !== undefined && group.dataset.series !== chosen);
  }
}

for (const header of document.querySelectorAll("th")) {
  header.addEventListener("click", () => sortBy(header));
}

for (const figure of document.querySelectorAll("figure")) {
  const button = figure.appendChild(document.createElement("button"));
  button.textContent = "Save SVG";
  button.addEventListener("click", () => save(figure));
  figure.addEventListener("pointerover", (event) => highlight(figure, event.target));
  figure.addEventListener("pointerleave", () => highlight(figure, null));
}

for (const picker of document.querySelectorAll(".picker")) {
  const select = picker.querySelector("select");
  const show = () =>
    picker.querySelectorAll(":scope > div").forEach((pane, position) => {
      pane.hidden = position !== select.selectedIndex;
    });
  select.addEventListener("change", show);
  show();
}
