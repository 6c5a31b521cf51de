// Every unit's totals and settlement.

import { chart } from "./chart.js";
import { card, component, h, linkButton, nextTick, sentences, state, swatch } from "./dom.js";
import { money, percent, sum } from "./format.js";
import { dollars, minor, numeric, table, text } from "./table.js";
import { isSingle, overTime } from "./time.js";

const revenue = (unit) => (unit.energy_revenue == null ? null : unit.energy_revenue + (unit.reserve_revenue ?? 0));
const thermal = (key) => (unit) => (unit.kind === "thermal" ? unit[key] : null);

function columns({ time, units: all }, colours, picker) {
  const digits = all.some((unit) => Math.abs(unit.cost) >= 1000) ? 0 : 2;
  const settled = all.some((unit) => revenue(unit) != null);
  const factor = (unit) =>
    unit.kind !== "storage" && unit.capacity_mw ? unit.energy_mwh / (unit.capacity_mw * time.hours) : null;
  return [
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
    numeric("Capacity factor", "", factor, (x) => percent(x, 1)),
    minor(numeric("On", "h", thermal("hours_on"))),
    minor(numeric("Starts", "", thermal("starts"))),
    dollars("Cost", (unit) => unit.cost, digits),
    settled && minor(dollars("Revenue", revenue, digits)),
    settled && minor(dollars("Profit", (unit) => (revenue(unit) == null ? null : revenue(unit) - unit.cost), digits)),
    settled && minor(dollars("Make-whole", (unit) => unit.make_whole, digits)),
  ];
}

const accounts = component(() => {
  const chosen = state({ name: null });
  let below;
  async function choose(name) {
    chosen.name = name;
    await nextTick();
    below.scrollIntoView({ block: "nearest" });
  }

  return (view, shown, colours) => {
    const single = isSingle(view.time);
    const picker = (name) => (single ? name : linkButton(name, () => choose(name)));
    const owed = money(sum(view.units.map((unit) => unit.make_whole ?? 0)));
    const hint = sentences(
      view.units.some((unit) => revenue(unit) != null) &&
        `Revenue is for energy and reserve at the prices above. Make-whole payments come to ${owed}.`,
      !single && "Choose a unit to draw its output.",
    );
    const unit = shown.units.find(({ name }) => name === chosen.name);
    const output = unit && [unit.name, unit.mw.map((mw) => mw ?? 0), colours.get(unit.fuel), { fill: "tozeroy" }];
    const plot = unit && chart("Output of one unit", overTime(shown.time, [output], "MW", { height: 240 }));
    const rows = view.units.toSorted((a, b) => b.energy_mwh - a.energy_mwh);
    const ref = (node) => (below = node);
    return card("Units", hint, table("Units", columns(view, colours, picker), rows, 15), h("div", { ref }, plot));
  };
});

/** The totals are the whole study's, and the chart is of the periods `shown`. */
export const units = (view, shown, colours) => view.units.length > 0 && accounts(view, shown, colours);
