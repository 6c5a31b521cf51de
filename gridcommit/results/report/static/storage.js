// Stored energy, and charge and discharge.

import { chart } from "./chart.js";
import { seriesColour } from "./colours.js";
import { card, choice, component, h, indexed, state } from "./dom.js";
import { energy, sum } from "./format.js";
import { isSingle, overTime } from "./time.js";

const MOST_DRAWN = 6;

function total(stores) {
  const added = (key) => stores[0][key].map((_, period) => sum(stores.map((store) => store[key][period])));
  return { name: "All stores", level_mwh: added("level_mwh"), mw: added("mw"), colour: seriesColour(0) };
}

/** A level belongs to the end of its period and changes steadily in between, so it is no step. */
function levels(time, stores) {
  const figure = overTime(
    time,
    stores.map((store) => [store.name, store.level_mwh, store.colour]),
    "MWh stored",
  );
  if (isSingle(time) || time.by_day || time.block > 1) return figure;
  for (const trace of figure.data) {
    trace.x = time.at.slice(1);
    trace.y = trace.y.slice(0, -1);
    trace.line.shape = "linear";
  }
  return figure;
}

const stores = component(() => {
  const chosen = state({ index: -1 });
  return (time, found) => {
    const all = found.map((store, index) => ({ ...store, colour: seriesColour(index) }));
    const shown = chosen.index >= 0 ? [all[chosen.index]] : all.length > MOST_DRAWN ? [total(all)] : all;
    const options = [[-1, "All"], ...indexed(all.map((store) => store.name))];
    const power = shown.map((store) => [store.name, store.mw, store.colour]);
    const spills = (chosen.index >= 0 ? shown : all).filter((store) => store.spill_mw).slice(0, MOST_DRAWN);
    const spilled = sum(all.map((store) => store.spilled_mwh));
    const spill = spills.map((store) => [store.name, store.spill_mw, store.colour]);
    return card(
      "Storage",
      spills.length > 0 && `In all, ${energy(spilled)} is spilled.`,
      all.length > 1 &&
        h(
          ".row",
          choice("Store", options, chosen.index, (index) => (chosen.index = index)),
        ),
      h(
        ".columns",
        chart("Stored energy", levels(time, shown)),
        chart("Storage output", overTime(time, power, "MW, negative when charging")),
        spills.length > 0 && chart("Spill", overTime(time, spill, "MW spilled")),
      ),
    );
  };
});

export const storage = ({ time, storage: found }) => found.length > 0 && stores(time, found);
