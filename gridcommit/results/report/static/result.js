// The result page, from the data of view.py. A section with nothing to show is left out.

import { prices, voltages } from "./buses.js";
import { fuelColours } from "./colours.js";
import { commitment } from "./commitment.js";
import { h } from "./dom.js";
import { generation, totals } from "./generation.js";
import { headline, notes } from "./headline.js";
import { bands, emissions, penalties, tradeOff } from "./limits.js";
import { lineLoading } from "./lines.js";
import { storage } from "./storage.js";
import { isSingle } from "./time.js";
import { units } from "./units.js";

function jump(section) {
  section.tabIndex = -1;
  section.scrollIntoView();
  section.focus({ preventScroll: true });
}

export function resultPage(view) {
  const colours = fuelColours(view.fuels.map((fuel) => fuel.name));
  const sections = [
    ["Generation", generation(view, colours)],
    ["Totals", totals(view, colours)],
    ["Trade-off", tradeOff(view)],
    [isSingle(view.time) ? "Output" : "Commitment", commitment(view, colours)],
    ["Prices", prices(view)],
    ["Lines", lineLoading(view)],
    ["Voltages", voltages(view)],
    ["Storage", storage(view)],
    ["Emissions", emissions(view)],
    ["Reserves", bands(view)],
    ["Penalties", penalties(view)],
    ["Units", units(view, colours)],
    ["Notes", notes(view)],
  ].filter(([, section]) => section);
  const links = sections.map(([name, section]) => h("button", { onclick: () => jump(section) }, name));
  const contents = sections.length > 2 && h("nav.sections", { "aria-label": "Sections" }, links);
  return h(
    ".stack",
    headline(view),
    contents,
    sections.map(([, section]) => section),
  );
}
