// Rows of a path and its value or values, as many as the user adds.

import { button, h, keyed, nextTick, state } from "../report/dom.js";
import { controlOf, entry, input } from "./form.js";

/** The paths that a case lets one change, each `[path, what it is, its value now]`. */
function knownPaths(details) {
  if (!details) return [];
  return [
    ...Object.entries(details.fuels).map(([fuel, price]) => [
      `fuel_price.${fuel}`,
      `Price of ${fuel} in $/MMBTU`,
      price,
    ]),
    ...details.pollutants.flatMap((name) => [
      [`emission_cap.${name}`, `Cap on ${name} in tonnes over the study`, details.emission_caps[name]],
      [`emission_price.${name}`, `Price of ${name} in $/t`],
    ]),
    ["load_scale", "Factor on all load", 1],
    ["reserve_scale", "Factor on all reserve requirements", 1],
    ...(details.buses > 1
      ? [
          ["network", "Whether line limits hold: true or false"],
          ["n_minus_1", "Whether line outages count: true or false"],
        ]
      : []),
  ];
}

export function pathRows({ pathLabel, valueLabel, addLabel, example }) {
  const own = state({ rows: [] });
  const listId = `paths-${pathLabel}`;

  function add() {
    own.rows = [...own.rows, { path: entry(), value: entry() }];
    return own.rows.at(-1);
  }

  function line(row, paths) {
    const [, what, now] = paths.find(([known]) => known === row.path.text.trim()) ?? [];
    const help = what && `${what}${now == null ? "" : `. In the case: ${now}`}.`;
    function remove({ target }) {
      target.closest(".stack").querySelector(":scope > .row button").focus();
      own.rows = own.rows.filter((other) => other !== row);
    }
    const path = input(pathLabel, row.path, { list: listId, placeholder: "fuel_price.gas", spellcheck: "false", help });
    const value = input(valueLabel, row.value, { placeholder: example });
    return keyed(row.path.id, h(".pair", path, value, button("Remove", remove)));
  }

  function draw(details) {
    const paths = knownPaths(details);
    const suggestions = h(
      "datalist",
      { id: listId },
      paths.map(([value, what]) => h("option", { value }, what)),
    );
    function more() {
      const { path } = add();
      nextTick(() => controlOf(path).focus());
    }
    return h(
      ".stack",
      own.rows.map((row) => line(row, paths)),
      h(".row", button(addLabel, more), suggestions),
    );
  }

  /** The rows in use, as `[path, text, their two fields]`. Those that are half filled or repeated are marked. */
  function read() {
    const entries = own.rows.map(({ path, value }) => [path.text.trim(), value.text.trim(), path, value]);
    return entries.filter(([path, text, pathField, valueField], index) => {
      const isRepeated = entries.findIndex(([other]) => other === path) < index;
      pathField.complaint = path ? (isRepeated ? "This is given twice." : null) : text ? "Say what to change." : null;
      valueField.complaint = path && !text ? "Give a value." : null;
      return path || text;
    });
  }

  return { add, draw, read, first: () => own.rows[0] ?? add() };
}
