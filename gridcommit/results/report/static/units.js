// Every unit's totals and settlement.

import { chart } from "./chart.js";
import { card, h, swatch } from "./dom.js";
import { money, sum } from "./format.js";
import { minor, numeric, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

const revenue = (unit) => (unit.energy_revenue == null ? null : unit.energy_revenue + (unit.reserve_revenue ?? 0));

export function units({ time, units: all }, colours) {
  if (!all.length) return null;
  const plot = chart("Output of one unit");
  plot.hidden = true;
  function draw(unit) {
    const series = [unit.name, unit.mw.map((mw) => mw ?? 0), colours.get(unit.fuel), { fill: "tozeroy" }];
    plot.hidden = false;
    plot.show(overTime(time, [series], "MW", { height: 240 }));
    plot.scrollIntoView({ block: "nearest" });
  }
  const picker = (name, unit) => (isSingle(time) ? name : h("button.link", { onclick: () => draw(unit) }, name));
  const digits = all.some((unit) => Math.abs(unit.cost) >= 1000) ? 0 : 2;
  const dollars = (title, value) => numeric(title, "", value, (x) => money(x, digits));
  const settled = all.some((unit) => revenue(unit) != null);
  const thermal = (value) => (unit) => (unit.kind === "thermal" ? value(unit) : null);
  const columns = [
    text("Unit", (unit) => unit.name, picker),
    minor(
      text(
        "Fuel",
        (unit) => unit.fuel,
        (fuel) => swatch(colours.get(fuel), fuel),
      ),
    ),
    all.some((unit) => unit.bus !== all[0].bus) && minor(text("Bus", (unit) => unit.bus)),
    minor(numeric("Capacity", "MW", (unit) => unit.capacity_mw)),
    numeric("Energy", "MWh", (unit) => unit.energy_mwh),
    minor(
      numeric(
        "On",
        "h",
        thermal((unit) => unit.hours_on),
      ),
    ),
    minor(
      numeric(
        "Starts",
        "",
        thermal((unit) => unit.starts),
      ),
    ),
    dollars("Cost", (unit) => unit.cost),
    settled && dollars("Revenue", revenue),
    settled && minor(dollars("Profit", (unit) => (revenue(unit) == null ? null : revenue(unit) - unit.cost))),
    settled && minor(dollars("Make-whole", (unit) => unit.make_whole)),
  ];
  const owed = money(sum(all.map((unit) => unit.make_whole ?? 0)));
  const hint = [
    settled && `Revenue is for energy and reserve at the prices above. Make-whole payments come to ${owed}.`,
    !isSingle(time) && "Choose a unit to draw its output.",
  ];
  const rows = all.toSorted((a, b) => b.energy_mwh - a.energy_mwh);
  return card("Units", hint.filter(Boolean).join(" "), table("Units", columns, rows, 15), plot);
}
