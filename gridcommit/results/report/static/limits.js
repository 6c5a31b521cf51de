// Limits and what they cost: emissions against caps, reserves and bands, penalties, and the trade-off curve.

import { axis, chart, plain } from "./chart.js";
import { ACCENT, ALARM, AMBER, GREEN, INK, MUTED, tint } from "./colours.js";
import { card, h, meter, oneOf } from "./dom.js";
import { amount, money, percent } from "./format.js";
import { dollars, minor, numeric, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

const PRICE_UNITS = { MW: "$ per MW and hour", "MMBTU per hour": "$/MMBTU", "": "$ per unit and hour" };

function use(share) {
  if (share == null) return "–";
  return meter(share, percent(share, 1), share > 1.0001 ? ALARM : share > 0.999 ? AMBER : GREEN);
}

function limitTable(limits) {
  const inUnit = (value, limit) => amount(value, limit.unit);
  const price = (value, limit) => (value == null ? "–" : `${money(value, 2)}${limit.unit && `/${limit.unit}`}`);
  return table(
    "Limits",
    [
      text("Limit", (limit) => limit.name),
      minor(
        text("Kind", (limit) =>
          !limit.subject || limit.kind === "energy budget" ? limit.kind : `${limit.subject} ${limit.kind}`,
        ),
      ),
      numeric("Used", "", (limit) => limit.used, inUnit),
      limits.some((limit) => limit.min != null) && minor(numeric("At least", "", (limit) => limit.min, inUnit)),
      minor(numeric("At most", "", (limit) => limit.max, inUnit)),
      numeric("Share used", "", (limit) => (limit.max > 0 ? limit.used / limit.max : null), use),
      numeric("Shadow price", "", (limit) => limit.price, price),
      limits.some((limit) => limit.cost != null) && minor(dollars("Paid", (limit) => limit.cost)),
    ],
    limits,
  );
}

/** The totals and limits are the whole study's, and the chart is of the periods `shown`. */
export function emissions({ emissions: pollutants, limits }, shown) {
  const series = isSingle(shown.time) ? [] : shown.emissions.filter((one) => one.t_per_h);
  // The headline gives one pollutant's total.
  if (pollutants.length <= 1 && !series.length && !limits.length) return null;
  const area = { fill: "tozeroy", fillcolor: tint(MUTED, 0.85) };
  const figure = (one) => overTime(shown.time, [[one.name, one.t_per_h, MUTED, area]], "t per hour", { height: 240 });
  const totals = pollutants.map((one) => `${one.name}: ${amount(one.total_t, "t")}`).join(" · ");
  return card(
    pollutants.length ? `Emissions${limits.length ? " and limits" : ""}` : "Limits",
    totals && `Over the whole study, ${totals}`,
    limits.length > 0 && limitTable(limits),
    series.length > 0 &&
      oneOf(
        "Pollutant",
        series.map((one) => one.name),
        (index) => chart("Emissions", figure(series[index])),
      ),
  );
}

function bandCharts(time, band) {
  const reserve = band.kind.endsWith("reserve");
  const bound = { line: { dash: "dot", width: 1.5 } };
  const levels = [
    [reserve ? "Held" : "Total", band.used, ACCENT, { fill: "tozeroy", fillcolor: tint(ACCENT, 0.87) }],
    [reserve ? "Required" : "At least", band.min, INK, bound],
    ["At most", band.max, ALARM, bound],
  ];
  return h(
    ".columns",
    chart("Reserve or band", overTime(time, levels, band.unit || "Weighted sum")),
    band.prices?.some((value) => value) &&
      chart("Price of the reserve or band", overTime(time, [["Price", band.prices, AMBER]], PRICE_UNITS[band.unit])),
  );
}

export function bands({ time, bands: found }) {
  if (!found.length) return null;
  const names = found.map((band) => `${band.name} (${band.kind})`);
  return card(
    found.every((band) => band.kind.endsWith("reserve")) ? "Reserves" : "Reserves and limits by period",
    found.length === 1 && names[0],
    oneOf("Show", names, (index) => bandCharts(time, found[index])),
  );
}

export function penalties({ penalised }) {
  if (!penalised.length) return null;
  const hint = "Priced limits that the schedule breaks. The total cost holds their penalties.";
  return card("Penalties", hint, table("Penalties", [text("Limit", (line) => line)], penalised));
}

export function tradeOff({ trade_off: points }) {
  if (!points.length) return null;
  const trace = {
    type: "scatter",
    mode: "lines+markers",
    x: points.map((point) => point.emission_t),
    y: points.map((point) => point.total_cost),
    marker: { color: ACCENT, size: 8 },
    hovertemplate: "%{x:,.6~r} t for %{y:$,.2f}<extra></extra>",
  };
  const layout = { xaxis: axis(`${plain(points[0].pollutant)} (t)`), yaxis: axis("Cost ($)") };
  const hint = "The least cost found at each level of emission.";
  return card("Cost against emission", hint, chart("Trade-off curve", { data: [trace], layout }));
}
