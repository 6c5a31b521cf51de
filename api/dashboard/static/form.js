// Form fields that can show an error beside themselves.

import { fill, h } from "../report/dom.js";
import { problemText } from "./parts.js";

let lastId = 0;

/** A labelled input. `complain(message)` marks it, and `complain()` or typing clears the mark. */
export function field(label, input, help = null) {
  input.id = `field-${++lastId}`;
  const error = h("p.complaint", { id: `${input.id}-error`, role: "alert" });
  const hint = help && h("p.hint", { id: `${input.id}-help` }, help);
  input.setAttribute("aria-describedby", [error.id, hint?.id].join(" ").trim());
  const node = h(".field", h("label", { for: input.id }, label), input, error, hint);
  node.input = input;
  node.complain = (message = null) => {
    fill(error, message);
    input.ariaInvalid = message ? "true" : null;
  };
  input.addEventListener("input", () => node.complain());
  return node;
}

/** Puts each problem beside the field that `targetOf` finds for it, and returns the rest. */
export function place(problems, targetOf) {
  const unplaced = [];
  const placed = new Map();
  for (const problem of problems) {
    const [target, text] = targetOf(problem) ?? [];
    if (target) placed.set(target, [...(placed.get(target) ?? []), text]);
    else unplaced.push(problemText(problem));
  }
  for (const [target, messages] of placed) target.complain(messages.join("\n"));
  return unplaced;
}

export function showFirstFault(form) {
  const input = form.querySelector("[aria-invalid]");
  input?.closest("details")?.setAttribute("open", "");
  input?.focus();
  return input;
}

export const numberInput = (more = {}) => h("input", { type: "number", min: 0, step: "any", ...more });

export const numberIn = ({ input }) => (input.value === "" ? null : input.valueAsNumber);

export const option = (value, text = value) => h("option", { value }, text);

/** The paths that a case lets one change, each `[path, what it is, its value now]`. */
export function knownPaths(details) {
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

/** Rows of a path and its value or values, as many as the user adds. */
export function pathRows({ pathLabel, valueLabel, addLabel, example }) {
  const suggestions = h("datalist", { id: `paths-${++lastId}` });
  const list = h(".stack");
  const adder = h("button", { type: "button", onclick: () => node.add().path.input.focus() }, addLabel);
  const node = h(".stack", list, h(".row", adder, suggestions));
  let [rows, paths] = [[], []];

  function explain({ path, meaning }) {
    const [, what, now] = paths.find(([known]) => known === path.input.value.trim()) ?? [];
    fill(meaning, what && `${what}${now == null ? "" : `. In the case: ${now}`}.`);
  }

  node.add = () => {
    const [input, meaning] = [
      h("input", { list: suggestions.id, placeholder: "fuel_price.gas", spellcheck: "false" }),
      h("span"),
    ];
    const row = {
      meaning,
      path: field(pathLabel, input, meaning),
      value: field(valueLabel, h("input", { placeholder: example })),
    };
    function remove() {
      rows = rows.filter((other) => other !== row);
      line.remove();
      adder.focus();
    }
    const line = h(".pair", row.path, row.value, h("button", { type: "button", onclick: remove }, "Remove"));
    input.addEventListener("input", () => explain(row));
    rows.push(row);
    list.append(line);
    return row;
  };
  node.first = () => rows[0];
  node.suggest = (known) => {
    paths = known;
    fill(
      suggestions,
      paths.map(([path, what]) => option(path, what)),
    );
    rows.forEach(explain);
  };
  /** The rows in use, as `[path, text, their two fields]`. Those that are half filled or repeated are marked. */
  node.read = () => {
    const used = rows.filter((row) => row.path.input.value.trim() || row.value.input.value.trim());
    const entries = used.map((row) => [row.path.input.value.trim(), row.value.input.value.trim(), row.path, row.value]);
    entries.forEach(([path, text, pathField, valueField], index) => {
      if (!path) pathField.complain("Say what to change.");
      else if (entries.findIndex(([other]) => other === path) < index) pathField.complain("This is given twice.");
      if (!text) valueField.complain("Give a value.");
    });
    return entries;
  };
  return node;
}
