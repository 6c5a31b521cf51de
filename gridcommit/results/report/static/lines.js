// Line loading.

import { chart, colourBar, namedRows } from "./chart.js";
import { ACCENT, ALARM, AMBER } from "./colours.js";
import { card, meter } from "./dom.js";
import { count, number, percent } from "./format.js";
import { minor, numeric, table, text } from "./table.js";
import { bars, heatRows, isSingle, timeAxis } from "./time.js";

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
    "% of rating",
  );
  function atWidth(width) {
    const narrow = width < 600;
    const trace = {
      ...rows,
      colorscale: SCALE,
      zmin: 0,
      zmax: 100,
      ygap: 1,
      colorbar: colourBar("% of rating", narrow),
    };
    const yaxis = { ...namedRows(names, narrow ? 18 : 32), tickfont: { size: 11 } };
    return { data: [trace], layout: { xaxis: timeAxis(time), yaxis } };
  }
  return { atWidth, height: 110 + Math.max(17 * lines.length, 110) };
}

export function lineLoading({ time, lines }) {
  if (!lines.length) return null;
  const drawn = lines.filter((line) => line.loading);
  const binding = lines.filter((line) => line.binding_periods).length;
  const hint = [
    `MW on ${count(lines.length, "line")} with no outage, against their normal ratings.`,
    binding > 0 && `${number(binding)} ${binding === 1 ? "binds" : "bind"} at some time.`,
    drawn.length > 0 && drawn.length < lines.length && `The chart shows the first ${drawn.length} of the table.`,
  ];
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
    hint.filter(Boolean).join(" "),
    drawn.length > 0 && chart("Line loading", figure(time, drawn)),
    table("Lines", columns, lines, 5),
  );
}
