// Form fields that can show an error beside themselves.

import { h, nextTick, state } from "../report/dom.js";
import { problemText } from "./parts.js";

let lastId = 0;

/** What a field holds: its `text`, and any `complaint`, which typing clears. */
export const entry = (text = "") => state({ id: `field-${++lastId}`, text, complaint: null });

function field(label, model, tag, { help, ...attributes }, children = null) {
  const { id, complaint } = model;
  const oninput = ({ target }) => Object.assign(model, { text: target.value, complaint: null });
  const described = { "aria-invalid": complaint && "true", "aria-describedby": `${id}-error ${id}-help` };
  return h(
    ".field",
    h("label", { for: id }, label),
    h(tag, { id, value: model.text, oninput, ...described, ...attributes }, children),
    h("p.complaint", { id: `${id}-error`, role: "alert" }, complaint),
    h("p.hint", { id: `${id}-help` }, help),
  );
}

/** `more` holds the input's attributes, and `help` to show under it. */
export const input = (label, model, more = {}) => field(label, model, "input", more);

export const numberInput = (label, model, more) =>
  input(label, model, { type: "number", min: 0, step: "any", ...more });

/** The options are `[value, text]`. */
export const select = (label, model, options, more = {}) =>
  field(
    label,
    model,
    "select",
    more,
    options.map(([value, text]) => h("option", { value }, text)),
  );

export const controlOf = (model) => document.getElementById(model.id);

/** Puts each problem beside the field that `targetOf` finds for it, and returns the rest. */
export function place(problems, targetOf) {
  const unplaced = [];
  for (const problem of problems) {
    const [model, text] = targetOf(problem) ?? [];
    if (model) model.complaint = model.complaint ? `${model.complaint}\n${text}` : text;
    else unplaced.push(problemText(problem));
  }
  return unplaced;
}

/** Moves to the first field with a complaint, and says whether there is one. */
export async function showFirstFault(within) {
  await nextTick();
  const control = document.querySelector(`${within} [aria-invalid]`);
  control?.closest("details")?.setAttribute("open", "");
  control?.focus();
  return Boolean(control);
}
