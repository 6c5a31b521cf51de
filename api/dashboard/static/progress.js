// How a job is going: bound, cost and gap against time, where the time goes, warnings and the log.

import { axis, chart, plain } from "../report/chart.js";
import { ACCENT, AMBER, GREEN, INK, seriesColour } from "../report/colours.js";
import {
  card,
  component,
  computed,
  empty,
  figures,
  h,
  meter,
  notice,
  onMounted,
  onUpdated,
  state,
} from "../report/dom.js";
import { gap, money, percent, sum } from "../report/format.js";
import { isAboutMethod } from "../report/headline.js";
import { numeric, plainTable, text } from "../report/table.js";
import { get, isActive } from "./api.js";
import { duration, runSeconds } from "./parts.js";

const STAGES = [
  ["units", "Planning units"],
  ["periods", "Dispatching periods"],
  ["recovery", "Making schedules"],
  ["master", "Coordinating"],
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

/** Each round with its `seconds` into the job. A later attempt goes on from where the one before it stopped. */
function timed(rounds) {
  let [attempt, before, seconds] = [null, 0, 0];
  return rounds.map((round) => {
    if (round.attempt !== attempt) [attempt, before] = [round.attempt, seconds];
    seconds = before + sum(Object.values(round.seconds));
    return { ...round, seconds };
  });
}

/** The charts of cost and of gap, which zoom together. */
function convergence(rounds, target, time) {
  const [unit, size] = rounds.at(-1).seconds > 600 ? ["min", 60] : ["s", 1];
  const x = rounds.map((round) => round.seconds / size);
  const trace = (name, y, color, format) => ({
    type: "scatter",
    mode: rounds.length > 60 ? "lines" : "lines+markers",
    ...{ name, x, y, line: { shape: "hv", width: 2, color }, marker: { size: 5 } },
    text: rounds.map((round) => plain(round.doing, 100)),
    hovertemplate: `${name} ${format}<br>%{text}<extra></extra>`,
  });
  const aim = (name, xs, y) => ({
    ...{ type: "scatter", mode: "lines", name, x: xs, y, hoverinfo: "skip" },
    line: { shape: "hv", width: 1.5, dash: "dash", color: GREEN },
  });
  const xaxis = axis(`Time (${unit})`, { showgrid: false, zeroline: false, range: [0, 1.02 * x.at(-1)] });
  const figure = (data, yaxis, height) => ({
    data,
    layout: { xaxis, yaxis, showlegend: true, margin: { l: 104, r: 12, t: 24, b: 8 } },
    height,
    time,
  });

  const column = (key) => rounds.map((round) => round[key]);
  const needed = column("best_cost").map((cost) => (cost == null ? null : cost - target * Math.abs(cost)));
  const costs = [
    trace("Best cost", column("best_cost"), AMBER, "%{y:$,.2f}"),
    trace("Lower bound", column("lower_bound"), ACCENT, "%{y:$,.2f}"),
    ...(target > 0 && rounds.some((round) => round.gap != null) ? [aim("Bound that meets the target", x, needed)] : []),
  ];
  const percents = column("gap").map((share) => (share == null ? null : 100 * share));
  const gaps = [
    trace("Proven gap", percents, INK, "%{y:.3~r}&#37;"),
    aim(`Target ${plain(gap(target))}`, xaxis.range, [100 * target, 100 * target]),
  ];
  // The first gaps can be a hundred times the last.
  const last = percents.findLast((value) => value != null);
  const top =
    Math.min(
      percents.reduce((a, b) => Math.max(a, b), 0),
      10 * Math.max(last, 100 * target),
    ) || 1;
  return [
    figure(costs, axis("Cost ($)", { range: closeUp(rounds) }), 300),
    last != null && figure(gaps, axis("Gap (&#37;)", { range: [0, 1.15 * Math.max(top, 100 * target)] }), 200),
  ];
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

/** It follows new lines, unless the reader has scrolled back. */
const log = component(() => {
  let [node, following] = [null, true];
  const toEnd = () => following && (node.scrollTop = node.scrollHeight);
  const onscroll = () => (following = node.scrollTop + node.clientHeight >= node.scrollHeight - 8);
  onMounted(toEnd);
  onUpdated(toEnd);
  const attributes = { role: "log", tabindex: 0, "aria-label": "Log lines", onscroll };
  return (lines) => h(".log", { ...attributes, ref: (element) => (node = element) }, lines.map(logLine));
});

/** Blocks and draws say how many of them are done. */
function doingNow(job, doing) {
  if (job.state !== "running" || !doing) return null;
  const [done, all] = (doing.match(/([\d,]+) of ([\d,]+) (?:done|draws)/) ?? [])
    .slice(1)
    .map((n) => +n.replaceAll(",", ""));
  const bar = all > 0 ? meter(done / all, percent(done / all)) : h("span.spinner");
  return h(".notice.row.doing", { role: "status" }, bar, h("strong", doing));
}

function keyFigures(job, target) {
  const remark = [job.method, job.attempts > 1 && `attempt ${job.attempts}`].filter(Boolean).join(", ");
  const solve = [
    ["Best cost", money(job.best_cost), job.best_cost == null && isActive(job) && "No schedule yet"],
    ["Lower bound", money(job.lower_bound), job.lower_bound != null && "No schedule can cost less"],
    ["Gap", gap(job.gap), `Target ${gap(target)}`],
  ];
  return figures([...(job.adequacy ? [] : solve), ["Run time", duration(runSeconds(job)), remark]]);
}

/** `refresh(job)` fetches what is new, and `draw(job)` shows it. */
export function progress(id, signal) {
  const own = state({ rounds: [], lines: [], details: null, target: null, startedAt: null });
  const charts = computed(() => {
    const any = own.rounds.some((round) => round.lower_bound != null || round.best_cost != null);
    return any ? convergence(timed(own.rounds), own.target, own) : null;
  });

  async function refresh(job) {
    // A retry starts the job, and its rounds, afresh.
    const kept = job.started_at === own.startedAt ? own.rounds : [];
    const [details, rounds, lines] = await Promise.all([
      own.details ?? get(`cases/${job.case_id}`, signal),
      get(`jobs/${id}/progress`, signal, { after: kept.at(-1)?.round }),
      get(`jobs/${id}/log`, signal, { after: own.lines.at(-1)?.id }),
    ]);
    Object.assign(own, {
      details,
      startedAt: job.started_at,
      target: Number(job.settings["study.gap"] ?? details.study.gap),
      rounds: rounds.length ? kept.concat(rounds) : kept,
      lines: lines.length ? own.lines.concat(lines) : own.lines,
    });
  }

  function boundAndCost(job) {
    const [costs, gaps] = charts.value ?? [];
    const why = { queued: "Waiting for a worker", running: "Working toward the first bound" }[job.state];
    return card(
      "Bound and cost",
      "The optimum lies between the two. The search ends once the gap is down to its target.",
      costs ? chart("Bound and cost against time", costs) : empty(why ?? "No bound or cost was reported on the way"),
      gaps && chart("Gap against time", gaps),
    );
  }

  function draw(job) {
    const noted = own.lines.filter(({ level }) => level === "warning" || level === "note").map((line) => line.message);
    const warnings = [...new Set([...own.details.warnings, ...noted])].filter((note) => !isAboutMethod(note));
    const cpu = card("CPU time", "More workers speed up only the tasks.", processors(job));
    return [
      warnings.length > 0 && notice("info", "Warnings and notes", warnings, 3),
      doingNow(job, own.rounds.at(-1)?.doing),
      keyFigures(job, own.target),
      job.adequacy
        ? cpu
        : h(".split", boundAndCost(job), h(".stack", card("Time by stage", null, stages(job.seconds)), cpu)),
      card("Log", null, log(own.lines)),
    ];
  }

  return { refresh, draw };
}
