// What is known by bus: prices and voltages. The chart shows the range over all buses, and any one bus within it.

import { axis, chart, plain } from "./chart.js";
import { ACCENT, AMBER, GREEN, tint } from "./colours.js";
import { card, component, h, linkButton, state } from "./dom.js";
import { amount, count } from "./format.js";
import { decimal, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

function ranked(buses, unit) {
  const sorted = buses.toSorted((a, b) => a.mean - b.mean);
  const trace = {
    type: "scatter",
    mode: "markers",
    x: sorted.map((_, index) => index + 1),
    y: sorted.map((bus) => bus.mean),
    marker: { color: ACCENT, size: buses.length > 100 ? 4 : 8 },
    customdata: sorted.map((bus) => plain(bus.name)),
    hovertemplate: `Bus %{customdata}: %{y:,.5~r} ${unit}<extra></extra>`,
  };
  const names = buses.length <= 30 ? { tickvals: trace.x, ticktext: sorted.map((bus) => plain(bus.name, 12)) } : {};
  const xaxis = axis("Buses, from lowest to highest", { showgrid: false, zeroline: false, ...names });
  return { data: [trace], layout: { xaxis, yaxis: axis(unit) } };
}

const byBus = component(() => {
  const chosen = state({ name: null });
  return (title, time, spread, [middle, ...others], unit, digits) => {
    const column = (name, key) => decimal(name, unit, (bus) => bus[key], digits);
    if (isSingle(time)) {
      const columns = [text("Bus", (bus) => bus.name), column("Value", "mean")];
      return h(".split", chart(title, ranked(spread.buses, unit)), table("Buses", columns, spread.buses, 7));
    }
    const [edge, bus] = [tint(ACCENT, 0.6), spread.buses.find(({ name }) => name === chosen.name)];
    const series = [
      ["Lowest bus", spread.low, edge, { line: { width: 1 } }],
      ["Highest bus", spread.high, edge, { line: { width: 1 }, fill: "tonexty", fillcolor: tint(ACCENT, 0.87) }],
      [...middle, ACCENT],
      ...others,
      bus && [`Bus ${bus.name}`, bus.series, AMBER],
    ];
    const picker = (name) => linkButton(name, () => (chosen.name = name));
    const columns = [
      text("Bus", ({ name }) => name, picker),
      column("Mean", "mean"),
      column("Lowest", "low"),
      column("Highest", "high"),
    ];
    return [
      chart(title, overTime(time, series, unit, { height: 320, zero: false })),
      table("Buses", columns, spread.buses, 5),
    ];
  };
});

const guide = (time, spread) =>
  `${count(spread.buses.length, "bus", "buses")}, the most unusual first.${isSingle(time) ? "" : " Choose one to draw it."}`;

export function prices({ time, prices: spread, mean_prices, hull_prices }) {
  if (!spread) return null;
  const meaning = "The cost of one more MW of load.";
  const hull = (name) => [name, hull_prices, GREEN, { visible: "legendonly" }];
  if (spread.buses.length > 1) {
    const digits = spread.high.some((price) => Math.abs(price) >= 1) ? 2 : 4;
    const middle = mean_prices ? ["Mean, weighted by load", mean_prices] : ["Median", spread.middle];
    const body = byBus("Prices", time, spread, [middle, hull("Convex-hull median")], "$/MWh", digits);
    return card("Prices", `${meaning} ${guide(time, spread)}`, body);
  }
  if (isSingle(time)) return mean_prices ? null : card("Price", meaning, amount(spread.middle[0], "$/MWh"));
  const figure = overTime(time, [["System price", spread.middle, ACCENT], hull("Convex-hull price")], "$/MWh", {
    zero: false,
  });
  return card("Prices", meaning, chart("Prices", figure));
}

export function voltages({ time, voltages: spread }) {
  if (!spread) return null;
  return card(
    "Voltages",
    guide(time, spread),
    byBus("Voltages", time, spread, [["Median", spread.middle]], "per unit", 3),
  );
}
