// How a job is going: bound and cost by round, where the time goes, warnings and the log.

import { axis, chart } from "../report/chart.js";
import { ACCENT, AMBER, seriesColour } from "../report/colours.js";
import { card, empty, figures, h, meter, notice, patch } from "../report/dom.js";
import { gap, money, number, percent, sum } from "../report/format.js";
import { numeric, plainTable, text } from "../report/table.js";
import { get, isActive } from "./api.js";
import { duration, runSeconds } from "./parts.js";

const STAGES = [
  ["units", "Units"],
  ["periods", "Periods"],
  ["recovery", "Recovery"],
  ["master", "Master"],
];

/** The first bounds and costs can be far off. They must not flatten the end, where the gap closes. */
function closeUp(rounds) {
  const values = rounds.flatMap((round) => [round.lower_bound, round.best_cost]).filter((value) => value != null);
  const last = [
    rounds.findLast((r) => r.lower_bound != null)?.lower_bound,
    rounds.findLast((r) => r.best_cost != null)?.best_cost,
  ];
  const [low, high] = [last[0] ?? last[1], last[1] ?? last[0]];
  const reach = Math.max(8 * (high - low), 0.02 * Math.abs(high), 1e-6);
  const near = values.filter((value) => value >= low - reach && value <= high + reach);
  if (near.length === values.length) return undefined;
  const [least, most] = [near.reduce((a, b) => Math.min(a, b)), near.reduce((a, b) => Math.max(a, b))];
  const margin = Math.max(0.15 * (most - least), 0.02 * reach);
  return [least - margin, most + margin];
}

function convergence(rounds) {
  const trace = (name, key, color) => ({
    type: "scatter",
    mode: rounds.length > 60 ? "lines" : "lines+markers",
    name,
    x: rounds.map((round) => round.round),
    y: rounds.map((round) => round[key]),
    line: { shape: "hv", width: 2, color },
    marker: { size: 6 },
  });
  const layout = {
    xaxis: axis("Round", { showgrid: false, zeroline: false, dtick: rounds.length <= 12 ? 1 : undefined }),
    yaxis: axis("Cost ($)", { range: closeUp(rounds), hoverformat: "$,.2f" }),
    hovermode: "x unified",
    showlegend: true,
    uirevision: "kept",
  };
  return { data: [trace("Best cost", "best_cost", AMBER), trace("Lower bound", "lower_bound", ACCENT)], layout };
}

function stages(seconds) {
  const total = sum(Object.values(seconds));
  if (!(total > 0)) return empty("No time is recorded");
  const spent = ([key]) => seconds[key] ?? 0;
  return plainTable(
    "Time by stage",
    [
      text("Stage", ([, name]) => name),
      numeric("Time", "", spent, duration),
      numeric(
        "Share",
        "",
        (stage) => spent(stage) / total,
        (x, stage) => meter(x, percent(x), seriesColour(STAGES.indexOf(stage))),
      ),
    ],
    STAGES,
  );
}

function processors({ task_cpu_s: tasks, coordinator_cpu_s: coordinator }) {
  const total = tasks + coordinator;
  if (!(total > 0)) return empty("No time is recorded");
  const share = ([, seconds]) => seconds / total;
  return plainTable(
    "CPU time",
    [
      text("Spent in", ([name]) => name),
      numeric("Time", "", ([, seconds]) => seconds, duration),
      numeric("Share", "", share, (x) => meter(x, percent(x), ACCENT)),
    ],
    [
      ["Tasks", tasks],
      ["Coordinator", coordinator],
    ],
  );
}

function logLine({ logged_at: at, level, message }) {
  const time = h("time", { datetime: at }, new Date(at).toLocaleTimeString([], { hourCycle: "h23" }));
  return h("div", { "data-level": level }, time, h("span", message));
}

const keyFigures = (job) =>
  figures([
    ["Best cost", money(job.best_cost), job.best_cost == null && isActive(job) && "No schedule yet"],
    ["Lower bound", money(job.lower_bound)],
    ["Gap", gap(job.gap), job.status],
    ["Round", number(job.rounds), isActive(job) && job.phase],
    [
      "Run time",
      duration(runSeconds(job)),
      [job.method, job.attempts > 1 && `attempt ${job.attempts}`].filter(Boolean).join(", "),
    ],
  ]);

export function progress(id, signal) {
  const [top, alerts, times, cpu, waiting] = [h("div"), h("div"), h("div"), h("div"), h("div")];
  const plot = chart("Bound and cost by round");
  const log = h(".log", { role: "log", tabindex: 0, "aria-label": "Log lines" });
  const node = h(
    ".stack",
    top,
    alerts,
    h(
      ".split",
      card("Bound and cost", "The optimum lies between the two lines.", plot, waiting),
      h(".stack", card("Time by stage", null, times), card("CPU time", "More workers speed up only the tasks.", cpu)),
    ),
    card("Log", null, log),
  );
  const warnings = new Set();
  let [rounds, startedAt, lastLine, details] = [[], null, 0, null];

  async function refreshRounds(job) {
    // A retry starts the job, and its rounds, afresh.
    if (job.started_at !== startedAt) [rounds, startedAt] = [[], job.started_at];
    const fresh = await get(`jobs/${id}/rounds`, signal, { after: rounds.at(-1)?.round });
    rounds = rounds.concat(fresh);
    plot.hidden = !rounds.some((round) => round.lower_bound != null || round.best_cost != null);
    if (fresh.length && !plot.hidden) plot.show(convergence(rounds));
    const why = { queued: "Waiting for a worker", running: "Working toward the first bound" }[job.state];
    patch(waiting, plot.hidden && empty(why ?? "No bound or cost was reported by round"));
  }

  async function refreshLog() {
    const lines = await get(`jobs/${id}/log`, signal, { after: lastLine });
    const following = log.scrollTop + log.clientHeight >= log.scrollHeight - 8;
    for (const line of lines) {
      log.append(logLine(line));
      lastLine = line.id;
      if (line.level === "warning" || line.level === "note") warnings.add(line.message);
    }
    if (following) log.scrollTop = log.scrollHeight;
  }

  node.refresh = async (job) => {
    [details] = await Promise.all([details ?? get(`cases/${job.case_id}`, signal), refreshRounds(job), refreshLog()]);
    const all = [...new Set([...details.warnings, ...warnings])];
    patch(top, keyFigures(job));
    patch(alerts, all.length > 0 && notice("info", "Warnings and notes", all));
    patch(times, stages(job.seconds));
    patch(cpu, processors(job));
  };
  return node;
}
