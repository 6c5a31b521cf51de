// A case's tables, and the way from edited cells to a new job and its comparison with the original.

import { button, card, changes, h, linkButton, notice, state } from "../report/dom.js";
import { count } from "../report/format.js";
import { table, text } from "../report/table.js";
import { get, hasSchedule, isActive, mayWrite, submitter } from "./api.js";
import { caseTables } from "./case_tables.js";
import { entry, input } from "./form.js";
import { caseDownloads, caseSize, jobAddress, nameOf, refused, setTitle } from "./parts.js";

/** Edits outlast a visit to another page, so that none is lost by a click, and a run can be changed further. */
const drafts = new Map();

function draftOf(source) {
  if (!drafts.has(source)) drafts.set(source, state(new Map()));
  return drafts.get(source);
}

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((edits) => [...edits.values()].some(({ sent }) => !sent))) event.preventDefault();
});

/** The settings apply in order, so an edit must follow all that made the value which it replaces. */
function withEdits(settings, edits) {
  const kept = Object.entries(settings).filter(([path]) => !edits.has(path));
  return Object.fromEntries([...kept, ...[...edits].map(([path, { now }]) => [path, now])]);
}

/** Whether a problem names this edit's path, or its record and field. */
function blames({ place, field }, path, { record, fieldName }) {
  return place === `setting '${path}'` || (place.endsWith(` '${record}'`) && field.split(/[.[]/)[0] === fieldName);
}

function editList(edits) {
  const shown = (value) => value || h("span.hint", "empty");
  const columns = [
    text("Cell", ([path]) => path),
    text("Was", ([, { was }]) => was, shown),
    text("Now", ([, { now }]) => now, shown),
    text(
      "Action",
      () => null,
      (_, [path]) => linkButton("Undo", () => edits.delete(path)),
    ),
  ];
  return h(".edits", table("Changes", columns, [...edits], 8));
}

/** `record` is the stored case, or the job whose settings the tables include. */
async function show(page, source, record, caseId, settings, findOriginal) {
  const [tables, details] = await Promise.all([
    get(`${source}/tables`, page.signal),
    get(`cases/${caseId}`, page.signal),
  ]);
  const [edits, own, name, submit] = [draftOf(source), state({ busy: false, error: null }), entry(), submitter()];
  const newName = `${nameOf(record)
    .slice(0, 180)
    .replace(/, changed$/, "")}, changed`;
  const isFaulty = (path) => edits.has(path) && own.error?.problems?.some((one) => blames(one, path, edits.get(path)));
  const editor = { edits, isFaulty, series: (at) => get(`${source}/tables`, page.signal, { at: JSON.stringify(at) }) };

  async function run(compared) {
    Object.assign(own, { busy: true, error: null });
    try {
      // The changed case goes first, so that nothing is queued if it is refused.
      const job = await submit("jobs", {
        case_id: caseId,
        name: name.text.trim() || newName,
        settings: withEdits(settings, edits),
      });
      const original = compared && ((await findOriginal()) ?? (await submit("jobs", { case_id: caseId })));
      for (const edit of edits.values()) edit.sent = true;
      location.hash = original ? `#/compare/${original.id}/${job.id}` : jobAddress(job.id);
    } catch (error) {
      own.error = error;
    }
    own.busy = false;
  }

  const runCard = () =>
    card(
      "Your changes",
      "The stored case stays as it is, and the new job records these changes.",
      editList(edits),
      h(".fields", input("Name of the new job", name, { maxlength: 200, placeholder: newName })),
    );
  const runBar = () =>
    h(
      ".run-bar.stack",
      own.error && refused("The changed case was not started.", own.error),
      h(
        ".row",
        h("button.primary", { disabled: own.busy, onclick: () => run(true) }, "Run and compare"),
        button("Run only", () => run(false), { disabled: own.busy }),
        button("Undo all", () => edits.clear()),
        h("span.hint", count(edits.size, "change")),
      ),
    );

  const start = (kind, label) => h("a.button", { href: `#/new/${kind}/${caseId}` }, label);
  const isJob = record.id !== caseId;
  const back = isJob ? h("a", { href: jobAddress(record.id, true) }, record.id) : h("a", { href: "#/cases" }, "Cases");
  setTitle(nameOf(record));
  page.show(() =>
    h(
      ".stack",
      h(
        ".heading",
        h("div", h("p.hint", back, ` / ${caseSize(details)}`), h("h1", nameOf(record)), changes(record)),
        !isJob &&
          h(
            ".row",
            mayWrite() && [start("job", "Solve"), start("sweep", "Sweep"), start("adequacy", "Adequacy")],
            caseDownloads(caseId),
          ),
      ),
      details.warnings.length > 0 && notice("warning", count(details.warnings.length, "warning"), details.warnings, 3),
      caseTables(tables, editor),
      edits.size > 0 && [runCard(), runBar()],
    ),
  );
}

export async function casePage(page, id) {
  const isOriginal = (job) =>
    job.case_id === id &&
    !job.adequacy &&
    !Object.keys(job.settings).length &&
    (isActive(job) || (hasSchedule(job) && !job.stop_asked_at && job.state === "succeeded"));
  const findOriginal = async () =>
    (await get("jobs", page.signal, { points: false, limit: 200 })).items.find(isOriginal);
  await show(page, `cases/${id}`, await get(`cases/${id}`, page.signal), id, {}, findOriginal);
}

export async function changePage(page, id) {
  const job = await get(`jobs/${id}`, page.signal);
  await show(page, `jobs/${id}`, job, job.case_id, job.settings, () => job);
}
