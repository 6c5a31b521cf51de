// The page of a comparison, from the data of comparison.py. Every difference is B less A.

import { axis, chart, namedRows, plain } from "./chart.js";
import { ACCENT, AMBER, fuelColours } from "./colours.js";
import { card, choice, component, figures, h, indexed, notice, outcomeBadge, sentences, state } from "./dom.js";
import { gap, money, number, percent, signed } from "./format.js";
import { durationFigure } from "./overview.js";
import { sectioned } from "./sections.js";
import { minor, numeric, plainTable, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

const MOST_BARS = 12;
const SIDES = [
  ["a", "A", ACCENT],
  ["b", "B", AMBER],
];
const FIGURES = {
  load_mwh: "Load, MWh",
  shed_mwh: "Load shed, MWh",
  curtailed_mwh: "Curtailed, MWh",
  starts: "Starts",
  mean_price: "Mean price, $/MWh",
  peak_price: "Highest price, $/MWh",
  congestion_rent: "Congestion rent, $",
};

const nameOf = (row) => row.name;
const spaced = (row) => row.name.replaceAll("_", " ");
const differs = ({ a, b, difference }) => Math.abs(difference) > 1e-6 * Math.max(Math.abs(a), Math.abs(b), 1);

function columns(title, name, unit, show = (x) => number(x)) {
  const share = (row) => (row.a && row.difference != null ? row.difference / Math.abs(row.a) : null);
  const difference = (x, row) => (x == null ? "–" : differs(row) ? h("strong", signed(x, show)) : "0");
  return [
    text(title, name),
    ...SIDES.map(([key, label]) =>
      numeric(
        label,
        unit,
        (row) => row[key],
        (x) => show(x),
      ),
    ),
    numeric("B − A", unit, (row) => row.difference, difference),
    minor(
      numeric("Change", "", share, (x, row) => (x != null && differs(row) ? signed(x, (y) => percent(y, 1)) : "–")),
    ),
  ];
}

function differences(rows, name, unit, colours) {
  const trace = {
    type: "bar",
    orientation: "h",
    x: rows.map((row) => row.difference),
    y: rows.map((_, index) => index),
    width: 0.66,
    marker: { color: rows.map((row) => colours?.get(row.name) ?? (row.difference > 0 ? AMBER : ACCENT)) },
    customdata: rows.map((row) => plain(name(row))),
    hovertemplate: `%{customdata}: %{x:+,.5~r} ${unit}<extra></extra>`,
  };
  const layout = { xaxis: axis(`B less A (${unit})`), yaxis: namedRows(rows.map(name)) };
  return { data: [trace], layout, height: 110 + 24 * rows.length, subject: rows };
}

/** A card that shows one of its tables, `{label, title, rows, unit, name, show, colours}`, beside its largest differences. */
const tablesCard = component(() => {
  const chosen = state({ index: 0 });
  return (heading, options) => {
    const { label, title, rows, unit, name = nameOf, show, colours } = options[chosen.index];
    const largest = rows.filter(differs).slice(0, MOST_BARS);
    const labels = indexed(options.map((one) => one.label));
    return card(
      heading,
      sentences(
        options.length === 1 && `${label}.`,
        largest.length ? "The largest differences come first." : "Nothing differs.",
      ),
      options.length > 1 &&
        h(
          ".row",
          choice("Show", labels, chosen.index, (index) => (chosen.index = index)),
        ),
      h(
        ".columns",
        largest.length > 0 && chart(label, differences(largest, name, unit, colours)),
        table(label, columns(title, name, unit, show), rows),
      ),
    );
  };
});

function section(heading, ...options) {
  const present = options.filter(({ rows }) => rows.length);
  return [heading, present.length > 0 && tablesCard(heading, present)];
}

function proof(view) {
  const sides = SIDES.map(([key, label, color]) => ({ ...view[key], label, color }));
  if (sides.some((side) => side.lower_bound == null)) return null;
  const data = sides.map(({ label, color, lower_bound: bound, total_cost: cost }, row) => ({
    type: "scatter",
    mode: "lines+markers",
    x: [bound, cost],
    y: [row, row],
    line: { color, width: 10 },
    marker: { color, size: 20, symbol: "line-ns", line: { color, width: 2 } },
    text: [`Lower bound of ${label}`, `Cost of ${label}`],
    hovertemplate: "%{text}: %{x:$,.2f}<extra></extra>",
  }));
  const layout = {
    xaxis: axis("From the lower bound to the cost ($)"),
    yaxis: namedRows(["A", "B"]),
    showlegend: false,
  };
  const hint = "Each optimum lies within its bar. Where the two overlap, either may be the cheaper.";
  return card("Proof", hint, chart("Where each optimum lies", { data, layout, height: 200 }));
}

function headline(view, { link, offer }) {
  const shed = view.figures.find(({ name }) => name === "shed_mwh");
  const tile = ([key, label]) => {
    const side = view[key];
    const bound = side.lower_bound == null ? "No bound" : `Gap ${gap(side.gap)}`;
    const remark = h("span.row", outcomeBadge({ ...side, shed_mwh: shed?.[key] }), bound);
    return [[`${label}: `, link ? link(side, side.name) : side.name], money(side.total_cost), remark];
  };
  const [least, most] = [view.least_difference, view.most_difference].map((x) => signed(x, money));
  const bounded = view.least_difference != null && view.most_difference != null;
  return [
    h(
      `.notice.ready${view.proven ? "" : ".warning"}`,
      h(
        "div",
        h("strong", view.proven ? "The difference is proven" : "The difference is not proven"),
        h("p", view.verdict),
      ),
      view.tighten_gap != null && offer?.(view.tighten_gap),
    ),
    view.warnings.length > 0 && notice("warning", "Read with care", view.warnings),
    figures([
      ...SIDES.map(tile),
      ["B less A", signed(view.total_cost.difference, money), bounded && `The optima differ by ${least} to ${most}`],
    ]),
  ];
}

function inputs({ inputs: rows, inputs_note: note }) {
  const wanted = [text("Field", (row) => row.path), ...SIDES.map(([key, label]) => text(label, (row) => row[key]))];
  const hint = note || (!rows.length && "The two cases are the same.");
  return card("What differs in the input", hint, rows.length > 0 && h(".edits", table("Inputs", wanted, rows, 8)));
}

function shifts({ time, fuels }, colours) {
  if (!fuels.length || isSingle(time)) return null;
  const figure = overTime(
    time,
    fuels.map(([fuel, mw]) => [fuel, mw, colours.get(fuel)]),
    "MW, B less A",
    { height: 320 },
  );
  const width = time.at.slice(1).map((end, period) => end - time.at[period]);
  const asBars = ({ name, x, y, line }) => ({
    type: "bar",
    name,
    x,
    y: y.slice(0, -1),
    width,
    offset: 0,
    marker: { color: line.color, line: { width: 0 } },
  });
  const at = (seen) => ({ layout: { ...figure.at(seen).layout, barmode: "relative" } });
  const plot = chart("Change in generation", { ...figure, data: figure.data.map(asBars), at });
  return card(
    "When generation shifts",
    "Above the line is what B makes more of, and below it what B makes less of.",
    plot,
  );
}

function pricesOverTime({ time, mean_prices: prices, price_durations: curves }) {
  if (!prices || isSingle(time)) return null;
  const both = (pair) => SIDES.map(([, label, colour], side) => [label, pair[side], colour]);
  return card(
    "Mean price",
    "Over the buses, weighted by load.",
    h(
      ".split",
      chart("Mean price over time", overTime(time, both(prices), "$/MWh", { height: 320, zero: false })),
      chart("Price duration", durationFigure(both(curves), "$/MWh")),
    ),
  );
}

/** A server's `source` has `link(side, text)` to a job, and `offer(gap)`, a button that solves both again. */
export const comparisonPage = component(() => (view, source) => {
  const colours = fuelColours(view.energy_by_fuel.map(nameOf));
  const mwh = (title, key, more) => ({
    label: `Energy by ${title.toLowerCase()}`,
    title,
    rows: view[key],
    unit: "MWh",
    ...more,
  });
  const cost = (title, key, more) => ({
    label: `Cost by ${title.toLowerCase()}`,
    title,
    rows: view[key],
    unit: "$",
    ...more,
  });
  const totals = plainTable(
    "Totals",
    columns("Total", (row) => FIGURES[row.name] ?? spaced(row), ""),
    view.figures,
  );
  return h(
    ".stack",
    headline(view, source),
    sectioned([
      ["Input", inputs(view)],
      ["Totals", h(".columns", card("Totals", null, totals), proof(view))],
      section(
        "Cost",
        cost("Part", "costs", { name: spaced }),
        cost("Zone", "cost_by_zone"),
        cost("Unit", "cost_by_unit"),
      ),
      section("Energy", mwh("Fuel", "energy_by_fuel", { colours }), mwh("Zone", "energy_by_zone")),
      ["Hours", shifts(view, colours)],
      section("Units", mwh("Unit", "energy_by_unit")),
      section("Emissions", { label: "Emissions by pollutant", title: "Pollutant", rows: view.emissions, unit: "t" }),
      ["Prices", pricesOverTime(view)],
      section("Buses", {
        label: "Mean price by bus",
        title: "Bus",
        rows: view.prices,
        unit: "$/MWh",
        show: (x) => number(x, 2),
      }),
      section(
        "Congestion",
        { label: "Congestion rent", title: "Line", rows: view.congestion, unit: "$" },
        { label: "Hours binding", title: "Line", rows: view.binding_h, unit: "h" },
      ),
    ]),
  );
});
