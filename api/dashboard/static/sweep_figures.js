// The figures of a sweep. Wherever a cost is drawn, its lower bound is drawn with it.

import { axis, colourBar, namedRows, NARROW_PX, plain } from "../report/chart.js";
import { ACCENT, ALARM, fuelColours, INK, seriesColour, tint } from "../report/colours.js";
import { sheds } from "../report/dom.js";
import { energy, gap, money, number } from "../report/format.js";
import { isSolved, pathTitle, pointName, shortName, shownValue } from "./sweep_points.js";

const MOST_CURVES = 10;

const isCost = (measure) => measure.key === "total_cost";
const valueOf = (row, measure) => (isSolved(row) ? row[measure.key] : null);
const title = (measure) => plain(`${measure.title} (${measure.unit})`);

function hover(sweep, row, measure) {
  const bound =
    row.lower_bound == null ? "No bound is proven" : `Lower bound ${money(row.lower_bound)}, gap ${gap(row.gap)}`;
  const lines = isSolved(row)
    ? [
        !isCost(measure) && `${measure.title} ${number(row[measure.key])} ${measure.unit}`,
        `Cost ${money(row.total_cost)}`,
        bound,
        sheds(row) && `Sheds ${energy(row.shed_mwh)} of load`,
      ]
    : [row.status];
  return [`<b>${plain(pointName(sweep, row), 100)}</b>`, ...lines.filter(Boolean).map((line) => plain(line, 100))].join(
    "<br>",
  );
}

/** A whisker from each cost down to its bound. */
function whiskers(rows, color) {
  const arrayminus = rows.map((row) =>
    isSolved(row) && row.lower_bound != null ? row.total_cost - row.lower_bound : 0,
  );
  return { type: "data", symmetric: false, array: rows.map(() => 0), arrayminus, color, thickness: 1.5, width: 5 };
}

const marks = (sweep, rows, measure, color, more) => ({
  type: "scatter",
  mode: "markers",
  marker: {
    color: rows.some(sheds) ? rows.map((row) => (sheds(row) ? ALARM : color)) : color,
    symbol: rows.map((row) => (sheds(row) ? "x" : "circle")),
    size: rows.map((row) => (rows.length > 40 ? 4 : 7) + 4 * sheds(row)),
    line: { width: 0 },
    opacity: 1,
  },
  text: rows.map((row) => hover(sweep, row, measure)),
  hovertemplate: "%{text}<extra></extra>",
  ...more,
});

/** The rows split by a parameter's value, as `[name, rows, colour]`. */
function seriesOf(rows, by, shaded = by?.labels.length > MOST_CURVES) {
  if (!by) return [["", rows, ACCENT]];
  return by.labels.map((label, index) => [
    plain(label, 24),
    rows.filter((row) => shownValue(row[by.path]) === label),
    shaded ? tint("#07408a", 0.6 * (1 - index / (by.labels.length - 1))) : seriesColour(index),
  ]);
}

const legendOf = (by) => ({
  showlegend: Boolean(by) && by.labels.length <= MOST_CURVES,
  legend: { title: { text: by ? plain(pathTitle(by.path)) : "", side: "top", font: { size: 12 } } },
});

const ticksOf = ({ labels }) => {
  const every = Math.ceil(labels.length / 15);
  const shown = labels.map((_, index) => index).filter((index) => index % every === 0);
  return {
    tickvals: shown,
    ticktext: shown.map((index) => plain(labels[index], 16)),
    showgrid: false,
    zeroline: false,
  };
};

export function curves(sweep, rows, measure, along, by) {
  const position = (row) => (along.numbers ? row[along.path] : along.labels.indexOf(shownValue(row[along.path])));
  const data = seriesOf(
    rows.toSorted((a, b) => position(a) - position(b)),
    by,
  ).map(([name, some, color]) =>
    marks(sweep, some, measure, color, {
      name,
      mode: along.numbers ? "lines+markers" : "markers",
      line: { color, width: 1.8 },
      x: some.map(position),
      y: some.map((row) => valueOf(row, measure)),
      error_y: isCost(measure) ? whiskers(some, color) : { visible: false },
    }),
  );
  const xaxis = axis(plain(pathTitle(along.path)), along.numbers ? { zeroline: false } : ticksOf(along));
  return { data, layout: { xaxis, yaxis: axis(title(measure)), ...legendOf(by) }, height: 360 };
}

export function heatMap(sweep, rows, measure, along, by) {
  const key = (x, y) => JSON.stringify([x, y]);
  const found = new Map(rows.map((row) => [key(shownValue(row[along.path]), shownValue(row[by.path])), row]));
  const cells = (show) => by.labels.map((y) => along.labels.map((x) => show(found.get(key(x, y)))));
  function label(row) {
    if (!isSolved(row)) return row.status;
    if (!isCost(measure)) return number(row[measure.key]);
    return `${money(row.total_cost)}<br>${row.lower_bound == null ? "no bound" : `≥ ${money(row.lower_bound)}`}`;
  }
  const trace = {
    type: "heatmap",
    z: cells((row) => valueOf(row, measure)),
    text: cells((row) => hover(sweep, row, measure)),
    hovertemplate: "%{text}<extra></extra>",
    colorscale: [
      [0, "#e9f2fb"],
      [1, "#6fa8e0"],
    ],
    xgap: 2,
    ygap: 2,
  };
  const [xaxis, yaxis] = [along, by].map((one) => axis(plain(pathTitle(one.path)), { ...ticksOf(one), ticks: "" }));
  function at({ width }) {
    const fits = along.labels.length <= (width - 90) / 100 && by.labels.length <= 16;
    const note = (row, x, y) => ({
      ...{ x, y, showarrow: false, font: { color: sheds(row) ? ALARM : INK } },
      text: fits ? `${label(row)}${sheds(row) ? "<br><b>sheds load</b>" : ""}` : sheds(row) ? "<b>×</b>" : "",
    });
    const annotations = cells((row) => row)
      .flatMap((line, y) => line.map((row, x) => note(row, x, y)))
      .filter(({ text }) => text);
    const colorbar = colourBar(title(measure), width < NARROW_PX);
    return { data: [{ ...trace, colorbar, showscale: !fits }], layout: { xaxis, yaxis, annotations } };
  }
  return { at, height: Math.min(Math.max(90 + 58 * by.labels.length, 260), 760) };
}

/** For scenarios, and any points that are no grid. */
export function byPoint(sweep, rows, measure) {
  const trace = marks(sweep, rows, measure, ACCENT, {
    x: rows.map((row) => valueOf(row, measure)),
    y: rows.map((_, index) => index),
    error_x: isCost(measure) ? whiskers(rows, ACCENT) : { visible: false },
  });
  const named = rows.length <= 40;
  const yaxis = named
    ? { ...namedRows(rows.map((row) => row.scenario ?? `Point ${row.point}`)), showgrid: true }
    : axis("Points, in the table's order", { autorange: "reversed", showticklabels: false, zeroline: false });
  return {
    data: [trace],
    layout: { xaxis: axis(title(measure)), yaxis },
    height: named ? Math.max(120 + 26 * rows.length, 360) : 600,
  };
}

export function costAgainstEmission(sweep, rows, emission, by, joined) {
  const solved = rows.filter(isSolved).sort((a, b) => a[emission.key] - b[emission.key]);
  // In shades, as the colours of the curves beside it stand for another parameter.
  const data = seriesOf(solved, by, true).map(([name, some, color]) =>
    marks(sweep, some, emission, color, {
      name,
      mode: joined ? "lines+markers" : "markers",
      line: { color, width: 1.5 },
      x: some.map((row) => row[emission.key]),
      y: some.map((row) => row.total_cost),
      error_y: whiskers(some, color),
    }),
  );
  return {
    data,
    layout: { xaxis: axis(title(emission)), yaxis: axis("Total cost ($)"), ...legendOf(by) },
    height: 360,
  };
}

/** A stacked bar a point. With `against`, each is shown as its difference from that point. */
export function byFuel(sweep, rows, fuels, against) {
  const colours = fuelColours(fuels.map(({ fuel }) => fuel));
  const names = rows.map((row) => shortName(sweep, row));
  const data = [...colours].map(([fuel, color]) => {
    const { key } = fuels.find((one) => one.fuel === fuel);
    return {
      type: "bar",
      orientation: "h",
      name: plain(fuel, 32),
      x: rows.map((row) => (row[key] ?? 0) - (against?.[key] ?? 0)),
      y: rows.map((_, index) => index),
      marker: { color },
      customdata: rows.map((row) => plain(pointName(sweep, row), 100)),
      hovertemplate: `<b>%{customdata}</b><br>${plain(fuel)}: %{x:,.5~r} MWh<extra></extra>`,
    };
  });
  const yaxis = { ...namedRows(names), showticklabels: rows.length <= 60 };
  if (rows[0].scenario == null) yaxis.title.text = plain(sweep.parameters.join(", "), rows.length > 6 ? 60 : 30);
  const layout = { xaxis: axis("MWh"), yaxis, barmode: "relative", showlegend: true };
  return { data, layout, height: Math.min(Math.max(130 + 24 * rows.length, 260), 900) };
}
