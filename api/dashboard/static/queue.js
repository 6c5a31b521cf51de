// The queue: jobs, sweeps and the workers that run them.

import { badge, card, changes, checkbox, choice, empty, figures, h, meter, notice, state } from "../report/dom.js";
import { count, gap, number, percent, sum } from "../report/format.js";
import { decimal, dollars, minor, numeric, plainTable, text } from "../report/table.js";
import { get, hasResult, mayWrite, session } from "./api.js";
import { pagedList } from "./paged_list.js";
import { ago, duration, jobAddress, jobState, nameOf, runSeconds, setTitle, sweepProgress } from "./parts.js";
import { poll } from "./poll.js";

const STATES = ["queued", "running", "succeeded", "infeasible", "failed", "cancelled"];

const JOBS = [
  text("Job", nameOf, (name, job) => [h("a", { href: jobAddress(job.id, hasResult(job)) }, name), changes(job)]),
  text("State", jobState, badge),
  minor(text("Method", (job) => (job.adequacy ? "adequacy" : job.method))),
  minor(numeric("Round", "", (job) => job.rounds || null)),
  minor(dollars("Best cost", (job) => job.best_cost)),
  numeric("Gap", "", (job) => job.gap, gap),
  minor(numeric("Run time", "", runSeconds, duration)),
  minor(numeric("Submitted", "", (job) => job.created_at, ago)),
];

const sweepColumns = (liveGap) => [
  text("Sweep", nameOf, (name, sweep) => [h("a", { href: `#/sweeps/${sweep.id}` }, name), changes(sweep)]),
  text("State", (sweep) => sweep.state, badge),
  minor(text("Varies", (sweep) => [...sweep.parameters, ...(sweep.samples ? ["outages"] : [])].join(", "))),
  text(
    "Points done",
    (sweep) => sweep,
    (sweep) => sweepProgress(sweep),
  ),
  minor(numeric("Gap of running points", "", liveGap, gap)),
  minor(numeric("Submitted", "", (sweep) => sweep.created_at, ago)),
];

const WORKERS = [
  text("Worker", (worker) => worker.name),
  minor(text("Role", (worker) => worker.role)),
  text(
    "Load",
    (worker) => worker.load,
    (load, worker) => (worker.alive ? meter(load, percent(load)) : badge("lost")),
  ),
  minor(
    text(
      "Job",
      (worker) => worker.alive && worker.job_id,
      (id) => (id ? h("a", { href: jobAddress(id) }, id) : "–"),
    ),
  ),
  minor(numeric("Tasks done", "", (worker) => worker.tasks_done)),
  minor(decimal("Memory", "MB", (worker) => worker.memory_mb, 0)),
  minor(numeric("Version", "", (worker) => worker.version, String)),
  numeric("Last heartbeat", "", (worker) => worker.heartbeat_at, ago),
];

function noJobs(query) {
  if (query.state) return empty(`No ${query.state} jobs`);
  const start = mayWrite() && h("a.button.primary", { href: "#/new/job" }, "Solve a case");
  return empty("No jobs yet", "Upload a case of your own, or try one of the examples.", start);
}

const noSweeps = () =>
  empty("No sweeps yet", "A sweep solves one case at many fuel prices, caps or loads, side by side.");

function overview({ jobs, queues, workers, broker, broker_refuses }) {
  const alive = workers.filter((worker) => worker.alive);
  const n = (name) => jobs[name] ?? 0;
  const depths = Object.entries(queues).map(([name, depth]) => `${name.replace("gridcommit.", "")} ${number(depth)}`);
  const coordinators = alive.filter((worker) => worker.role === "coordinator").length;
  return [
    broker === "unreachable" &&
      !broker_refuses &&
      notice("error", "The broker cannot be reached.", ["Jobs are kept, and go on once it is back."]),
    broker_refuses &&
      notice("error", "The broker refuses requests.", ["Jobs are kept. The log of each that waits gives the reason."]),
    broker === "ok" &&
      n("queued") > 0 &&
      !coordinators &&
      notice("warning", "Jobs are waiting, and no coordinator is running.", ["They start as soon as one does."]),
    figures([
      ["Running", number(n("running")), `${number(n("queued"))} queued`],
      ["Succeeded", number(n("succeeded")), `${number(n("infeasible"))} infeasible, ${number(n("failed"))} failed`],
      [
        "Workers",
        number(alive.length),
        `${count(coordinators, "coordinator")}, ${alive.length - coordinators} for subproblems`,
      ],
      [
        "Tasks waiting",
        broker === "ok" ? number(sum(Object.values(queues))) : "–",
        broker === "none" ? "No broker" : depths.join(", "),
      ],
    ]),
  ];
}

function workerTable({ workers, broker }) {
  if (workers.length) return plainTable("Workers", WORKERS, workers);
  const alone = broker === "none" && "With no broker, the server runs the jobs itself. ";
  return empty("No workers", h("span", alone, h("code", "gridcommit up"), " starts a whole cluster on one machine."));
}

export function queuePage(page) {
  setTitle("Queue");
  const own = state({ cluster: null, running: [] });
  const changed = () => live.now();
  const jobs = pagedList("jobs", { limit: 15, points: false, state: null }, changed);
  const sweeps = pagedList("sweeps", { limit: 5 }, changed);

  function liveGap(sweep) {
    const gaps = own.running.filter((job) => job.sweep_id === sweep.id && job.gap != null).map((job) => job.gap);
    return gaps.length ? Math.max(...gaps) : null;
  }

  function draw() {
    const states = [[null, "All"], ...STATES.map((name) => [name, name])];
    const filters = h(
      ".row",
      choice("State", states, jobs.query.state, (name) => jobs.filter({ state: name })),
      checkbox("Show sweep points", jobs.query.points, (points) => jobs.filter({ points })),
    );
    const flower =
      /^(https?:)?\//.test(session.flower_url ?? "") &&
      h("a.button", { href: session.flower_url, target: "_blank", rel: "noreferrer" }, "Flower ↗");
    return h(
      ".stack",
      h(".heading", h("div", h("h1", "Queue")), flower),
      overview(own.cluster),
      card("Jobs", null, filters, jobs.draw("Jobs", JOBS, noJobs)),
      card("Sweeps", null, sweeps.draw("Sweeps", sweepColumns(liveGap), noSweeps)),
      card("Workers", null, workerTable(own.cluster)),
    );
  }

  const live = poll(page, async () => {
    [own.cluster] = await Promise.all([get("workers", page.signal), jobs.refresh(page.signal)]);
    own.running = own.cluster.jobs.running ? (await get("jobs", page.signal, { state: "running" })).items : [];
    await sweeps.refresh(page.signal);
    page.show(draw);
    return true;
  });
}
