// A study as a whole: its duration curves, and its months.

import { axis, chart, plain } from "./chart.js";
import { ACCENT, GREEN, INK } from "./colours.js";
import { card, h } from "./dom.js";
import { decimal, minor, plainTable, text } from "./table.js";

/** Curves of `[name, {hours, values}, colour, more]`, leaving out those with no values. */
export function durationFigure(curves, unit) {
  const data = curves
    .filter(([, curve]) => curve)
    .map(([name, { hours, values }, color, more]) => ({
      type: "scatter",
      mode: "lines",
      name: plain(name, 32),
      x: [0, ...hours],
      y: [values[0], ...values],
      line: { shape: "vh", width: 1.8, color },
      ...more,
    }));
  const xaxis = axis("Hours at or above", { showgrid: false, showline: true, hoverformat: ",.5~r" });
  const yaxis = axis(unit, { rangemode: "tozero", hoverformat: ",.5~r" });
  return { data, layout: { xaxis, yaxis, hovermode: "x unified", showlegend: true }, height: 320 };
}

export function durations({ durations: curves }, colours) {
  if (!curves) return null;
  const fuels = curves.fuels.map((fuel) => [fuel.name, fuel, colours.get(fuel.name), { visible: "legendonly" }]);
  const loads = [["Load", curves.load, INK], ["Less renewables", curves.net_load, GREEN], ...fuels];
  return card(
    "Duration curves",
    "Every period of the study, from the highest down. Click a fuel to add its output.",
    h(
      ".columns",
      chart("Load duration", durationFigure(loads, "MW")),
      curves.price && chart("Price duration", durationFigure([["Mean price", curves.price, ACCENT]], "$/MWh")),
    ),
  );
}

export function months({ months: rows, fuels, emissions }, colours) {
  if (!rows.length) return null;
  const x = rows.map((month) => month.name);
  const data = [...colours]
    .map(([name, color]) => {
      const column = fuels.findIndex((fuel) => fuel.name === name);
      const y = rows.map((month) => month.fuels_mwh[column] / 1000);
      return { type: "bar", name: plain(name, 32), x, y, marker: { color } };
    })
    .filter(({ y }) => y.some((gwh) => gwh > 0));
  const axes = { xaxis: axis("", { type: "category" }), yaxis: axis("GWh", { hoverformat: ",.4~r" }) };
  const layout = { ...axes, barmode: "stack", hovermode: "x unified", showlegend: true };
  const columns = [
    text("Month", (month) => month.name),
    decimal("Load", "MWh", (month) => month.load_mwh),
    minor(decimal("Peak", "MW", (month) => month.peak_mw)),
    decimal("Mean price", "$/MWh", (month) => month.mean_price, 2),
    ...emissions.slice(0, 4).map(({ name }, index) => minor(decimal(name, "t", (month) => month.emissions_t[index]))),
    decimal("Load shed", "MWh", (month) => month.shed_mwh),
  ];
  const plot = chart("Energy by month", { data, layout, height: 340 });
  return card("By month", null, plot, plainTable("Months", columns, rows));
}
