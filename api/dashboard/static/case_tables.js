// The tables of a case, from the data of case_tables.py. An edited cell is a setting of the path that it stands for.

import { button, card, checkbox, component, h, keyed, loading, nextTick, state } from "../report/dom.js";
import { number } from "../report/format.js";
import { table, text } from "../report/table.js";
import { mayWrite } from "./api.js";
import { refused } from "./parts.js";

/** Numbers sort as numbers. */
const sortable = (cell) =>
  typeof cell !== "string" || cell === "" ? (cell?.high ?? null) : isNaN(cell) ? cell : +cell;

/** Enter moves down the column, as in a spreadsheet. */
function onkeydown(event) {
  if (event.key !== "Enter") return;
  const cell = event.target.closest("td");
  const row = cell.parentNode[event.shiftKey ? "previousElementSibling" : "nextElementSibling"];
  row?.cells[cell.cellIndex].querySelector("input")?.select();
}

/** `about` names the record and field, by which a refusal is traced to the cell. */
function editable({ edits, isFaulty }, path, was, label, about) {
  if (!mayWrite()) return was;
  const now = edits.get(path)?.now ?? was;
  function oninput({ target }) {
    // Deleted first, so that the edits stay in the order in which they were made.
    edits.delete(path);
    if (target.value !== was) edits.set(path, { was, now: target.value, ...about });
  }
  const size = Math.min(Math.max(now.length, 5), 28);
  const attributes = { value: now, size, oninput, onkeydown, "aria-label": label, spellcheck: "false" };
  return h(edits.has(path) ? "input.cell.edited" : "input.cell", {
    ...attributes,
    "aria-invalid": isFaulty(path) && "true",
  });
}

function columnsOf({ key_title, columns }, editor, all, open) {
  function cellOf(column, index, row) {
    const cell = row.cells[index];
    if (cell == null) return h("span.hint", "–");
    const path = [row.path, column.path].filter(Boolean).join(".");
    const about = { record: row.name, fieldName: column.at[0] };
    const label = `${column.title} of ${row.name}`;
    const expand = () => open({ path, label, about, at: [...row.at, ...column.at] });
    const changed = [...editor.edits.keys()].some((other) => other.startsWith(`${path}.`));
    const opener = (words) =>
      h(
        changed ? "button.link.edited" : "button.link",
        { onclick: expand, "aria-label": `${label} by period`, title: "By period" },
        words,
      );
    if (typeof cell !== "string") return opener(cell.words ?? `${number(cell.low)} to ${number(cell.high)}`);
    return h("span.celled", editable(editor, path, cell, label, about), column.by_period && opener("⋯"));
  }
  const own = columns.map((column, index) => ({
    ...text(
      column.title.split(/(?<=[._])/).map((part) => [part, h("wbr")]),
      (row) => sortable(row.cells[index]),
      (_, row) => cellOf(column, index, row),
    ),
    help: column.help,
  }));
  return [
    text(
      key_title,
      (row) => row.name,
      (name, row) => h("span", { title: row.help }, name),
    ),
    ...own.filter((_, index) => all || columns[index].used),
  ];
}

/** One cell's value in each period. */
const byPeriod = component((editor, { at }) => {
  const own = state({ rows: null, error: null, first: "", last: "", value: "" });
  editor.series(at).then(
    (series) => (own.rows = series.map(([time, value], index) => ({ id: index + 1, time, value }))),
    (error) => (own.error = error),
  );
  const box = (label, key, more) =>
    h(
      "label.inline",
      h("span", label),
      h("input", { value: own[key], oninput: ({ target }) => (own[key] = target.value), ...more }),
    );

  return (_, { path, label, about }, close) => {
    if (!own.rows) return card(label, null, own.error ? refused("It could not be fetched.", own.error) : loading());
    const [first, last] = [+(own.first || 1), +(own.last || own.rows.length)];
    const isSpan = [first, last].every(Number.isInteger) && first >= 1 && first <= last && last <= own.rows.length;
    function setSpan() {
      const span = `${path}.${first}-${last}`;
      editor.edits.delete(span);
      editor.edits.set(span, { was: "by period", now: own.value, ...about });
    }
    /** The value that earlier edits of the whole cell, or of a span, leave in this period. */
    function under({ id, value }) {
      const covers = ([other]) => {
        const [, from, to] = (other.startsWith(path) && other.slice(path.length).match(/^\.(\d+)-(\d+)$/)) || [];
        return other === path || (from <= id && id <= to);
      };
      return [...editor.edits].findLast(covers)?.[1].now ?? value;
    }
    const cell = (_, row) => editable(editor, `${path}.${row.id}`, under(row), `${label} in period ${row.id}`, about);
    const columns = [
      text("Period", (row) => row.id),
      own.rows[0].time && text("Begins", (row) => row.time),
      text("Value", (row) => sortable(row.value), cell),
    ];
    const period = (placeholder) => ({ type: "number", min: 1, max: own.rows.length, placeholder });
    const span = [
      box("From period", "first", period(1)),
      box("to", "last", period(own.rows.length)),
      box("set to", "value", { size: 8 }),
      button("Set", setSpan, { disabled: !isSpan }),
    ];
    return card(
      label,
      "By period.",
      h(".row", mayWrite() && span, button("Close", close)),
      h(".sheet.brief", table("Periods", columns, own.rows, 12)),
    );
  };
});

export const caseTables = component((tables) => {
  const own = state({ table: tables[0], all: false, series: null });
  const close = () => (own.series = null);
  async function open(series) {
    own.series = series;
    await nextTick();
    document.querySelector(".series").scrollIntoView({ block: "nearest" });
  }

  return (_, editor) => {
    const { name, rows, columns } = own.table;
    const tab = (one) =>
      button(
        [one.name, " ", h("span.unit", number(one.rows.length))],
        () => Object.assign(own, { table: one, series: null }),
        {
          "aria-pressed": String(one === own.table),
        },
      );
    const hint = mayWrite() ? "Type in a cell to change it. ⋯ opens it by period." : null;
    return [
      card(
        "Tables",
        hint,
        h(".row.table-tabs", { role: "group", "aria-label": "Choose a table" }, tables.map(tab)),
        keyed(name, h(".sheet", table(name, columnsOf(own.table, editor, own.all, open), rows, 15))),
        columns.some(({ used }) => !used) &&
          checkbox("Show the fields that are at their defaults", own.all, (all) => (own.all = all)),
      ),
      own.series && keyed(own.series.path, h(".series", byPeriod(editor, own.series, close))),
    ];
  };
});
