// Line loading.

import { chart, colourBar, namedRows, NARROW_PX } from "./chart.js";
import { timeAxis } from "./clock.js";
import { ACCENT, ALARM, AMBER } from "./colours.js";
import { card, meter, sentences } from "./dom.js";
import { count, number, percent } from "./format.js";
import { minor, numeric, table, text } from "./table.js";
import { bars, heatRows, isSingle } from "./time.js";

const MOST_DRAWN = 20;
const SCALE = [
  [0, "#f4f8fc"],
  [0.6, "#a9c9e8"],
  [0.8, "#f3d9a4"],
  [0.95, "#e8913a"],
  [1, ALARM],
];

const heat = (share) => (share >= 0.999 ? ALARM : share >= 0.8 ? AMBER : ACCENT);

function figure(time, lines) {
  if (isSingle(time))
    return bars(
      lines.map((line) => [line.name, line.loading[0], heat(line.peak)]),
      "% of rating",
    );
  const names = lines.map((line) => line.name);
  const rows = heatRows(
    time,
    names,
    lines.map((line) => line.loading),
    (row, period) =>
      `${lines[row].loading[period]}&#37; of its rating${lines[row].prices?.[period] > 0 ? ", and binding" : ""}`,
  );
  function at(seen) {
    const narrow = seen.width < NARROW_PX;
    const trace = {
      ...rows,
      colorscale: SCALE,
      zmin: 0,
      zmax: 100,
      ygap: 1,
      colorbar: colourBar("% of rating", narrow),
    };
    const yaxis = { ...namedRows(names, narrow ? 18 : 32), tickfont: { size: 11 } };
    return { data: [trace], layout: { xaxis: timeAxis(time, seen), yaxis } };
  }
  return { at, time, height: 110 + Math.max(17 * lines.length, 110) };
}

export function lineLoading({ time, lines }) {
  if (!lines.length) return null;
  const drawn = lines.filter((line) => line.loading).slice(0, MOST_DRAWN);
  const binding = lines.filter((line) => line.binding_periods).length;
  const hint = sentences(
    `MW on ${count(lines.length, "line")} with no outage, against their normal ratings.`,
    binding > 0 && `${number(binding)} ${binding === 1 ? "binds" : "bind"} at some time.`,
    drawn.length > 0 && drawn.length < lines.length && `The chart shows the first ${drawn.length} of the table.`,
    (time.by_day || time.block > 1) && "Each cell is the highest loading in its span.",
  );
  const columns = [
    text("Line", (line) => line.name),
    minor(text("Buses", (line) => line.ends?.join(" → "))),
    minor(numeric("Rating", "MW", (line) => line.rating_mw)),
    minor(numeric("Peak flow", "MW", (line) => line.peak_mw)),
    numeric(
      "Peak loading",
      "",
      (line) => line.peak,
      (x) => (x == null ? "–" : meter(x, percent(x), heat(x))),
    ),
    binding > 0 && numeric("Periods binding", "", (line) => line.binding_periods),
    binding > 0 &&
      numeric(
        "Highest price",
        "$/MWh",
        (line) => line.price,
        (price) => number(price, 2),
      ),
  ];
  return card(
    "Line loading",
    hint,
    drawn.length > 0 && chart("Line loading", figure(time, drawn)),
    table("Lines", columns, lines, 5),
  );
}
