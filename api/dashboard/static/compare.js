// Two jobs side by side. It waits for any that is still running.

import { comparisonPage } from "../report/comparison.js";
import { badge, button, card, choice, empty, h, state } from "../report/dom.js";
import { gap } from "../report/format.js";
import { dollars, numeric, plainTable, text } from "../report/table.js";
import { address, get, hasResult, mayChange, mayWrite, request } from "./api.js";
import { action, downloads, fullTime, jobAddress, jobState, nameOf, refusals, setTitle } from "./parts.js";
import { poll } from "./poll.js";

const FORMATS = [
  ["Report", "html"],
  ["Workbook", "xlsx"],
  ["CSV", "csv"],
  ["JSON", "json"],
];

const JOBS = [
  text("Job", nameOf, (name, job) => h("a", { href: jobAddress(job.id) }, name)),
  text("State", jobState, badge),
  dollars("Best cost", (job) => job.best_cost),
  numeric("Gap", "", (job) => job.gap, gap),
];

const go = (ids) => (location.hash = ["#/compare", ...ids.filter(Boolean)].join("/"));

function pickers(ids, chosen, recent) {
  const jobs = [...chosen, ...recent.filter((job) => job.status != null && !ids.includes(job.id))];
  const words = (job) => `${nameOf(job)} (${job.id.slice(-6)}, ${fullTime(job.created_at)})`;
  const options = [[undefined, "Choose…"], ...[...new Map(jobs.map((job) => [job.id, words(job)]))]];
  return h(
    ".row.sides",
    ["A", "B"].map(
      (label, side) => (side === 0 || ids[0]) && choice(label, options, ids[side], (id) => go(ids.with(side, id))),
    ),
    ids[1] && button("Swap", () => go(ids.toReversed())),
  );
}

function waiting(jobs) {
  const title = jobs.some(mayChange) ? "Waiting for both results" : "One of these has no result";
  return card(title, null, plainTable("Jobs compared", JOBS, jobs));
}

export async function comparePage(page, a, b) {
  setTitle("Compare");
  const ids = [a, b];
  const own = state({ jobs: [], comparison: null });
  const errors = refusals();
  const recent = (await get("jobs", page.signal, { limit: 100 })).items;

  async function tighten() {
    go((await request("POST", "compare/tighten", { body: { a, b } })).map((job) => job.id));
  }

  function body() {
    const { comparison } = own;
    if (!b) return h(".card", empty("Choose two jobs or sweep points", "Every difference is B less A."));
    if (!comparison) return waiting(own.jobs);
    return comparisonPage(comparison, source);
  }

  const source = {
    link: ({ job_id }, name) => h("a", { href: jobAddress(job_id, true) }, name),
    offer: (share) => mayWrite() && action(`Solve both again to ${gap(share)}`, errors, tighten),
  };
  const files = () => downloads(FORMATS.map(([name, format]) => [name, address("compare", { a, b, format })]));
  const draw = () =>
    h(
      ".stack",
      h(".heading", h("div", h("h1", "Compare")), own.comparison && files()),
      pickers(ids, own.jobs, recent),
      errors.draw(),
      body(),
    );

  poll(page, async () => {
    const jobs = await Promise.all(ids.filter(Boolean).map((id) => get(`jobs/${id}`, page.signal)));
    if (b && jobs.every(hasResult)) own.comparison = await get("compare/view", page.signal, { a, b });
    own.jobs = jobs;
    page.show(draw);
    return Boolean(b) && !own.comparison && jobs.some(mayChange);
  });
}
