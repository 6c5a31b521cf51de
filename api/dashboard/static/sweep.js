// A sweep: its progress, charts and table.

import { badge, card, figures, h, patch } from "../report/dom.js";
import { gap, money, number } from "../report/format.js";
import { minor, numeric, plainTable, table, text } from "../report/table.js";
import { address, get, isActive, mayChange, mayWrite, request } from "./api.js";
import { action, deletion, downloads, duration, heading, jobAddress, runSeconds, sweepProgress } from "./parts.js";
import { poll } from "./poll.js";
import { sweepCharts } from "./sweep_charts.js";
import { cheapest, isSolved, measuresOf, shownValue } from "./sweep_points.js";

function actions(sweep, errors, changed) {
  const path = `sweeps/${sweep.id}`;
  const post = (verb) => () => request("POST", `${path}/${verb}`).then(changed);
  const { failed, cancelled } = sweep.counts;
  return [
    failed + cancelled > 0 &&
      action(cancelled ? "Retry unfinished points" : "Retry failed points", errors, post("retry")),
    sweep.counts.running > 0 &&
      action("Stop and keep", errors, post("stop"), "Stop the running points, and cancel those that have not begun?"),
    isActive(sweep)
      ? action("Cancel sweep", errors, post("cancel"), "Cancel this sweep? Points that are solved keep their results.")
      : deletion(path, errors, "Delete this sweep and all its results for good?"),
  ];
}

function keyFigures(sweep, rows) {
  const solved = rows.filter(isSolved);
  const ends = solved.map((row) => row.total_cost).sort((a, b) => a - b);
  const gaps = solved.map((row) => row.gap).sort((a, b) => a - b);
  const unproven = gaps.includes(null);
  const states = Object.entries(sweep.counts)
    .filter(([, n]) => n > 0)
    .map(([state, n]) => `${number(n)} ${state}`);
  return figures([
    ["Points done", sweepProgress(sweep), states.join(", ")],
    ["Lowest cost", money(ends[0])],
    ["Highest cost", money(ends.at(-1))],
    [
      "Widest gap",
      unproven ? "–" : gap(gaps.at(-1)),
      unproven ? "Some points have no bound" : "Smaller differences may mislead",
    ],
  ]);
}

const breakable = (path) => path.split(/(?<=[._])/).map((part) => [part, h("wbr")]);

function pointTable(sweep, columns, currentBest) {
  function excess(value, row) {
    if (value == null) return "–";
    const best = currentBest();
    if (row === best) return "lowest";
    const proven = row.lower_bound - best.total_cost;
    const doubt = row.lower_bound == null ? "no bound" : proven > 0 ? `at least ${money(proven)}` : "within the gap";
    return [`+${money(value)}`, h(".hint", doubt)];
  }
  const link = (point, row) => h("a", { href: jobAddress(row.job, row.total_cost != null) }, point);
  const status = (state, row) => [badge(state), state === "failed" && h(".reason", row.error)];
  return table(
    "Points",
    [
      text("Point", (row) => row.scenario ?? row.point, link),
      ...sweep.parameters.map((path) => text(breakable(path), (row) => row[path], shownValue)),
      text("Status", (row) => row.status, status),
      numeric(
        "Total cost",
        "",
        (row) => (row.status === "infeasible" ? null : row.total_cost),
        (cost) => money(cost),
      ),
      numeric(
        "Lower bound",
        "",
        (row) => row.lower_bound,
        (bound) => money(bound),
      ),
      numeric("Gap", "", (row) => row.gap, gap),
      numeric(
        "Over the lowest",
        "",
        (row) => (isSolved(row) ? row.total_cost - currentBest().total_cost : null),
        excess,
      ),
      ...measuresOf(sweep, columns)
        .slice(1)
        .map(({ key, title, unit, digits }) =>
          minor(
            numeric(
              title,
              unit,
              (row) => row[key],
              (x) => number(x, digits),
            ),
          ),
        ),
    ],
    [],
    25,
  );
}

const RUNNING = [
  text(
    "Point",
    (job) => job.name,
    (name, job) => h("a", { href: jobAddress(job.id) }, name),
  ),
  minor(text("Phase", (job) => job.phase)),
  numeric("Round", "", (job) => job.rounds),
  numeric("Gap", "", (job) => job.gap, gap),
  minor(numeric("Run time", "", runSeconds, duration)),
];

export function sweepPage(page, id) {
  const [top, errors, summary, running, points] = [h("div"), h("div"), h("div"), h("div"), h("div")];
  const charts = sweepCharts();
  const files = [
    ["Workbook", "xlsx"],
    ["CSV", "csv"],
  ].map(([name, format]) => [name, address(`sweeps/${id}/table`, { format })]);
  const hint = "A point is proven dearer than another only where its lower bound is above the other's cost.";
  const node = h(".stack", top, errors, summary, charts, running, card("Comparison", hint, downloads(files), points));
  let [counts, header, rows, best] = [null, null, [], null];

  const live = poll(page, async () => {
    const sweep = await get(`sweeps/${id}`, page.signal);
    // A table can have thousands of rows, and changes only when a point changes state.
    if (counts !== JSON.stringify([sweep.counts, sweep.keeping])) {
      const answer = await get(`sweeps/${id}/table`, page.signal);
      counts = JSON.stringify([sweep.counts, sweep.keeping]);
      rows = answer.rows.map((row, index) => ({ ...row, point: index + 1 }));
      best = cheapest(rows);
      if (header !== answer.columns.join()) points.replaceChildren(pointTable(sweep, answer.columns, () => best));
      header = answer.columns.join();
      points.firstChild.setRows(rows);
      charts.update(sweep, measuresOf(sweep, answer.columns), rows);
    }
    patch(top, heading(sweep, mayWrite() && actions(sweep, errors, () => live.now())));
    const query = { sweep_id: id, state: "running", limit: 10 };
    const jobs = isActive(sweep) ? (await get("jobs", page.signal, query)).items : null;
    const now = jobs?.length ? plainTable("Running points", RUNNING, jobs) : h("p.hint", "Waiting for a worker.");
    patch(running, jobs && card("Running now", null, now));
    patch(summary, keyFigures(sweep, rows));
    page.show(node);
    return mayChange(sweep);
  });
}
