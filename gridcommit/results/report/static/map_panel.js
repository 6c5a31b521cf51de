// Beside the map: what sets prices in its period, and the price of the chosen bus.

import { h, linkButton } from "./dom.js";
import { money, percent } from "./format.js";
import { decimal, numeric, plainTable, text } from "./table.js";

function extremes(buses, choose) {
  const sorted = buses.filter((bus) => bus.price != null).sort((a, b) => a.price - b.price);
  if (!sorted.length) return null;
  const [low, high] = [sorted[0], sorted.at(-1)];
  if (high.price - low.price < 0.005) return h("p", `Every bus has the price ${money(low.price, 2)}/MWh.`);
  const at = (bus) => [`${money(bus.price, 2)} at bus `, linkButton(bus.name, () => choose(bus.name))];
  return h("p", "Prices run from ", at(low), " to ", at(high), ".");
}

/** Those that bind, and then the most loaded. */
function tightestLines(lines) {
  const sorted = lines.toSorted((a, b) => (b.price ?? 0) - (a.price ?? 0) || (b.loading ?? 0) - (a.loading ?? 0));
  const columns = [
    text("Line", (line) => line.name),
    numeric(
      "Loading",
      "",
      (line) => (line.loading == null ? null : line.loading / 100),
      (x) => percent(x),
    ),
    sorted[0]?.price > 0 && decimal("Binds at", "$/MWh", (line) => line.price || null, 2),
  ];
  return plainTable("Tightest lines", columns, sorted.slice(0, 8));
}

export function busPanel(now, bus, choose, explained) {
  const zone = bus?.zone == null ? "" : `, zone ${bus.zone}`;
  return [
    extremes(now.buses, choose),
    bus && h("h3", `Bus ${bus.name}${zone}: ${money(bus.price, 2)}/MWh`),
    explained,
    tightestLines(now.lines),
  ];
}
