// The answer of an adequacy study: how often and by how much supply falls short, where, and in which draws.

import { axis, chart, plain } from "../report/chart.js";
import { ALARM, INK, tint } from "../report/colours.js";
import { card, choice, component, figures, h, indexed, keyed, notice, state } from "../report/dom.js";
import { amount, count, energy, number, percent } from "../report/format.js";
import { decimal, minor, numeric, table, text } from "../report/table.js";
import { mayWrite, submitter } from "./api.js";
import { action, jobAddress, nameOf } from "./parts.js";
import { withError } from "./sweep_statistics.js";

const MOST_HOURS_AT_ONCE = 336;
const MEASURES = [
  { key: "lole_h", title: "Hours short", unit: "h" },
  { key: "eue_mwh", title: "Energy unserved", unit: "MWh" },
];

function keyFigures(study) {
  const error = (key, unit = "") =>
    study[`${key}_error`] != null && `Standard error ${number(study[`${key}_error`])} ${unit}`;
  return figures([
    ["Expected hours short", amount(study.lole_h, "h"), error("lole_h", "h")],
    ["Expected energy unserved", amount(study.eue_mwh, "MWh"), error("eue_mwh", "MWh")],
    ["Expected shortages", number(study.events), error("events")],
    ["Draws with a shortage", percent(study.short_share, 1), `Of ${count(study.samples, "draw")}, seed ${study.seed}`],
    ["Load", energy(study.load_mwh), `Over ${amount(study.hours, "h")}`],
  ]);
}

function barsOf(rows, part, { key, title, unit }) {
  const trace = {
    type: "bar",
    x: rows.map((_, index) => index),
    y: rows.map((row) => row[key]),
    width: rows.length < 4 ? 0.3 : 0.7,
    marker: { color: tint(ALARM, 0.35) },
    error_y: { type: "data", array: rows.map((row) => 2 * row[`${key}_error`]), color: INK, thickness: 1.5 },
    customdata: rows.map((row) => plain(row[part])),
    hovertemplate: `%{customdata}: %{y:,.4~r} ${unit}<extra></extra>`,
  };
  const xaxis = axis("", {
    tickvals: trace.x,
    ticktext: rows.map((row) => plain(row[part], 16)),
    range: [-0.5, rows.length - 0.5],
    showgrid: false,
    zeroline: false,
  });
  return {
    data: [trace],
    layout: { xaxis, yaxis: axis(`${title} (${unit})`, { rangemode: "nonnegative" }) },
    height: 260,
  };
}

function breakdown(rows, part, measure) {
  const estimate = ({ key, title, unit }) =>
    numeric(
      title,
      unit,
      (row) => row[key],
      (value, row) => withError(value, row[`${key}_error`]),
    );
  const name = part[0].toUpperCase() + part.slice(1);
  return card(
    `By ${part}`,
    "Whiskers reach two standard errors each way. After ± is one.",
    keyed(measure.key, chart(`Shortage by ${part}`, barsOf(rows, part, measure))),
    table(`${name}s`, [text(name, (row) => row[part]), ...MEASURES.map(estimate)], rows, 12),
  );
}

function worstDraws({ worst, hours }, job, errors, submit) {
  const isLong = hours > MOST_HOURS_AT_ONCE;
  const question = isLong && `Solve all ${amount(hours, "h")} of this draw, in blocks of a week? That takes a while.`;
  const how = isLong ? { "study.window_h": null, "study.block_h": 168 } : {};
  async function solve({ sample, settings }) {
    const name = `${nameOf(job).slice(0, 170)}, draw ${sample}`;
    const made = await submit("jobs", {
      case_id: job.case_id,
      name,
      settings: { ...job.settings, ...settings, ...how },
    });
    location.hash = jobAddress(made.id);
  }
  const columns = [
    text("Draw", (draw) => draw.sample),
    decimal("Unserved", "MWh", (draw) => draw.unserved_mwh),
    decimal("Short", "h", (draw) => draw.short_h),
    minor(decimal("Deepest", "MW", (draw) => draw.peak_mw)),
    minor(
      numeric(
        "Deepest at",
        "",
        (draw) => draw.peak_time?.slice(0, 16).replace("T", " ") ?? `Period ${draw.peak_period}`,
        String,
      ),
    ),
    mayWrite() &&
      numeric(
        "Schedule",
        "",
        (draw) => draw.sample,
        (_, draw) => action("Solve in full", errors, () => solve(draw), question),
      ),
  ];
  const hint = "A full solve adds commitment, ramps and the network to the same faults.";
  return worst.length > 0 && card("Worst draws", hint, table("Worst draws", columns, worst));
}

export const adequacyResult = component(() => {
  const chosen = state({ measure: 0, zone: null });
  const submit = submitter();
  return (study, job, errors) => {
    const [measure, zones] = [MEASURES[chosen.measure], study.by_zone.map(({ zone }) => zone)];
    const months =
      chosen.zone == null ? study.by_month : study.by_month_and_zone.filter(({ zone }) => zone === chosen.zone);
    const options = [[null, "All"], ...zones.map((zone) => [zone, zone])];
    const titles = indexed(MEASURES.map(({ title }) => title));
    const [byMonth, byZone] = [months.length > 0, zones.length > 1];
    return [
      study.notes.length > 0 && notice("info", "Warnings and notes", study.notes, 3),
      keyFigures(study),
      h(
        ".row",
        (byMonth || byZone) && choice("Charts show", titles, chosen.measure, (index) => (chosen.measure = index)),
        byMonth && byZone && choice("Months of zone", options, chosen.zone, (zone) => (chosen.zone = zone)),
      ),
      h(
        ".columns",
        byMonth && breakdown(months, "month", measure),
        byZone && breakdown(study.by_zone, "zone", measure),
      ),
      worstDraws(study, job, errors, submit),
    ];
  };
});
