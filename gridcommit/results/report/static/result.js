// The result page, from the data of view.py. A section with nothing to show is left out.

import { prices, voltages } from "./buses.js";
import { fuelColours } from "./colours.js";
import { commitment } from "./commitment.js";
import { button, choice, component, computed, h, indexed, notice, state } from "./dom.js";
import { count } from "./format.js";
import { generation, totals } from "./generation.js";
import { headline, method } from "./headline.js";
import { bands, emissions, penalties, tradeOff } from "./limits.js";
import { lineLoading } from "./lines.js";
import { gridMap } from "./map.js";
import { durations, months } from "./overview.js";
import { combinedCycles, fuelMix } from "./plants.js";
import { sectioned } from "./sections.js";
import { storage } from "./storage.js";
import { isSingle } from "./time.js";
import { units } from "./units.js";
import { zones } from "./zones.js";

function weekPicker(weeks, week, choose) {
  return h(
    ".row.weeks",
    button("‹", () => choose(week - 1), { disabled: week < 0, "aria-label": "Previous week" }),
    choice("Charts show", [[-1, "The whole study, by day"], ...indexed(weeks.map(({ name }) => name))], week, choose),
    button("›", () => choose(week + 1), { disabled: week === weeks.length - 1, "aria-label": "Next week" }),
  );
}

function coarseness({ block, by_day }) {
  const means = `This study is large, so charts show means over ${count(block, by_day ? "day" : "period")}.`;
  return block > 1 && notice("info", means);
}

/** `source.week(week)` fetches one of a long study's weeks. A server also offers `source.explain(query)`. */
export const resultPage = component((view, source) => {
  const colours = fuelColours(view.fuels.map((fuel) => fuel.name));
  const own = state({ week: -1, shown: view, waiting: false, error: null });

  async function choose(week) {
    const before = own.week;
    Object.assign(own, { week, waiting: true, error: null });
    try {
      const shown = week < 0 ? view : await source.week(view.weeks[week]);
      if (week === own.week) Object.assign(own, { shown, waiting: false });
      // The months come first, and look the same in any week.
      const first = document.querySelector("[aria-label='Generation by fuel']");
      if (first?.getBoundingClientRect().top > innerHeight / 2) first.scrollIntoView();
    } catch (error) {
      if (week === own.week) Object.assign(own, { week: before, waiting: false, error: error.message });
    }
  }

  // The whole study's sections are made once, so that another week leaves their charts alone.
  const [byMonth, curves] = [months(view, colours), durations(view, colours)];
  const sections = computed(() => {
    const { shown } = own;
    return [
      ["Months", byMonth],
      ["Generation", generation(shown, colours)],
      ["Totals", totals(view, colours)],
      ["Trade-off", tradeOff(view)],
      [isSingle(view.time) ? "Output" : "Commitment", commitment(shown, colours, source)],
      ["Cycles", combinedCycles(shown)],
      ["Prices", prices(shown)],
      ["Map", gridMap(view, shown, source)],
      ["Lines", lineLoading(shown)],
      ["Zones", zones(view, shown)],
      ["Voltages", voltages(shown)],
      ["Durations", curves],
      ["Storage", storage(shown)],
      ["Fuel", fuelMix(view, shown)],
      ["Emissions", emissions(view, shown)],
      ["Reserves", bands(shown)],
      ["Penalties", penalties(view)],
      ["Units", units(view, shown, colours)],
      ["Method", method(view)],
    ];
  });

  return () =>
    h(
      ".stack",
      { "aria-busy": own.waiting },
      headline(view),
      coarseness(own.shown.time),
      sectioned(sections.value, [
        view.weeks.length > 0 && weekPicker(view.weeks, own.week, choose),
        own.error && notice("error", "That week could not be shown.", [own.error]),
      ]),
    );
});
