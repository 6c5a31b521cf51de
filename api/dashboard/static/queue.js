// The queue: jobs, sweeps and the workers that run them.

import { badge, card, changes, choice, empty, figures, h, meter, notice, patch } from "../report/dom.js";
import { count, gap, money, number, percent, sum } from "../report/format.js";
import { minor, numeric, plainTable, text } from "../report/table.js";
import { get, hasResult, mayWrite, session } from "./api.js";
import { ago, duration, jobAddress, nameOf, runSeconds, setTitle, sweepProgress } from "./parts.js";
import { poll } from "./poll.js";

const STATES = ["queued", "running", "succeeded", "infeasible", "failed", "cancelled"];

const JOBS = [
  text("Job", nameOf, (name, job) => [h("a", { href: jobAddress(job.id, hasResult(job)) }, name), changes(job)]),
  text("State", (job) => job.state, badge),
  minor(text("Method", (job) => job.method)),
  minor(numeric("Round", "", (job) => job.rounds || null)),
  minor(
    numeric(
      "Best cost",
      "",
      (job) => job.best_cost,
      (cost) => money(cost),
    ),
  ),
  numeric("Gap", "", (job) => job.gap, gap),
  minor(numeric("Run time", "", runSeconds, duration)),
  minor(numeric("Submitted", "", (job) => job.created_at, ago)),
];

const sweepColumns = (liveGap) => [
  text("Sweep", nameOf, (name, sweep) => [h("a", { href: `#/sweeps/${sweep.id}` }, name), changes(sweep)]),
  text("State", (sweep) => sweep.state, badge),
  minor(text("Varies", (sweep) => sweep.parameters.join(", "))),
  text("Points done", (sweep) => sweep, sweepProgress),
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
  minor(
    numeric(
      "Memory",
      "MB",
      (worker) => worker.memory_mb,
      (mb) => number(mb, 0),
    ),
  ),
  minor(numeric("Version", "", (worker) => worker.version, String)),
  numeric("Last heartbeat", "", (worker) => worker.heartbeat_at, ago),
];

/** A list that the server pages by cursor. */
function pagedList(label, path, columns, query, nothing, changed) {
  let [cursors, next] = [[null], null];
  const body = h("div");
  const turn = (name, move) => h("button", { onclick: () => changed((cursors = move())) }, name);
  const newer = turn("Newer", () => (cursors.length > 1 ? cursors.slice(0, -1) : cursors));
  const older = turn("Older", () => (next && next !== cursors.at(-1) ? [...cursors, next] : cursors));
  const pager = h(".pager", newer, older);
  const node = h("div", body, pager);

  node.filter = (more) => {
    Object.assign(query, more);
    changed((cursors = [null]));
  };
  node.refresh = async (signal) => {
    const page = await get(path, signal, { ...query, cursor: cursors.at(-1) });
    next = page.next;
    patch(body, page.items.length ? plainTable(label, columns, page.items) : nothing(query));
    [newer.disabled, older.disabled] = [cursors.length === 1, !next];
    pager.hidden = newer.disabled && older.disabled;
  };
  return node;
}

function noJobs({ state }) {
  if (state) return empty(`No ${state} jobs`);
  const start = mayWrite() && h("a.button.primary", { href: "#/new/job" }, "Solve a case");
  return empty("No jobs yet", "Upload a case of your own, or try one of the examples.", start);
}

const noSweeps = () =>
  empty("No sweeps yet", "A sweep solves one case at many fuel prices, caps or loads, side by side.");

function overview({ jobs, queues, workers, broker, broker_refuses }) {
  const alive = workers.filter((worker) => worker.alive);
  const n = (state) => jobs[state] ?? 0;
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

export function queuePage(page) {
  setTitle("Queue");
  const changed = () => live.now();
  const jobs = pagedList("Jobs", "jobs", JOBS, { limit: 15, points: false }, noJobs, changed);
  let running = [];
  function liveGap(sweep) {
    const gaps = running.filter((job) => job.sweep_id === sweep.id && job.gap != null).map((job) => job.gap);
    return gaps.length ? Math.max(...gaps) : null;
  }
  const sweeps = pagedList("Sweeps", "sweeps", sweepColumns(liveGap), { limit: 5 }, noSweeps, changed);
  const [top, workers] = [h(".stack"), h("div")];
  const filters = h(
    ".row",
    choice("State", [[null, "All"], ...STATES.map((state) => [state, state])], (state) => jobs.filter({ state })),
    h(
      "label.inline",
      h("input", { type: "checkbox", onchange: (e) => jobs.filter({ points: e.target.checked }) }),
      "Show sweep points",
    ),
  );
  const flower =
    /^(https?:)?\//.test(session.flower_url ?? "") &&
    h("a.button", { href: session.flower_url, target: "_blank", rel: "noreferrer" }, "Flower ↗");
  const node = h(
    ".stack",
    h(".heading", h("div", h("h1", "Queue")), flower),
    top,
    card("Jobs", null, filters, jobs),
    card("Sweeps", null, sweeps),
    card("Workers", null, workers),
  );

  const live = poll(page, async () => {
    const [cluster] = await Promise.all([get("workers", page.signal), jobs.refresh(page.signal)]);
    running = cluster.jobs.running ? (await get("jobs", page.signal, { state: "running" })).items : [];
    await sweeps.refresh(page.signal);
    patch(top, overview(cluster));
    const alone = cluster.broker === "none" && "With no broker, the server runs the jobs itself. ";
    const none = empty(
      "No workers",
      h("span", alone, h("code", "gridcommit up"), " starts a whole cluster on one machine."),
    );
    patch(workers, cluster.workers.length ? plainTable("Workers", WORKERS, cluster.workers) : none);
    page.show(node);
    return true;
  });
}
