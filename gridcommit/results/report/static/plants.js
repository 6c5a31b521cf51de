// How combined cycles are configured, and which fuels are burnt.

import { chart, namedRows, plain } from "./chart.js";
import { timeAxis } from "./clock.js";
import { AMBER, seriesColour, tint } from "./colours.js";
import { card, h, oneOf } from "./dom.js";
import { amount, percent, sum } from "./format.js";
import { decimal, numeric, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

/** Each stretch of periods in one configuration. */
function runsOf({ name, modes }, row, at) {
  const firsts = [...modes.keys()].filter((period) => period === 0 || modes[period] !== modes[period - 1]);
  return firsts.map((first, n) => ({
    name,
    row,
    mode: modes[first],
    from: at[first],
    to: at[firsts[n + 1] ?? modes.length],
  }));
}

function configurations(time, plants) {
  const runs = plants.flatMap((plant, row) => runsOf(plant, row, time.at)).filter(({ mode }) => mode != null);
  const data = [...new Set(runs.map(({ mode }) => mode))].sort().map((mode, index) => {
    const own = runs.filter((run) => run.mode === mode);
    return {
      type: "bar",
      orientation: "h",
      name: plain(mode, 32),
      x: own.map(({ from, to }) => to - from),
      y: own.map(({ row }) => row),
      base: own.map(({ from }) => from),
      marker: { color: seriesColour(index), line: { width: 0 } },
      customdata: own.map(({ name }) => plain(name)),
      hovertemplate: `%{customdata}: ${plain(mode)}<extra></extra>`,
    };
  });
  const yaxis = namedRows(plants.map(({ name }) => name));
  const at = (seen) => ({ layout: { xaxis: timeAxis(time, seen), yaxis, barmode: "overlay", showlegend: true } });
  return { data, at, time, height: 130 + 22 * plants.length };
}

export function combinedCycles({ time, combined_cycles: plants }) {
  if (!plants.length) return null;
  const hours = (plant) => plant.hours.map(([mode, h]) => `${mode} for ${amount(h, "h")}`).join(", ") || "Off";
  const columns = [text("Plant", (plant) => plant.name), text("Runs as", hours)];
  return card(
    "Combined cycles",
    time.by_day && "Each day shows the configuration that lasts longest in it.",
    !isSingle(time) &&
      plants.some((plant) => plant.hours.length) &&
      chart("Configurations", configurations(time, plants)),
    table("Combined cycles", columns, plants, 5),
  );
}

/** The totals are the whole study's, and the chart is of the periods `shown`. */
export function fuelMix({ fuel_burnt: burnt }, { time, dual_fuel: units }) {
  if (!burnt.length) return null;
  const total = sum(burnt.map(([, mmbtu]) => mmbtu));
  const columns = [
    text("Fuel", ([fuel]) => fuel),
    decimal("Burnt", "MMBTU", ([, mmbtu]) => mmbtu),
    numeric(
      "Share",
      "",
      ([, mmbtu]) => mmbtu / total,
      (x) => percent(x, 1),
    ),
  ];
  function ofUnit(index) {
    const { name, second_percent: share, burnt: own } = units[index];
    const series = [[name, share, AMBER, { fill: "tozeroy", fillcolor: tint(AMBER, 0.8) }]];
    return [
      h(
        "p.hint",
        `${name} burns ${own.map(([fuel, mmbtu]) => `${amount(mmbtu, "MMBTU")} of ${fuel}`).join(" and ") || "nothing"}.`,
      ),
      chart("Second fuel", overTime(time, series, "&#37; of heat from its second fuel", { height: 260 })),
    ];
  }
  const mix = h(
    ".brief",
    table(
      "Fuel burnt",
      columns,
      burnt.toSorted((a, b) => b[1] - a[1]),
    ),
  );
  const dual =
    units.length > 0 &&
    h(
      ".stack",
      oneOf(
        "Unit with two fuels",
        units.map(({ name }) => name),
        ofUnit,
      ),
    );
  return card("Fuel burnt", null, h(".columns", mix, dual));
}
