// Each zone's load, generation, trade and cost.

import { chart } from "./chart.js";
import { ACCENT, INK, seriesColour, tint } from "./colours.js";
import { card, h, oneOf } from "./dom.js";
import { decimal, dollars, minor, table, text } from "./table.js";
import { overTime } from "./time.js";

const MOST_DRAWN = 10;

const COLUMNS = [
  text("Zone", (zone) => zone.name),
  decimal("Load", "MWh", (zone) => zone.load_mwh),
  minor(decimal("Generation", "MWh", (zone) => zone.generation_mwh)),
  decimal("Net export", "MWh", (zone) => zone.net_export_mwh),
  dollars("Cost", (zone) => zone.cost),
  minor(dollars("Trade revenue", (zone) => zone.trade_revenue)),
  minor(dollars("Cost after trade", (zone) => (zone.trade_revenue == null ? null : zone.cost - zone.trade_revenue))),
];

/** The totals are the whole study's, and the charts are of the periods `shown`. */
export function zones({ zones: totals }, { time, zones: all }) {
  if (totals.length < 2) return null;
  const traders = all.toSorted((a, b) => Math.abs(b.net_export_mwh) - Math.abs(a.net_export_mwh)).slice(0, MOST_DRAWN);
  const trade = traders.map((zone, index) => [zone.name, zone.net_export, seriesColour(index)]);
  const balance = ({ generation, load }) => [
    ["Generation", generation, ACCENT, { fill: "tozeroy", fillcolor: tint(ACCENT, 0.87) }],
    ["Load", load, INK],
  ];
  const charts = (index) =>
    h(
      ".columns",
      chart("Balance of one zone", overTime(time, balance(all[index]), "MW")),
      chart("Net export by zone", overTime(time, trade, "MW exported")),
    );
  const hint = "Trade is valued at each bus's price. A zone that imports has a negative export and revenue.";
  return card(
    "Zones",
    hint,
    table("Zones", COLUMNS, totals),
    oneOf(
      "Zone",
      all.map((zone) => zone.name),
      charts,
    ),
  );
}
