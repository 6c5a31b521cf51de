// Pieces that several pages use.

import { badge, changes, fill, h, notice } from "../report/dom.js";
import { number } from "../report/format.js";
import { request } from "./api.js";

export const loading = (what = "Loading") => h(".empty", { role: "status" }, h("span.spinner"), `${what}…`);

export function setTitle(title) {
  document.title = `${title} · gridcommit`;
}

export const nameOf = (record) => record.name || record.id;

export const jobAddress = (id, result) => `#/jobs/${id}${result ? "/result" : ""}`;

/** The top of a job's or a sweep's page. */
export function heading(record, buttons) {
  setTitle(nameOf(record));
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

export function sweepProgress({ counts, points }) {
  const part = (state) => h("span", { "data-state": state, style: { width: `${(100 * counts[state]) / points}%` } });
  const parts = ["succeeded", "infeasible", "failed", "cancelled", "running"]
    .filter((state) => counts[state])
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

export const downloads = (links) =>
  h(
    ".downloads",
    { role: "group", "aria-label": "Downloads" },
    h("span.hint", "Download"),
    links.map(([name, href]) => h("a.button", { href, download: true }, name)),
  );

function confirmed(question, verb) {
  const answer = (value) => () => dialog.close(value);
  const dialog = h(
    "dialog",
    { "aria-label": verb },
    h("p", question),
    h(".row", h("button", { onclick: answer("") }, "Go back"), h("button.danger", { onclick: answer("yes") }, verb)),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }),
  );
}

/** A button that runs `act`, after asking if there is a question, and shows a refusal in `errors`. */
export function action(label, errors, act, question = null) {
  async function onclick({ currentTarget: button }) {
    if (question && !(await confirmed(question, label))) return;
    button.disabled = true;
    try {
      fill(errors);
      await act();
    } catch (error) {
      fill(errors, refused("That did not work.", error));
    }
    button.disabled = false;
  }
  return h("button", { type: "button", onclick }, label);
}

export function deletion(path, errors, question) {
  async function remove() {
    await request("DELETE", path);
    location.hash = "#/";
  }
  return action("Delete", errors, remove, question);
}
