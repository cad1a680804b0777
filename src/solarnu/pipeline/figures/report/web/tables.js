// Sorts a table by the heading that is pressed, and opens what belongs on paper.
"use strict";

const NATURAL_ORDER = new Intl.Collator("en", { numeric: true });

// Null for a cell with nothing to sort by.
function sortKey(cell) {
  if (cell.classList.contains("text")) return cell.textContent || null;
  return "key" in cell.dataset ? Number(cell.dataset.key) : null;
}

// The sort is stable, so ties keep the order of the sort before.
function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const rows = [...table.tBodies[0].rows];
  const keys = new Map(rows.map((row) => [row, sortKey(row.cells[heading.cellIndex])]));
  rows.sort((one, other) => {
    const [a, b] = [keys.get(one), keys.get(other)];
    if (a === null || b === null) return (a === null) - (b === null); // last, either way
    return sign * (typeof a === "number" ? a - b : NATURAL_ORDER.compare(a, b));
  });
  table.tBodies[0].replaceChildren(...rows);
  for (const each of heading.parentElement.cells) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

// A button, so that the keyboard reaches it.
for (const heading of document.querySelectorAll(".sortable thead th")) {
  const button = document.createElement("button");
  button.type = "button";
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details.printed")) details.open = true;
});
