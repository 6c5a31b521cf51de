// Figures over the periods of a study. A value holds through its period, so lines are steps.

import { axis, namedRows, plain } from "./chart.js";
import { periodLabels, timeAxis } from "./clock.js";

export const isSingle = (time) => time.edges.length === 2;

/** A stepped trace. The last value is repeated to close the last period. */
function steps(time, name, values, colour, more = {}) {
  return {
    type: "scatter",
    mode: "lines",
    name: plain(name, 32),
    x: time.at,
    y: [...values, values.at(-1)],
    ...more,
    line: { shape: "hv", width: 1.8, color: colour, ...more.line },
  };
}

/** Horizontal bars of `[name, value, colour]`: what a series becomes when there is only one period. */
export function bars(rows, unit) {
  const trace = {
    type: "bar",
    orientation: "h",
    x: rows.map(([, value]) => value),
    y: rows.map((_, row) => row),
    width: 0.66,
    marker: { color: rows.map(([, , colour]) => colour) },
    customdata: rows.map(([name]) => plain(name)),
    hovertemplate: `%{customdata}: %{x:,.5~r} ${unit}<extra></extra>`,
  };
  const layout = { xaxis: axis(unit, { rangemode: "tozero" }), yaxis: namedRows(rows.map(([name]) => name)) };
  return { data: [trace], layout, height: 110 + 24 * rows.length };
}

/** Steps of `[name, values, colour, more]`, leaving out those with no values. */
export function overTime(time, wanted, unit, { height = 280, zero = true } = {}) {
  const series = wanted.filter((one) => one?.[1]);
  if (isSingle(time))
    return bars(
      series.map(([name, [value], colour]) => [name, value, colour]),
      unit,
    );
  const yaxis = axis(unit, { rangemode: zero ? "tozero" : "normal", hoverformat: ",.5~r" });
  const layout = { yaxis, hovermode: "x unified", hoverdistance: -1, showlegend: true };
  const at = (seen) => ({ layout: { ...layout, xaxis: timeAxis(time, seen) } });
  return {
    data: series.map((one) => steps(time, ...one)),
    at,
    time,
    height,
    subject: `${time.first} ${series.map(([name]) => name)}`,
  };
}

/** One row a name and one cell a period, from row `first` down. `say(row, period)` gives a cell's words. */
export function heatRows(time, names, z, say, first = 0) {
  const labels = periodLabels(time);
  return {
    type: "heatmap",
    x: time.at,
    y: Array.from({ length: names.length + 1 }, (_, row) => first + row - 0.5),
    z,
    text: names.map((_, row) => labels.map((label, period) => `${label}<br>${say(row, period)}`)),
    customdata: names.map((name) => Array(labels.length).fill(plain(name))),
    hovertemplate: "<b>%{customdata}</b><br>%{text}<extra></extra>",
  };
}
