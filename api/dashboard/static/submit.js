// The forms for a new job and a new sweep.

import { card, empty, fill, h, notice } from "../report/dom.js";
import { get, mayWrite, request } from "./api.js";
import { casePicker } from "./case_picker.js";
import { field, knownPaths, numberIn, numberInput, option, pathRows, place, showFirstFault } from "./form.js";
import { fullTime, nameOf, problemText, setTitle } from "./parts.js";

/** Text as spreadsheets save it: UTF-8, UTF-16 with its mark, or else the Western code page. */
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function optionFields(methods, solved) {
  const earlier = solved.map((job) => option(job.id, `${nameOf(job)} (${fullTime(job.created_at)})`));
  return {
    name: field("Name", h("input", { maxlength: 200 })),
    method: field(
      "Method",
      h(
        "select",
        option("", "As in the case"),
        methods.map((name) => option(name)),
      ),
    ),
    gap: field("Gap (%)", numberInput({ max: 99 }), "Stop once the cost is proven this near the optimum."),
    time_limit_s: field("Time limit (s)", numberInput(), "Stop then, with the best schedule so far."),
    window_h: field("Window (h)", numberInput(), "Solve a long study in windows of this length."),
    look_ahead_h: field("Look-ahead (h)", numberInput(), "Solved beyond each window, then discarded."),
    commitment_job_id: field(
      "Keep the commitment of",
      h("select", option("", "No earlier job"), earlier),
      "Only dispatch its units.",
    ),
  };
}

function showDefaults(fields, { name, study }) {
  fields.name.input.placeholder = name;
  fields.method.input.options[0].text = `As in the case (${study.method})`;
  fields.gap.input.placeholder = +(100 * study.gap).toPrecision(10);
  for (const key of ["time_limit_s", "window_h", "look_ahead_h"]) fields[key].input.placeholder = study[key] || "None";
}

function readOptions(fields) {
  const value = (one) => (one.input.type === "number" ? numberIn(one) : one.input.value.trim() || null);
  const given = Object.entries(fields)
    .map(([key, one]) => [key, value(one)])
    .filter(([, x]) => x != null);
  return Object.fromEntries(given.map(([key, x]) => [key, key === "gap" ? +(x / 100).toPrecision(12) : x]));
}

/** As in "12,500, 15,000", which would be four values. */
const hasThousandsMarks = (values) => /\d,0\d\d/.test(values) || (/\d,\d{3}\b/.test(values) && /,\s/.test(values));

const randomKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export async function submitPage(page, kind, caseId) {
  const sweep = kind === "sweep";
  setTitle(`New ${kind}`);
  if (!mayWrite()) return page.show(h(".card", empty("Read-only", "Your token cannot submit work.")));
  const [methods, solved] = await Promise.all([
    get("methods", page.signal),
    get("jobs", page.signal, { state: "succeeded", points: false, limit: 30 }),
  ]);
  const fields = optionFields(methods, solved.items);
  const changes = pathRows({ pathLabel: "Setting", valueLabel: "Value", addLabel: "Add a change", example: "3.5" });
  const varied = pathRows({
    pathLabel: "Parameter",
    valueLabel: "Values",
    addLabel: "Add a parameter",
    example: "2, 3, 4",
  });
  const scenarios = field(
    "Or a CSV of scenarios",
    h("input", { type: "file", accept: ".csv,.tsv,.txt" }),
    "A column a parameter, and a row a point.",
  );
  const warm = h("input", { type: "checkbox", checked: true });
  const [errors, button] = [h("div"), h("button.primary", sweep ? "Start the sweep" : "Start the job")];
  let [details, sent] = [null, {}];
  if (sweep) varied.add();

  const picker = await casePicker(page.signal, caseId, (chosen) => {
    details = chosen;
    for (const rows of [changes, varied]) rows.suggest(knownPaths(details));
    if (details) showDefaults(fields, details);
  });

  async function send(settings, vary) {
    const body = { case_id: details.id, ...readOptions(fields), settings: Object.fromEntries(settings) };
    if (sweep) {
      const [file] = scenarios.input.files;
      body.vary = vary.map(([path, values]) => `${path}=${values}`);
      Object.assign(body, { warm_start: warm.checked, scenarios_csv: file ? await textOf(file) : null });
    }
    // The same form sent twice, say after a lost answer, makes one job.
    if (sent.text !== JSON.stringify(body)) sent = { text: JSON.stringify(body), key: randomKey() };
    const made = await request("POST", `${kind}s`, { body, headers: { "Idempotency-Key": sent.key } });
    location.hash = `#/${kind}s/${made.id}`;
  }

  function targetOf(problem, rows) {
    const { file, place: where, field: key, message, remedy } = problem;
    if (file.startsWith("scenarios")) return [scenarios, problemText({ ...problem, file: "" })];
    const brief = problemText({
      message: message[0].toUpperCase() + message.slice(1),
      remedy: remedy.replaceAll("PATH=", ""),
    });
    for (const [path, , pathField, valueField] of rows) {
      if (where.startsWith(`--vary ${path}=`)) return [valueField, brief];
      if (where.startsWith("setting") && where.slice("setting '".length, -1) === path) return [pathField, brief];
    }
    const name = key.replace(/^study\./, "");
    const isOption = ["", "study", "body"].includes(where) && Object.hasOwn(fields, name);
    return isOption ? [fields[name], brief] : null;
  }

  async function onsubmit(event) {
    event.preventDefault();
    fill(errors);
    for (const one of form.querySelectorAll(".field")) one.complain(one.input.validationMessage);
    const [settings, vary] = [changes.read(), varied.read()];
    if (!details) return picker.demand();
    if (sweep && !vary.length && !scenarios.input.files.length) {
      (varied.first() ?? varied.add()).path.complain("Give a parameter to vary, or scenarios.");
    }
    for (const [, values, , valueField] of vary) {
      if (hasThousandsMarks(values))
        valueField.complain("Commas part the values. Write numbers without them, as in 12500.");
    }
    if (showFirstFault(form)) return;
    button.disabled = true;
    try {
      await send(settings, vary);
    } catch (error) {
      const rest = error.problems?.length
        ? place(error.problems, (one) => targetOf(one, [...vary, ...settings]))
        : [error.message];
      fill(
        errors,
        notice("error", `The ${kind} was not started.${rest.length ? "" : " See the marked fields."}`, rest),
      );
      if (!showFirstFault(form)) errors.scrollIntoView({ block: "center" });
    }
    button.disabled = false;
  }

  const form = h(
    "form.stack.form",
    { onsubmit, novalidate: true },
    h("h1", `New ${kind}`),
    picker,
    sweep &&
      card(
        "What to vary",
        "Give a list (2, 3, 4) or a range as first:last:step (2:6:0.5). Several parameters make a grid of every combination.",
        varied,
        scenarios,
        h("label.inline", warm, "Start each point from its neighbour's solution"),
      ),
    card(
      "Options",
      "What is left empty is as the case says.",
      h(".fields", fields.name, fields.method, fields.gap, fields.time_limit_s),
      h(
        "details",
        h("summary", "Long studies and earlier commitments"),
        h(".fields", fields.window_h, fields.look_ahead_h, fields.commitment_job_id),
      ),
    ),
    card(
      "Changes to the case",
      `A price, a cap or any field of the case${sweep ? ", for every point alike" : ""}. The stored case stays as it is.`,
      changes,
    ),
    errors,
    h(".row", button),
  );
  page.show(form);
}
