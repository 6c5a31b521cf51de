// A sweep: its progress, charts and table.

import { card, component, figures, h, outcomeBadge, sheds, state } from "../report/dom.js";
import { count, gap, money, number } from "../report/format.js";
import { decimal, dollars, minor, numeric, plainTable, table, text } from "../report/table.js";
import { address, get, isActive, mayChange, mayWrite, request } from "./api.js";
import {
  action,
  deletion,
  downloads,
  duration,
  heading,
  jobAddress,
  nameOf,
  refusals,
  runSeconds,
  setTitle,
  sweepProgress,
} from "./parts.js";
import { poll } from "./poll.js";
import { sweepCharts } from "./sweep_charts.js";
import { cheapest, isSolved, measuresOf, shownValue } from "./sweep_points.js";
import { statistics } from "./sweep_statistics.js";

const FORMATS = [
  ["Workbook", "xlsx"],
  ["CSV", "csv"],
];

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
    .map(([name, n]) => `${number(n)} ${name}`);
  const shedding = solved.filter(sheds).length;
  const remark = `${states.join(", ")}${shedding ? `; ${count(shedding, "sheds", "shed")} load` : ""}`;
  return figures([
    [sweep.samples ? "Solves done" : "Points done", sweepProgress(sweep, shedding), remark],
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

function excess(value, row, best) {
  if (value == null) return "–";
  if (row === best) return "lowest";
  const proven = row.lower_bound - best.total_cost;
  const doubt = row.lower_bound == null ? "no bound" : proven > 0 ? `at least ${money(proven)}` : "within the gap";
  const link = h(
    "a",
    { href: `#/compare/${best.job}/${row.job}`, title: "Compare with the lowest" },
    `+${money(value)}`,
  );
  return [link, h(".hint", doubt)];
}

function pointTable(sweep, { columns, rows }) {
  const best = cheapest(rows);
  const link = (point, row) => h("a", { href: jobAddress(row.job, row.total_cost != null) }, point);
  const status = (name, row) => [outcomeBadge(row), name === "failed" && h(".reason", row.error)];
  const over = (row) => (isSolved(row) ? row.total_cost - best.total_cost : null);
  const measures = measuresOf(sweep, columns).filter(({ fuel }, index) => index > 0 && fuel == null);
  const wanted = [
    text("Point", (row) => row.scenario ?? row.point, link),
    ...sweep.parameters.map((path) => text(breakable(path), (row) => row[path], shownValue)),
    sweep.samples && numeric("Draw", "", (row) => row.sample),
    text("Status", (row) => (sheds(row) ? "sheds load" : row.status), status),
    dollars("Total cost", (row) => (row.status === "infeasible" ? null : row.total_cost)),
    dollars("Lower bound", (row) => row.lower_bound),
    numeric("Gap", "", (row) => row.gap, gap),
    !sweep.samples && numeric("Over the lowest", "", over, (value, row) => excess(value, row, best)),
    ...measures.map(({ key, title, unit, digits }) => minor(decimal(title, unit, (row) => row[key], digits))),
  ];
  return table("Points", wanted, rows, 25);
}

const RUNNING = [
  text(
    "Point",
    (job) => job.name,
    (name, job) => h("a", { href: jobAddress(job.id) }, name),
  ),
  minor(dollars("Best cost", (job) => job.best_cost)),
  numeric("Gap", "", (job) => job.gap, gap),
  minor(numeric("Run time", "", runSeconds, duration)),
];

/** The charts and tables, which are drawn again only when a point changes its state. */
const outcomes = component(() => (sweep, answer) => {
  const files = (part) =>
    downloads(FORMATS.map(([name, format]) => [name, address(`sweeps/${sweep.id}/table`, { format, part })]));
  const measures = measuresOf(sweep, answer.columns);
  const hint = "A point is proven dearer than another only where its lower bound is above the other's cost.";
  return sweep.samples
    ? [
        statistics(sweep, measures, answer, files("statistics")),
        card("Every draw", null, files(), pointTable(sweep, answer)),
      ]
    : [sweepCharts(sweep, measures, answer.rows), card("Comparison", hint, files(), pointTable(sweep, answer))];
});

export function sweepPage(page, id) {
  const own = state({ sweep: null, atTable: null, table: null, running: null });
  const errors = refusals();
  const stage = (sweep) => JSON.stringify([sweep?.counts, sweep?.keeping]);

  function draw() {
    const { sweep, running } = own;
    const now = running?.length ? plainTable("Running points", RUNNING, running) : h("p.hint", "Waiting for a worker.");
    return h(
      ".stack",
      heading(sweep, mayWrite() && actions(sweep, errors, () => live.now())),
      errors.draw(),
      keyFigures(sweep, own.table.rows),
      running && card("Running now", null, now),
      outcomes(own.atTable, own.table),
    );
  }

  const live = poll(page, async () => {
    const sweep = await get(`sweeps/${id}`, page.signal);
    // A table can have thousands of rows, and changes only when a point changes state.
    if (stage(sweep) !== stage(own.atTable)) {
      const answer = await get(`sweeps/${id}/table`, page.signal);
      const rows = answer.rows.map((row, index) => ({ ...row, point: Math.floor(index / (sweep.samples ?? 1)) + 1 }));
      Object.assign(own, { atTable: sweep, table: { ...answer, rows } });
    }
    const query = { sweep_id: id, state: "running", limit: 10 };
    own.running = isActive(sweep) ? (await get("jobs", page.signal, query)).items : null;
    own.sweep = sweep;
    setTitle(nameOf(sweep));
    page.show(draw);
    return mayChange(sweep);
  });
}
