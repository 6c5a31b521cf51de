// Chooses the case to solve: an upload, one that is stored already, or an example. Each is checked at once.

import { card, changes, fill, h, notice } from "../report/dom.js";
import { amount, count } from "../report/format.js";
import { address, get, request, session } from "./api.js";
import { field, numberIn, numberInput, option } from "./form.js";
import { downloads, fullTime, loading, nameOf, refused } from "./parts.js";
import { answersGiven, questions } from "./questions.js";

const size = ({ units, periods, buses }) =>
  [count(units, "unit"), count(periods, "period"), buses > 1 && count(buses, "bus", "buses")]
    .filter(Boolean)
    .join(", ");

function summary(details) {
  const file = (format) => address(`cases/${details.id}/file`, { format });
  return [
    h(
      ".notice.ready",
      h("div", h("strong", nameOf(details)), h("p.hint", size(details)), changes(details)),
      downloads([
        ["Workbook", file("xlsx")],
        ["CSV", file("csv")],
        ["JSON", file("json")],
      ]),
    ),
    details.warnings.length > 0 && notice("warning", count(details.warnings.length, "warning"), details.warnings),
  ];
}

/** The files under what was dropped, each as `[file, its path]`. */
async function filesOf(entry) {
  if (entry.isFile) return [[await new Promise((...settle) => entry.file(...settle)), entry.fullPath.slice(1)]];
  const [reader, found] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise((...settle) => reader.readEntries(...settle))).length;) {
    found.push(...(await Promise.all(batch.map(filesOf))).flat());
  }
  return found;
}

function dropZone(chosen) {
  function picker(label, attributes) {
    function onchange() {
      const files = [...input.files].map((file) => [file, file.webkitRelativePath || file.name]);
      // So that choosing the same file again, once it is mended, counts as a change.
      input.value = "";
      if (files.length) chosen(files);
    }
    const input = h("input", { type: "file", hidden: true, onchange, ...attributes });
    return [h("button", { type: "button", onclick: () => input.click() }, label), input];
  }
  const over = (inside) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", inside);
  };
  async function ondrop(event) {
    over(false)(event);
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    if (entries.length) chosen((await Promise.all(entries.map(filesOf))).flat());
  }
  const zone = h(
    ".drop",
    { ondragover: over(true), ondragleave: over(false), ondrop },
    h("strong", "Drop a case here"),
    h(
      "p.hint",
      "A workbook, a folder or zip of CSV tables, gridcommit JSON, pglib-uc, UnitCommitment.jl, MATPOWER, PSS/E or RTS-GMLC",
    ),
    h(".row", picker("Choose files", { multiple: true }), picker("Choose a folder", { webkitdirectory: true })),
  );
  return zone;
}

/** `chosen` is called with the case's details, or with null while there is no valid case. */
export async function casePicker(signal, firstId, chosen) {
  const [stored, examples] = await Promise.all([get("cases", signal), get("examples", signal)]);
  const status = h(".stack", { "aria-live": "polite" });
  let [files, latest] = [null, 0];
  let answers = {};

  async function load(source, fetchCase) {
    const mine = ++latest;
    for (const list of [storedField, exampleField]) if (list !== source) list.input.value = "";
    if (source) [files, answers] = [null, {}];
    chosen(null);
    fill(status, loading("Reading and checking the case"));
    const [details, error] = await fetchCase().then(
      (found) => [found],
      (refusal) => [null, refusal],
    );
    if (mine !== latest) return;
    const asked = error && questions(error.problems ?? [], answers, (more) => answer({ ...answers, ...more }));
    fill(
      status,
      details ? summary(details) : (asked ?? refused("This case cannot be used.", error)),
      answersGiven(answers, () => answer({})),
    );
    chosen(details);
  }

  async function upload() {
    const bytes = files.reduce((total, [file]) => total + file.size, 0);
    if (bytes > session.max_upload_bytes) {
      const [sent, most] = [bytes, session.max_upload_bytes].map((n) => amount(n / 2 ** 20, "MB"));
      throw new Error(`The upload is ${sent}, and this server takes at most ${most}. Try a zip file.`);
    }
    const body = new FormData();
    for (const [file, path] of files) body.append("file", file, path);
    if (start.input.value) body.append("start", start.input.value);
    if (numberIn(hours) != null) body.append("hours", numberIn(hours));
    body.append("answers", JSON.stringify(answers));
    return request("POST", "cases", { body });
  }

  const again = () => files && load(null, upload);
  function answer(given) {
    answers = given;
    again();
  }
  const start = field("Start", h("input", { type: "date", onchange: again }));
  const hours = field("Hours", numberInput({ onchange: again, placeholder: "All" }));
  function list(label, options, fetchCase) {
    const onchange = ({ target: { value } }) => value && load(node, () => fetchCase(encodeURIComponent(value)));
    const node = field(
      label,
      h(
        "select",
        { onchange, disabled: !options.length },
        option("", options.length ? "Choose…" : "None yet"),
        options,
      ),
    );
    return node;
  }
  const storedOptions = stored.items.map((one) =>
    option(one.id, `${[nameOf(one), ...one.changed].join(", ")} (${size(one)}; ${fullTime(one.stored_at)})`),
  );
  const storedField = list("Or a stored case", storedOptions, (id) => get(`cases/${id}`));
  const exampleOptions = examples.map(({ name, description }) => option(name, `${name}: ${description}`));
  const exampleField = list("Or an example", exampleOptions, (name) => request("POST", `examples/${name}`));
  if (firstId) {
    storedField.input.value = firstId;
    load(storedField, () => get(`cases/${firstId}`));
  }

  const zone = dropZone((picked) => {
    // The same files, once mended, keep their answers.
    const paths = (some) => some?.map(([, path]) => path).join("\n");
    const kept = paths(picked) === paths(files) ? answers : {};
    files = picked;
    answer(kept);
  });
  const part = h("details", h("summary", "Use only part of an uploaded case's time span"), h(".fields", start, hours));
  const node = card("Case", null, zone, part, h(".fields", storedField, exampleField), status);
  node.demand = () => {
    if (!status.hasChildNodes()) fill(status, notice("error", "Choose a case first."));
    status.scrollIntoView({ block: "center" });
  };
  return node;
}
