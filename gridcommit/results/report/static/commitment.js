// The commitment heat map: one row a thermal unit, grouped by fuel, the longest running first.

import { chart, namedRows, plain } from "./chart.js";
import { periodAt, periodLabels, timeAxis } from "./clock.js";
import { tint } from "./colours.js";
import { card, choice, component, empty, h, indexed, search, sentences, state, swatch } from "./dom.js";
import { explanation } from "./explanation.js";
import { count } from "./format.js";
import { isOut, reasonMarks } from "./reasons.js";
import { bars, heatRows, isSingle } from "./time.js";

const MOST_NAMED = 50;
const BACKGROUND = "#f8fafc";
// A value and not a gap, since Plotly leaves out a trace that is all gaps, with its hovers.
const OFF = -100;

const KINDS = [
  ["All units", () => true],
  ["Units that run or are out", (unit) => unit.hours_on > 0 || isOut(unit)],
  ["Units that start or stop", (unit) => unit.switches],
];

function shares(unit) {
  const most = unit.capacity_mw || unit.mw.reduce((a, b) => Math.max(a, b), 0) || 1;
  return unit.mw.map((mw) => (mw == null ? null : (100 * mw) / most));
}

/** Units' names where they fit between rows `low` and `high`, or else the fuels'. */
function ticks(units, groups, low, high) {
  const named = high - low <= MOST_NAMED;
  const middle = (group) => (Math.max(group.first, low) + Math.min(group.first + group.units.length - 1, high)) / 2;
  const tall = groups.filter((group) => group.units.length >= (high - low) / MOST_NAMED);
  return named
    ? { tickvals: units.map((_, row) => row), ticktext: units.map((unit) => plain(unit.name, 22)) }
    : { tickvals: tall.map(middle), ticktext: tall.map((group) => plain(group.fuel, 22)) };
}

/** What a unit does in a period, and why. */
function doing({ reasons }, unit, share, period) {
  const reason = reasons[unit.reasons?.[period] ?? "."];
  return `${share == null ? "Off" : `On, at ${Math.round(share)}% of capacity`}${reason ? `. Reason: ${reason}` : ""}`;
}

function heatMap(view, units, colours, choose) {
  const { time } = view;
  const groups = [...colours.keys()]
    .map((fuel) => ({ fuel, units: units.filter((unit) => unit.fuel === fuel) }))
    .filter((group) => group.units.length)
    .map((group) => ({ ...group, first: units.indexOf(group.units[0]) }));
  function cells(group) {
    const z = group.units.map(shares);
    const say = (row, period) => doing(view, group.units[row], z[row][period], period).replace("%", "&#37;");
    return heatRows(
      time,
      group.units.map((unit) => unit.name),
      z.map((row) => row.map((share) => (share == null ? OFF : Math.max(share, 0)))),
      say,
      group.first,
    );
  }
  const data = groups.map((group) => ({
    ...cells(group),
    colorscale: [
      [0, BACKGROUND],
      [0.49, BACKGROUND],
      [0.5, tint(colours.get(group.fuel), 0.72)],
      [1, colours.get(group.fuel)],
    ],
    zmin: OFF,
    zmax: 100,
    showscale: false,
    ygap: units.length <= MOST_NAMED ? 1 : 0,
  }));
  const rows = { ...namedRows(units.map(() => "")), tickfont: { size: 11 } };
  const marks = reasonMarks(view, units);

  function at(seen) {
    const yaxis = { ...rows, ...ticks(units, groups, ...(seen.y ?? [0, units.length]).toSorted((a, b) => a - b)) };
    const legend = { showlegend: marks.length > 0, barmode: "overlay" };
    return { layout: { xaxis: timeAxis(time, seen), yaxis, plot_bgcolor: BACKGROUND, ...legend } };
  }

  return {
    data: [...data, ...marks],
    at,
    time,
    subject: units.map((unit) => unit.name).join("\n"),
    height: 100 + 30 * (marks.length > 0) + Math.min(Math.max(units.length * 14, 40), 660),
    onclick: ({ x, y }) => choose(units[Math.round(y)].name, periodAt(time, x)),
  };
}

/** A piece of its own, so that a click on a cell does not draw the whole chart again. */
const why = component(() => (chosen, view, source) => {
  const { name, period } = chosen;
  if (chosen.view !== view) return null;
  const unit = view.units.find((one) => one.name === name);
  return h(
    ".notice.stack.why",
    { role: "status", key: `${name} ${period}`, onVnodeMounted: ({ el }) => el.scrollIntoView({ block: "nearest" }) },
    h("strong", `${name}, ${periodLabels(view.time)[period]}`),
    explanation(source, view.time, period, { unit: name }) ??
      h("p", `${doing(view, unit, shares(unit)[period], period)}.`),
    !source.explain &&
      h("p.hint", h("code", "gridcommit explain"), " adds the marginal units, and what the other state would cost."),
  );
});

const chartWithFilters = component(() => {
  const own = state({ kind: null, fuel: null, name: "" });
  const chosen = state({ view: null, name: null, period: null });

  return (view, thermal, fuels, colours, source) => {
    const kind = own.kind ?? Number(thermal.some(KINDS[1][1]));
    const shown = thermal
      .filter(KINDS[kind][1])
      .filter((unit) => (!own.fuel || unit.fuel === own.fuel) && unit.name.toLowerCase().includes(own.name));
    const controls = h(
      ".row",
      choice("Show", indexed(KINDS.map(([name]) => name)), kind, (index) => (own.kind = index)),
      fuels.length > 1 &&
        choice("Fuel", [[null, "All"], ...fuels.map((name) => [name, name])], own.fuel, (fuel) => (own.fuel = fuel)),
      search("Find units", (name) => (own.name = name)),
      h("span.hint", `${shown.length} of ${count(thermal.length, "unit")}`),
    );
    const hint = sentences(
      "A unit is on where its row is coloured, and the darker, the nearer its capacity.",
      thermal.some((unit) => unit.reasons) && "Where there is no mark, it follows the price.",
      "Drag to zoom in, and click a cell to see why.",
    );
    const choose = (name, period) => Object.assign(chosen, { view, name, period });
    const plot = () => chart("Commitment heat map", heatMap(view, shown, colours, choose));
    const body = shown.length ? plot() : empty("No unit matches");
    return card("Commitment", hint, controls, body, legend(fuels, colours), why(chosen, view, source));
  };
});

const legend = (fuels, colours) =>
  h(
    ".row",
    fuels.map((fuel) => swatch(colours.get(fuel), fuel)),
  );

export function commitment(view, colours, source) {
  const thermal = view.units.filter((unit) => unit.kind === "thermal");
  const single = isSingle(view.time);
  if (!thermal.length || (single && thermal.length > MOST_NAMED)) return null;
  const fuels = [...colours.keys()].filter((fuel) => thermal.some((unit) => unit.fuel === fuel));
  thermal.sort(
    (a, b) => fuels.indexOf(a.fuel) - fuels.indexOf(b.fuel) || b.hours_on - a.hours_on || b.energy_mwh - a.energy_mwh,
  );
  if (!single) return chartWithFilters(view, thermal, fuels, colours, source);
  const rows = thermal.map((unit) => [unit.name, unit.mw[0] ?? 0, colours.get(unit.fuel)]);
  return card(
    "Output by unit",
    null,
    fuels.length > 1 && legend(fuels, colours),
    chart("Output by unit", bars(rows, "MW")),
  );
}
