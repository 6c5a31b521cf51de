// Chooses the case to solve: an upload, one that is stored already, or an example. Each is checked at once.

import { button, card, changes, component, h, loading, notice, state } from "../report/dom.js";
import { amount, count } from "../report/format.js";
import { get, request, session } from "./api.js";
import { entry, input, numberInput, select } from "./form.js";
import { caseDownloads, caseSize, fullTime, nameOf, refused } from "./parts.js";
import { answersGiven, questions } from "./questions.js";

const FORMATS =
  "A workbook, a folder or zip of CSV tables, gridcommit JSON, " +
  "pglib-uc, UnitCommitment.jl, Egret, PyPSA, MATPOWER, PSS/E or RTS-GMLC";

function summary(details) {
  const tables = h("a", { href: `#/cases/${details.id}` }, "View its tables");
  return [
    h(
      ".notice.ready",
      h("div", h("strong", nameOf(details)), h("p.hint", `${caseSize(details)} · `, tables), changes(details)),
      caseDownloads(details.id),
    ),
    details.warnings.length > 0 && notice("warning", count(details.warnings.length, "warning"), details.warnings),
  ];
}

/** The files under what was dropped, each as `[file, its path]`. */
async function filesOf(item) {
  if (item.isFile) return [[await new Promise((...settle) => item.file(...settle)), item.fullPath.slice(1)]];
  const [reader, found] = [item.createReader(), []];
  for (let batch; (batch = await new Promise((...settle) => reader.readEntries(...settle))).length;) {
    found.push(...(await Promise.all(batch.map(filesOf))).flat());
  }
  return found;
}

const dropZone = component((chosen) => {
  const own = state({ over: false });
  function onchange({ target }) {
    const files = [...target.files].map((file) => [file, file.webkitRelativePath || file.name]);
    // So that choosing the same file again, once it is mended, counts as a change.
    target.value = "";
    if (files.length) chosen(files);
  }
  const picker = (label, attributes) => [
    button(label, ({ target }) => target.nextElementSibling.click()),
    h("input", { type: "file", hidden: true, onchange, ...attributes }),
  ];
  const over = (inside) => (event) => {
    event.preventDefault();
    own.over = inside;
  };
  async function ondrop(event) {
    over(false)(event);
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    if (entries.length) chosen((await Promise.all(entries.map(filesOf))).flat());
  }
  return () =>
    h(
      own.over ? ".drop.over" : ".drop",
      { ondragover: over(true), ondragleave: over(false), ondrop },
      h("strong", "Drop a case here"),
      h("p.hint", FORMATS),
      h(".row", picker("Choose files", { multiple: true }), picker("Choose a folder", { webkitdirectory: true })),
    );
});

/** Gives `details()`, which are null while there is no valid case, `demand()`, which says so, and `draw()`. */
export async function casePicker(signal, firstId) {
  const [stored, examples] = await Promise.all([get("cases", signal), get("examples", signal)]);
  const own = state({ details: null, error: null, waiting: false, demanded: false, answers: {} });
  const [storedCase, example, start, hours] = [entry(firstId), entry(), entry(), entry()];
  let [files, latest] = [null, 0];

  async function load(source, fetchCase) {
    const mine = ++latest;
    for (const list of [storedCase, example]) if (list !== source) list.text = "";
    if (source) [files, own.answers] = [null, {}];
    Object.assign(own, { details: null, error: null, waiting: true });
    const outcome = await fetchCase().then(
      (details) => ({ details }),
      (error) => ({ error }),
    );
    if (mine === latest) Object.assign(own, outcome, { waiting: false });
  }

  async function upload() {
    const bytes = files.reduce((total, [file]) => total + file.size, 0);
    if (bytes > session.max_upload_bytes) {
      const [sent, most] = [bytes, session.max_upload_bytes].map((n) => amount(n / 2 ** 20, "MB"));
      throw new Error(`The upload is ${sent}, and this server takes at most ${most}. Try a zip file.`);
    }
    const body = new FormData();
    for (const [file, path] of files) body.append("file", file, path);
    if (start.text) body.append("start", start.text);
    if (hours.text) body.append("hours", hours.text);
    body.append("answers", JSON.stringify(own.answers));
    return request("POST", "cases", { body });
  }

  const again = () => files && load(null, upload);
  function answer(given) {
    own.answers = given;
    again();
  }
  function dropped(picked) {
    // The same files, once mended, keep their answers.
    const paths = (some) => some?.map(([, path]) => path).join("\n");
    const kept = paths(picked) === paths(files) ? own.answers : {};
    files = picked;
    answer(kept);
  }

  function list(label, model, options, method, folder) {
    const onchange = () =>
      model.text && load(model, () => request(method, `${folder}/${encodeURIComponent(model.text)}`));
    const all = [["", options.length ? "Choose…" : "None yet"], ...options];
    return select(label, model, all, { onchange, disabled: !options.length });
  }

  function status() {
    const { details, error, answers } = own;
    if (own.waiting) return loading("Reading and checking the case");
    if (!details && !error) return own.demanded && notice("error", "Choose a case first.");
    const fault = () =>
      error.problems?.some(({ setting }) => setting)
        ? questions(error.problems, answers, (more) => answer({ ...answers, ...more }))
        : refused("This case cannot be used.", error);
    return [details ? summary(details) : fault(), answersGiven(answers, () => answer({}))];
  }

  const storedOptions = stored.items.map((one) => [
    one.id,
    `${[nameOf(one), ...one.changed].join(", ")} (${caseSize(one)}; ${fullTime(one.stored_at)})`,
  ]);
  const exampleOptions = examples.map(({ name, description }) => [name, `${name}: ${description}`]);
  const draw = () =>
    card(
      "Case",
      null,
      dropZone(dropped),
      h(
        "details",
        h("summary", "Use only part of an uploaded case's time span"),
        h(
          ".fields",
          input("Start", start, { type: "date", onchange: again }),
          numberInput("Hours", hours, { onchange: again, placeholder: "All" }),
        ),
      ),
      h(
        ".fields",
        list("Or a stored case", storedCase, storedOptions, "GET", "cases"),
        list("Or an example", example, exampleOptions, "POST", "examples"),
      ),
      h(".stack.case-status", { "aria-live": "polite" }, status()),
    );

  function demand() {
    own.demanded = true;
    document.querySelector(".case-status").parentNode.scrollIntoView({ block: "center" });
  }

  if (firstId) load(storedCase, () => get(`cases/${firstId}`));
  return { details: () => own.details, demand, draw };
}
