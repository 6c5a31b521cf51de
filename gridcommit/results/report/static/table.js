// Tables that stay quick with thousands of rows: only one page is ever in the document.

import { button, component, h, search, state } from "./dom.js";
import { money, number } from "./format.js";

/**
 * A column is `{title, unit, value(row), show(value, row), numeric, minor, help}`. `value` sorts and filters, `show` draws,
 * and a minor column gives way on a narrow screen.
 */
export const text = (title, value, show) => ({ title, value, show });
export const numeric = (title, unit, value, show = (x) => number(x)) => ({ title, unit, value, show, numeric: true });
export const dollars = (title, value, digits) => numeric(title, "", value, (x) => money(x, digits));
export const decimal = (title, unit, value, digits) => numeric(title, unit, value, (x) => number(x, digits));
export const minor = (column) => ({ ...column, minor: true });

const classes = (column) => (column.numeric ? ".numeric" : "") + (column.minor ? ".minor" : "");
const heading = (column) => [column.title, column.unit ? h("span.unit", ` ${column.unit}`) : null];

function bodyRows(columns, rows) {
  const cell = (column, row) => (column.show ? column.show(column.value(row), row) : (column.value(row) ?? "–"));
  return rows.map((row) =>
    h(
      "tr",
      { key: row.id },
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

/** A table that sorts, filters and pages. New rows keep the reader's place. */
export const table = component(() => {
  const place = state({ page: 0, filter: "", sortedBy: null, sign: 1 });

  function sortable(column, index) {
    const sorted = place.sortedBy === index;
    const sign = sorted ? -place.sign : column.numeric ? -1 : 1;
    return h(
      `th${classes(column)}`,
      { scope: "col", title: column.help, "aria-sort": sorted && (place.sign > 0 ? "ascending" : "descending") },
      button(heading(column), () => Object.assign(place, { page: 0, sortedBy: index, sign })),
    );
  }

  return (label, wanted, rows, pageSize = 10) => {
    const columns = wanted.filter(Boolean);
    const [filter, sortedBy] = [rows.length > pageSize && place.filter, columns[place.sortedBy]];
    const matches = (row) => columns.some((c) => !c.numeric && `${c.value(row) ?? ""}`.toLowerCase().includes(filter));
    const found = filter ? rows.filter(matches) : rows;
    const last = Math.max(Math.ceil(found.length / pageSize) - 1, 0);
    const page = Math.min(place.page, last);
    const first = page * pageSize;
    const shown = (sortedBy ? ordered(found, sortedBy, place.sign) : found).slice(first, first + pageSize);
    const range = `${first + 1}–${first + shown.length} of ${number(found.length, 0)}`;
    const pager = h(
      ".pager",
      { hidden: rows.length <= pageSize },
      search(`Filter ${label.toLowerCase()}`, (typed) => Object.assign(place, { page: 0, filter: typed })),
      h("span", { "aria-live": "polite" }, shown.length ? range : "Nothing matches"),
      button("Previous", () => (place.page = page - 1), { disabled: page === 0 }),
      button("Next", () => (place.page = page + 1), { disabled: page === last }),
    );
    return h("div", frame(label, columns.map(sortable), h("tbody", bodyRows(columns, shown))), pager);
  };
});
