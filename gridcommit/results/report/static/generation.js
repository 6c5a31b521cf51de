// Generation by fuel against load, and where the energy and the money go.

import { chart } from "./chart.js";
import { ALARM, INK, tint } from "./colours.js";
import { card, h, meter, sentences, swatch } from "./dom.js";
import { amount, money, percent, sum } from "./format.js";
import { minor, numeric, table, text } from "./table.js";
import { overTime } from "./time.js";

const producing = (view) => view.fuels.filter((fuel) => fuel.energy_mwh > 1e-6);

export function generation(view, colours) {
  if (!view.units.length) return null;
  const { load, charging, unserved, surplus } = view.balance;
  const area = (name, mw, colour, stackgroup) => [
    name,
    mw,
    colour,
    { stackgroup, fillcolor: colour, line: { width: 0 } },
  ];
  const mw = new Map(producing(view).map((fuel) => [fuel.name, fuel.mw]));
  const series = [
    ...[...colours].map(([name, colour]) => area(name, mw.get(name), colour, "supply")),
    area("Not served", unserved, ALARM, "supply"),
    area("Charging", charging, "#bcc6d2", "sink"),
    area("Surplus", surplus, tint(ALARM, 0.4), "sink"),
    ["Load", load, INK],
  ];
  const figure = overTime(view.time, series, "MW", { height: 380 });
  return card(
    "Generation by fuel",
    charging && "What is generated beyond the load charges storage.",
    chart("Generation by fuel against load", figure),
  );
}

export function totals(view, colours) {
  const fuels = producing(view).toSorted((a, b) => b.energy_mwh - a.energy_mwh);
  if (!fuels.length) return null;
  const produced = sum(fuels.map((fuel) => fuel.energy_mwh));
  const capacity = (fuel) => sum(view.units.map((unit) => (unit.fuel === fuel.name ? (unit.capacity_mw ?? 0) : 0)));
  const factor = (fuel) => (capacity(fuel) > 0 ? fuel.energy_mwh / (capacity(fuel) * view.time.hours) : null);
  const mix = table(
    "Fuels",
    [
      text(
        "Fuel",
        (fuel) => fuel.name,
        (name) => swatch(colours.get(name), name),
      ),
      minor(numeric("Capacity", "MW", (fuel) => capacity(fuel) || null)),
      numeric("Energy", "MWh", (fuel) => fuel.energy_mwh),
      numeric("Capacity factor", "", factor, (x) => percent(x, 1)),
      numeric(
        "Share",
        "",
        (fuel) => fuel.energy_mwh / produced,
        (x, fuel) => meter(x, percent(x, 1), colours.get(fuel.name)),
      ),
    ],
    fuels,
  );
  const spent = sum(view.costs.map(([, cost]) => Math.max(cost, 0)));
  const costs = table(
    "Costs",
    [
      text("Part", ([name]) => name.replaceAll("_", " ")),
      numeric(
        "Cost",
        "",
        ([, cost]) => cost,
        (cost) => money(cost),
      ),
      numeric(
        "Share",
        "",
        ([, cost]) => (cost > 0 ? cost / spent : null),
        (x) => (x ? meter(x, percent(x, 1)) : "–"),
      ),
    ],
    view.costs.filter(([, cost]) => Math.abs(cost) > 1e-9 * spent).sort((a, b) => b[1] - a[1]),
  );
  const [lost, unused] = [view.balance.losses_mwh, sum(view.units.map((unit) => unit.curtailed_mwh ?? 0))];
  const remarks = sentences(
    lost > 0 && `Of this, ${amount(lost, "MWh")} is lost in the network.`,
    unused > 0.5 && `Profiled units leave ${amount(unused, "MWh")} of their availability unused.`,
  );
  return h(".columns", card("Energy", remarks, mix), view.costs.length > 0 && card("Cost", null, costs));
}
