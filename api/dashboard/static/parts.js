// Pieces that several pages use.

import { badge, changes, component, h, keyed, notice, sheds, state } from "../report/dom.js";
import { count, number } from "../report/format.js";
import { address, request } from "./api.js";

const CASE_FORMATS = [
  ["Workbook", "xlsx"],
  ["CSV", "csv"],
  ["JSON", "json"],
];

export function setTitle(title) {
  document.title = `${title} · gridcommit`;
}

export const nameOf = (record) => record.name || record.id;

export const jobAddress = (id, result) => `#/jobs/${id}${result ? "/result" : ""}`;

/** The top of a job's or a sweep's page. */
export function heading(record, buttons) {
  const sweep = record.sweep_id && [h("a", { href: `#/sweeps/${record.sweep_id}` }, "Sweep"), " / "];
  return h(
    ".heading",
    h(
      "div",
      h("p.hint", h("a", { href: "#/" }, "Queue"), " / ", sweep, `${record.id} · ${fullTime(record.created_at)}`),
      h(".row", h("h1", nameOf(record)), h("span", { role: "status" }, badge(record.state))),
      changes(record),
    ),
    h(".row", buttons),
  );
}

export const jobState = (job) => (job.state === "succeeded" && sheds(job) ? "sheds load" : job.state);

/** `shedding` of the points that succeeded shed load, and are not drawn as a success. */
export function sweepProgress({ counts, points }, shedding = 0) {
  const shown = { ...counts, succeeded: counts.succeeded - shedding, shedding };
  const part = (name) => h("span", { "data-state": name, style: { width: `${(100 * shown[name]) / points}%` } });
  const parts = ["succeeded", "shedding", "infeasible", "failed", "cancelled", "running"]
    .filter((name) => shown[name] > 0)
    .map(part);
  const done = counts.succeeded + counts.infeasible + counts.failed;
  return h("span.metered", h("span.meter.progress", parts), h("span", `${number(done)} of ${number(points)}`));
}

export function duration(seconds) {
  if (seconds == null) return "–";
  if (seconds < 60) return `${Math.max(seconds, 0).toFixed(seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const runSeconds = ({ started_at, ended_at }) =>
  started_at ? ((ended_at ? new Date(ended_at) : Date.now()) - new Date(started_at)) / 1000 : null;

export const fullTime = (stamp) => new Date(stamp).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function ago(stamp) {
  const seconds = Math.max((Date.now() - new Date(stamp)) / 1000, 0);
  const [size, unit] = seconds < 60 ? [1, "s"] : seconds < 3600 ? [60, "min"] : [3600, "h"];
  const text = seconds < 86400 ? `${Math.floor(seconds / size)} ${unit} ago` : fullTime(stamp);
  return h("time", { datetime: stamp, title: fullTime(stamp) }, text);
}

export function problemText({ file, place, field, message, remedy }) {
  const where = [file, place, field].filter(Boolean).join(", ");
  return `${where ? `${where}: ` : ""}${remedy ? `${message.replace(/\.$/, "")}. ${remedy}` : message}`;
}

export const refused = (title, error) =>
  notice("error", title, error.problems?.length ? error.problems.map(problemText) : [error.message]);

export const caseSize = ({ units, periods, buses }) =>
  [count(units, "unit"), count(periods, "period"), buses > 1 && count(buses, "bus", "buses")]
    .filter(Boolean)
    .join(", ");

export const caseDownloads = (id) =>
  downloads(CASE_FORMATS.map(([name, format]) => [name, address(`cases/${id}/file`, { format })]));

export const downloads = (links) =>
  h(
    ".downloads",
    { role: "group", "aria-label": "Downloads" },
    h("span.hint", "Download"),
    links.map(([name, href]) => h("a.button", { href, download: "" }, name)),
  );

/** Where a page shows what its buttons were refused. */
export function refusals() {
  const latest = state({ error: null });
  return {
    show: (error) => (latest.error = error),
    draw: () => latest.error && refused("That did not work.", latest.error),
  };
}

const actionButton = component(() => {
  const own = state({ asking: false, busy: false });
  const opened = (dialog) => dialog && !dialog.open && dialog.showModal();

  return (label, errors, act, question) => {
    async function run() {
      Object.assign(own, { asking: false, busy: true });
      errors.show(null);
      await Promise.resolve().then(act).catch(errors.show);
      own.busy = false;
    }
    const dialog = h(
      "dialog",
      { "aria-label": label, ref: opened, onclose: () => (own.asking = false) },
      h("p", question),
      h(
        ".row",
        h("button", { onclick: ({ target }) => target.closest("dialog").close() }, "Go back"),
        h("button.danger", { onclick: run }, label),
      ),
    );
    const onclick = question ? () => (own.asking = true) : run;
    return [h("button", { type: "button", disabled: own.busy, onclick }, label), own.asking && dialog];
  };
});

/** A button that runs `act`, after asking if there is a question, and shows a refusal in `errors`. */
export const action = (label, errors, act, question = null) => keyed(label, actionButton(label, errors, act, question));

export function deletion(path, errors, question) {
  async function remove() {
    await request("DELETE", path);
    location.hash = "#/";
  }
  return action("Delete", errors, remove, question);
}
