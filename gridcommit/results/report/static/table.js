// Tables that stay quick with thousands of rows: only one page is ever in the document.

import { h, patch, search } from "./dom.js";
import { number } from "./format.js";

/**
 * A column is `{title, unit, value(row), show(value, row), numeric, minor}`. `value` sorts and filters, `show` draws,
 * and a minor column gives way on a narrow screen.
 */
export const text = (title, value, show) => ({ title, value, show });
export const numeric = (title, unit, value, show = (x) => number(x)) => ({ title, unit, value, show, numeric: true });
export const minor = (column) => ({ ...column, minor: true });

const classes = (column) => (column.numeric ? ".numeric" : "") + (column.minor ? ".minor" : "");
const heading = (column) => [column.title, column.unit ? h("span.unit", ` ${column.unit}`) : null];

function bodyRows(columns, rows) {
  const cell = (column, row) => (column.show ? column.show(column.value(row), row) : (column.value(row) ?? "–"));
  return rows.map((row) =>
    h(
      "tr",
      columns.map((column) => h(`td${classes(column)}`, cell(column, row))),
    ),
  );
}

const frame = (label, head, body) =>
  h(".scrolls", { tabindex: 0, role: "group", "aria-label": label }, h("table", h("thead", h("tr", head)), body));

export function plainTable(label, wanted, rows) {
  const columns = wanted.filter(Boolean);
  const head = columns.map((column) => h(`th${classes(column)}`, { scope: "col" }, heading(column)));
  return frame(label, head, h("tbody", bodyRows(columns, rows)));
}

const collator = new Intl.Collator("en", { numeric: true });

function ordered(rows, column, sign) {
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
  return rows.toSorted((first, second) => {
    const [a, b] = [column.value(first), column.value(second)];
    return (a == null) - (b == null) || sign * compare(a, b);
  });
}

/** A table that sorts, filters and pages. Its `setRows` keeps the reader's place. */
export function table(label, wanted, firstRows, pageSize = 10) {
  const columns = wanted.filter(Boolean);
  let [rows, page, filter, sortedBy, sign] = [firstRows, 0, "", null, 1];
  const body = h("tbody");
  const place = h("span", { "aria-live": "polite" });
  const turn = (step, name) => h("button", { type: "button", onclick: () => draw(page + step) }, name);
  const [previous, next] = [turn(-1, "Previous"), turn(1, "Next")];
  const finder = search(`Filter ${label.toLowerCase()}`, (typed) => {
    filter = typed;
    draw(0);
  });
  const footer = h(".pager", finder, place, previous, next);

  function sort(column) {
    sign = sortedBy === column ? -sign : column.numeric ? -1 : 1;
    sortedBy = column;
    head.forEach((cell, index) => {
      cell.ariaSort = columns[index] !== column ? null : sign > 0 ? "ascending" : "descending";
    });
    draw(0);
  }

  function draw(wantedPage) {
    const matches = (row) => columns.some((c) => !c.numeric && `${c.value(row) ?? ""}`.toLowerCase().includes(filter));
    const found = filter ? rows.filter(matches) : rows;
    const last = Math.max(Math.ceil(found.length / pageSize) - 1, 0);
    page = Math.min(wantedPage, last);
    const first = page * pageSize;
    const shown = (sortedBy ? ordered(found, sortedBy, sign) : found).slice(first, first + pageSize);
    patch(body, bodyRows(columns, shown));
    patch(
      place,
      shown.length ? `${first + 1}–${first + shown.length} of ${number(found.length, 0)}` : "Nothing matches",
    );
    [previous.disabled, next.disabled, footer.hidden] = [page === 0, page === last, rows.length <= pageSize];
  }

  const head = columns.map((column) =>
    h(`th${classes(column)}`, { scope: "col" }, h("button", { onclick: () => sort(column) }, heading(column))),
  );
  const node = h("div", frame(label, head, body), footer);
  node.setRows = (newRows) => {
    rows = newRows;
    draw(page);
  };
  draw(0);
  return node;
}
