// The forms for a new job, a new sweep and a new adequacy study.

import { card, checkbox, empty, h, notice, state } from "../report/dom.js";
import { count } from "../report/format.js";
import { get, mayWrite, submitter } from "./api.js";
import { casePicker } from "./case_picker.js";
import { controlOf, entry, input, numberInput, place, select, showFirstFault } from "./form.js";
import { fullTime, nameOf, problemText, setTitle } from "./parts.js";
import { pathRows } from "./path_rows.js";

const SOLVING = ["method", "gap", "time_limit_s", "window_h", "block_h", "look_ahead_h", "commitment_job_id"];
const KINDS = {
  job: { title: "job", path: "jobs", shownAt: "jobs", fields: ["name", ...SOLVING] },
  sweep: { title: "sweep", path: "sweeps", shownAt: "sweeps", fields: ["name", ...SOLVING, "samples", "seed"] },
  adequacy: { title: "adequacy study", path: "adequacy", shownAt: "jobs", fields: ["name", "samples", "seed"] },
};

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

function solvingOptions(fields, { name, study }, methods, solved) {
  const given = (key) => study && (study[key] || "None");
  const number = (label, key, help) => numberInput(label, fields[key], { placeholder: given(key), help });
  const earlier = solved.map((job) => [job.id, `${nameOf(job)} (${fullTime(job.created_at)})`]);
  const asInCase = ["", study ? `As in the case (${study.method})` : "As in the case"];
  return card(
    "Options",
    "What is left empty is as the case says.",
    h(
      ".fields",
      input("Name", fields.name, { maxlength: 200, placeholder: name }),
      select("Method", fields.method, [asInCase, ...methods.map((method) => [method, method])]),
      numberInput("Gap (%)", fields.gap, {
        max: 99,
        placeholder: study && +(100 * study.gap).toPrecision(10),
        help: "Stop once the cost is proven this near the optimum.",
      }),
      number("Time limit (s)", "time_limit_s", "Stop then, with the best schedule so far."),
    ),
    h(
      "details",
      h("summary", "Long studies and earlier commitments"),
      h(
        ".fields",
        number("Block (h)", "block_h", "Solve blocks side by side and join them, with a bound for the whole. Try 168."),
        number("Window (h)", "window_h", "Or solve windows one after another, with no bound."),
        number("Look-ahead (h)", "look_ahead_h", "Solved beyond each window or block, then discarded."),
        select("Keep the commitment of", fields.commitment_job_id, [["", "No earlier job"], ...earlier], {
          help: "Only dispatch its units.",
        }),
      ),
    ),
  );
}

function draws(fields, details, isAdequacy) {
  const purpose = isAdequacy
    ? "Is there enough? Each draw follows faults, maintenance, storage and the limits between zones, with no commitment."
    : "Solve every point under this many draws of faults. The points share their draws.";
  const fallible =
    details && `${count(details.fallible, "unit or branch has", "units and branches have")} a forced outage rate.`;
  return card(
    "Forced outages",
    purpose,
    h(
      ".fields",
      numberInput("Draws", fields.samples, {
        min: 1,
        step: 1,
        placeholder: isAdequacy ? 1000 : "None",
        help: fallible,
      }),
      numberInput("Seed", fields.seed, { step: 1, placeholder: 0, help: "The same seed gives the same draws." }),
      isAdequacy && input("Name", fields.name, { maxlength: 200, placeholder: details?.name }),
    ),
  );
}

function readOptions(fields) {
  const given = Object.entries(fields).filter(([, model]) => model.text.trim());
  const value = (key, model) => {
    if (controlOf(model).type !== "number") return model.text.trim();
    return key === "gap" ? +(model.text / 100).toPrecision(12) : +model.text;
  };
  return Object.fromEntries(given.map(([key, model]) => [key, value(key, model)]));
}

/** As in "12,500, 15,000", which would be four values. */
const hasThousandsMarks = (values) => /\d,0\d\d/.test(values) || (/\d,\d{3}\b/.test(values) && /,\s/.test(values));

/** The field that a problem belongs beside, and its words there. */
function targetOf(problem, fields, rows, scenarios) {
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

export async function submitPage(page, kindName, caseId) {
  const [kind, sweep, adequacy] = [KINDS[kindName], kindName === "sweep", kindName === "adequacy"];
  setTitle(`New ${kind.title}`);
  if (!mayWrite()) return page.show(() => h(".card", empty("Read-only", "Your token cannot submit work.")));
  const [methods, jobs, picker] = await Promise.all([
    get("methods", page.signal),
    get("jobs", page.signal, { state: "succeeded", points: false, limit: 30 }),
    casePicker(page.signal, caseId),
  ]);
  const own = state({ warm: true, busy: false, refusal: null });
  const [fields, scenarios] = [Object.fromEntries(kind.fields.map((key) => [key, entry()])), entry()];
  const changes = pathRows({ pathLabel: "Setting", valueLabel: "Value", addLabel: "Add a change", example: "3.5" });
  const varied = pathRows({
    pathLabel: "Parameter",
    valueLabel: "Values",
    addLabel: "Add a parameter",
    example: "2, 3, 4",
  });
  const submit = submitter();
  if (sweep) varied.add();

  async function send(settings, vary) {
    const body = { case_id: picker.details().id, ...readOptions(fields), settings: Object.fromEntries(settings) };
    if (sweep) {
      const [file] = controlOf(scenarios).files;
      body.vary = vary.map(([path, values]) => `${path}=${values}`);
      Object.assign(body, { warm_start: own.warm, scenarios_csv: file ? await textOf(file) : null });
    }
    location.hash = `#/${kind.shownAt}/${(await submit(kind.path, body)).id}`;
  }

  async function onsubmit(event) {
    event.preventDefault();
    own.refusal = scenarios.complaint = null;
    for (const model of Object.values(fields)) model.complaint = controlOf(model).validationMessage || null;
    const [settings, vary] = [changes.read(), varied.read()];
    if (!picker.details()) return picker.demand();
    if (sweep && !vary.length && !scenarios.text && !fields.samples.text) {
      varied.first().path.complaint = "Give a parameter to vary, scenarios, or draws of forced outages.";
    }
    for (const [, values, , model] of vary) {
      if (hasThousandsMarks(values))
        model.complaint = "Commas part the values. Write numbers without them, as in 12500.";
    }
    if (await showFirstFault("form")) return;
    own.busy = true;
    try {
      await send(settings, vary);
    } catch (error) {
      const target = (problem) => targetOf(problem, fields, [...vary, ...settings], scenarios);
      own.refusal = error.problems?.length ? place(error.problems, target) : [error.message];
      if (!(await showFirstFault("form")))
        document.querySelector("form > .notice")?.scrollIntoView({ block: "center" });
    }
    own.busy = false;
  }

  const whatToVary = () =>
    card(
      "What to vary",
      "Give a list (2, 3, 4) or a range as first:last:step (2:6:0.5). Several parameters make a grid of every combination.",
      varied.draw(picker.details()),
      input("Or a CSV of scenarios", scenarios, {
        ...{ type: "file", accept: ".csv,.tsv,.txt", value: null },
        help: "A column a parameter, and a row a point.",
      }),
      checkbox("Start each point from its neighbour's solution", own.warm, (warm) => (own.warm = warm)),
    );

  const solved = jobs.items.filter((job) => !job.adequacy);
  page.show(() =>
    h(
      "form.stack.form",
      { onsubmit, novalidate: true },
      h("h1", `New ${kind.title}`),
      picker.draw(),
      sweep && whatToVary(),
      fields.samples && draws(fields, picker.details(), adequacy),
      !adequacy && solvingOptions(fields, picker.details() ?? {}, methods, solved),
      card(
        "Changes to the case",
        `A price, a cap or any field of the case${sweep ? ", for every point alike" : ""}. The stored case stays as it is.`,
        changes.draw(picker.details()),
      ),
      own.refusal &&
        notice(
          "error",
          `The ${kind.title} was not started.${own.refusal.length ? "" : " See the marked fields."}`,
          own.refusal,
        ),
      h(".row", h("button.primary", { disabled: own.busy }, `Start the ${kind.title}`)),
    ),
  );
}
