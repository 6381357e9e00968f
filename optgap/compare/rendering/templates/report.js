"use strict";

// A cell sorts by its data-v number if its column has them, else by its text. Blanks go last.
const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(table, header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const numeric = header.classList.contains("n");
  const body = table.tBodies[0];
  const keyed = Array.from(body.rows, (row) => {
    const cell = row.cells[header.cellIndex];
    return [numeric ? parseFloat(cell.dataset.v) : cell.textContent.trim(), row];
  });
  keyed.sort(([a], [b]) =>
    numeric ? isNaN(a) - isNaN(b) || sign * (a - b) || 0 : sign * collator.compare(a, b));
  body.textContent = "";
  for (const [, row] of keyed) body.appendChild(row);
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

for (const table of document.querySelectorAll("table.sortable")) {
  for (const header of table.tHead.rows[0].cells) {
    header.addEventListener("click", () => sortBy(table, header));
  }
}

document.getElementById("filter").addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of document.getElementById("results").tBodies[0].rows) {
    const text = `${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#instance-']");
  if (link) document.querySelector(link.getAttribute("href")).open = true;
});
