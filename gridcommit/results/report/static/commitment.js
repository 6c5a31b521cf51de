// The commitment heat map: one row a thermal unit, grouped by fuel, the longest running first.

import { chart, namedRows, plain } from "./chart.js";
import { tint } from "./colours.js";
import { card, choice, empty, fill, h, search, swatch } from "./dom.js";
import { count } from "./format.js";
import { bars, heatRows, isSingle, timeAxis } from "./time.js";

const MOST_NAMED = 50;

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

function heatMap(time, units, colours) {
  const groups = [...colours.keys()]
    .map((fuel) => ({ fuel, units: units.filter((unit) => unit.fuel === fuel) }))
    .filter((group) => group.units.length)
    .map((group) => ({ ...group, first: units.indexOf(group.units[0]) }));
  const data = groups.map((group) => ({
    ...heatRows(
      time,
      group.units.map((unit) => unit.name),
      group.units.map(shares),
      "% of capacity",
      group.first,
    ),
    colorscale: [
      [0, tint(colours.get(group.fuel), 0.72)],
      [1, colours.get(group.fuel)],
    ],
    zmin: 0,
    zmax: 100,
    showscale: false,
    ygap: units.length <= MOST_NAMED ? 1 : 0,
  }));
  const yaxis = { ...namedRows(units.map(() => "")), ...ticks(units, groups, 0, units.length), tickfont: { size: 11 } };

  function zoomed(event, relayout) {
    if (!Object.keys(event).some((key) => /^yaxis\.(auto)?range/.test(key))) return;
    const { tickvals, ticktext } = ticks(units, groups, ...yaxis.range.toSorted((a, b) => a - b));
    relayout({ "yaxis.tickvals": tickvals, "yaxis.ticktext": ticktext });
  }

  return {
    data,
    layout: { xaxis: timeAxis(time), yaxis, plot_bgcolor: "#f8fafc" },
    height: 100 + Math.min(Math.max(units.length * 14, 40), 660),
    events: { plotly_relayout: zoomed },
  };
}

export function commitment(view, colours) {
  const thermal = view.units.filter((unit) => unit.kind === "thermal");
  const single = isSingle(view.time);
  if (!thermal.length || (single && thermal.length > MOST_NAMED)) return null;
  const fuels = [...colours.keys()].filter((fuel) => thermal.some((unit) => unit.fuel === fuel));
  thermal.sort(
    (a, b) => fuels.indexOf(a.fuel) - fuels.indexOf(b.fuel) || b.hours_on - a.hours_on || b.energy_mwh - a.energy_mwh,
  );
  const legend = h(
    ".row",
    fuels.map((fuel) => swatch(colours.get(fuel), fuel)),
  );
  if (single) {
    const rows = thermal.map((unit) => [unit.name, unit.mw[0] ?? 0, colours.get(unit.fuel)]);
    return card("Output by unit", null, fuels.length > 1 && legend, chart("Output by unit", bars(rows, "MW")));
  }

  const kinds = [
    [() => true, "All units"],
    [(unit) => unit.hours_on > 0, "Units that run"],
    [(unit) => unit.switches, "Units that start or stop"],
  ];
  const firstKind = thermal.some((unit) => unit.hours_on > 0) ? 1 : 0;
  const filters = { kind: kinds[firstKind][0], fuel: null, name: "" };
  const [map, place, none] = [chart("Commitment heat map"), h("span.hint"), empty("No unit matches")];

  function draw(change) {
    const { kind, fuel, name } = Object.assign(filters, change);
    const shown = thermal.filter((u) => kind(u) && (!fuel || u.fuel === fuel) && u.name.toLowerCase().includes(name));
    fill(place, `${shown.length} of ${count(thermal.length, "unit")}`);
    [map.hidden, none.hidden] = [!shown.length, shown.length > 0];
    if (shown.length) map.show(heatMap(view.time, shown, colours));
  }

  draw({});
  const controls = h(
    ".row",
    choice("Show", kinds, (kind) => draw({ kind }), firstKind),
    fuels.length > 1 && choice("Fuel", [[null, "All"], ...fuels.map((name) => [name, name])], (fuel) => draw({ fuel })),
    search("Find units", (name) => draw({ name })),
    place,
  );
  const hint = "A unit is on where its row is coloured, and the darker, the nearer its capacity. Drag to zoom in.";
  return card("Commitment", hint, controls, map, none, legend);
}
