// A sweep under draws of forced outages: each point's mean and spread, and its difference from the first.

import { axis, chart, namedRows, plain } from "../report/chart.js";
import { ACCENT, INK, tint } from "../report/colours.js";
import { card, choice, component, empty, h, keyed, notice, state } from "../report/dom.js";
import { number } from "../report/format.js";
import { decimal, minor, numeric, table, text } from "../report/table.js";
import { fuelCard } from "./sweep_charts.js";
import { pointName } from "./sweep_points.js";

const MOST_NAMED = 40;

function spread(sweep, points, draws, { key, title, unit }) {
  const row = new Map(points.map(({ point }, index) => [point, index]));
  const known = draws.filter((draw) => draw[key] != null && row.has(draw.point));
  const y = points.map((_, index) => index);
  const column = (name) => points.map((point) => point[name]);
  const data = [
    {
      ...{ type: "bar", orientation: "h", name: "5th to 95th percentile", y, base: column("p5"), width: 0.6 },
      ...{ x: points.map(({ p5, p95 }) => p95 - p5), marker: { color: tint(ACCENT, 0.85) }, hoverinfo: "skip" },
    },
    {
      ...{ type: "scatter", mode: "markers", name: "A draw", marker: { color: ACCENT, size: 5, opacity: 0.55 } },
      x: known.map((draw) => draw[key]),
      // Spread up and down by the draw's number, so that equal values do not hide each other.
      y: known.map((draw) => row.get(draw.point) + 0.5 * (((draw.sample * 0.618) % 1) - 0.5)),
      text: known.map((draw) => `Draw ${draw.sample}`),
      hovertemplate: `%{text}: %{x:,.6~r} ${unit}<extra></extra>`,
    },
    {
      ...{ type: "scatter", mode: "markers", name: "Mean, with two standard errors", x: column("mean"), y },
      marker: { color: INK, size: 9, symbol: "diamond" },
      error_x: { type: "data", array: points.map(({ error }) => 2 * error), color: INK, thickness: 1.5 },
      hovertemplate: `Mean %{x:,.6~r} ${unit}<extra></extra>`,
    },
  ];
  const yaxis = {
    ...namedRows(
      points.map((one) => pointName(sweep, one)),
      28,
    ),
    showticklabels: points.length <= MOST_NAMED,
  };
  const layout = { xaxis: axis(plain(`${title} (${unit})`)), yaxis, showlegend: true };
  return { data, layout, height: Math.min(170 + 50 * points.length, 800) };
}

/** An estimate and its standard error. */
export const withError = (value, error, digits) =>
  value == null ? "–" : [number(value, digits), error != null && h("span.hint", ` ± ${number(error, digits)}`)];

function pointTable(sweep, points, { unit, digits }) {
  const plainly = (title, key) => decimal(title, unit, (point) => point[key], digits);
  const estimate = (title, key, errorKey) =>
    numeric(
      title,
      unit,
      (point) => point[key],
      (value, point) => withError(value, point[errorKey], digits),
    );
  const columns = [
    text("Point", (point) => pointName(sweep, point)),
    minor(numeric("Draws", "", (point) => point.draws)),
    estimate("Mean", "mean", "error"),
    points.length > 1 && estimate("Over the first point", "difference", "difference_error"),
    minor(plainly("5th percentile", "p5")),
    minor(plainly("Median", "p50")),
    plainly("95th percentile", "p95"),
    minor(plainly("Highest", "max")),
  ];
  return table("Statistics", columns, points, 25);
}

/** A row a point, with the mean of each measure. */
function means(rows) {
  const points = new Map();
  for (const row of rows) points.set(row.point, { ...(points.get(row.point) ?? row), [row.measure]: row.mean });
  return [...points.values()];
}

export const statistics = component(() => {
  const chosen = state({ key: "total_cost" });
  return (sweep, measures, answer, files) => {
    const known = answer.statistics.filter((row) => row.mean != null);
    if (!known.length) return h(".card", empty("No draw is solved yet", "The charts appear with the first result."));
    const measure = measures.find(({ key }) => key === chosen.key) ?? measures[0];
    const points = known.filter((row) => row.measure === measure.key);
    const options = measures.map(({ key, title }) => [key, title]);
    return [
      answer.notes.length > 0 && notice("warning", "Read with care", answer.notes),
      card(
        "Over the draws",
        "After ± is the standard error. The points share their draws, so differences are taken draw by draw.",
        h(
          ".row.apart",
          choice("Show", options, measure.key, (key) => (chosen.key = key)),
          files,
        ),
        keyed(measure.key, chart("Spread over the draws", spread(sweep, points, answer.rows, measure))),
        pointTable(sweep, points, measure),
      ),
      fuelCard(sweep, measures, means(known), "The mean over the draws."),
    ];
  };
});
