// Figures over the periods of a study. A value holds through its period, so lines are steps.

import { axis, namedRows, plain } from "./chart.js";

export const isSingle = (time) => time.edges.length === 2;

/** Where the periods begin and end on the axis. An undated period is centred on its number. */
const edges = (time) => (time.dated ? time.edges : time.edges.map((edge) => edge - 0.5));

const periodLabels = (time) =>
  time.edges.slice(0, -1).map((edge) => (time.dated ? edge.slice(0, 16) : `Period ${edge}`));

export function timeAxis(time) {
  const range = [edges(time)[0], edges(time).at(-1)];
  const common = { range, showgrid: false, showline: true, zeroline: false, ticks: "outside", tickcolor: "#c9d2dc" };
  if (!time.dated) return axis("Period", { ...common, hoverformat: "d", dtick: time.periods <= 12 ? 1 : undefined });
  return axis(time.zone ? `Time (${time.zone})` : "Time", {
    ...common,
    type: "date",
    hoverformat: "%a %-d %b %Y, %H:%M",
    tickangle: 0,
    tickformatstops: [
      { dtickrange: [null, 86399999], value: "%H:%M\n%-d %b" },
      { dtickrange: [86400000, "M1"], value: "%a\n%-d %b" },
      { dtickrange: ["M1", null], value: "%b\n%Y" },
    ],
  });
}

/** A stepped trace. The last value is repeated to close the last period. */
function steps(time, name, values, colour, more = {}) {
  return {
    type: "scatter",
    mode: "lines",
    name: plain(name, 32),
    // Just inside each undated period, so that a hover rounds to the period's own number.
    x: time.dated ? time.edges : time.edges.map((edge, index) => edge - (index < values.length ? 0.499 : 0.501)),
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
  const layout = { xaxis: timeAxis(time), yaxis, hovermode: "x unified", hoverdistance: -1, showlegend: true };
  return { data: series.map((one) => steps(time, ...one)), layout, height };
}

/** One row a name and one cell a period, from row `first` down. */
export function heatRows(time, names, z, unit, first = 0) {
  const labels = periodLabels(time);
  return {
    type: "heatmap",
    x: edges(time),
    y: Array.from({ length: names.length + 1 }, (_, row) => first + row - 0.5),
    z,
    text: names.map(() => labels),
    customdata: names.map((name) => Array(labels.length).fill(plain(name))),
    hoverongaps: false,
    hovertemplate: `<b>%{customdata}</b><br>%{text}<br>%{z:.0f}${unit}<extra></extra>`,
  };
}
