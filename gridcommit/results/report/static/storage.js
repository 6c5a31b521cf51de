// Stored energy, and charge and discharge.

import { chart } from "./chart.js";
import { seriesColour } from "./colours.js";
import { card, choice, h } from "./dom.js";
import { sum } from "./format.js";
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
  if (isSingle(time)) return figure;
  for (const trace of figure.data) {
    trace.x = time.dated ? time.edges.slice(1) : time.edges.slice(1).map((edge) => edge - 0.501);
    trace.y = trace.y.slice(0, -1);
    trace.line.shape = "linear";
  }
  return figure;
}

export function storage({ time, storage: found }) {
  if (!found.length) return null;
  const stores = found.map((store, index) => ({ ...store, colour: seriesColour(index) }));
  const [level, power] = [chart("Stored energy"), chart("Storage output")];
  function draw(shown) {
    level.show(levels(time, shown));
    power.show(
      overTime(
        time,
        shown.map((store) => [store.name, store.mw, store.colour]),
        "MW, negative when charging",
      ),
    );
  }
  const all = stores.length > MOST_DRAWN ? [total(stores)] : stores;
  draw(all);
  const options = [[all, "All"], ...stores.map((store) => [[store], store.name])];
  return card(
    "Storage",
    null,
    stores.length > 1 && h(".row", choice("Store", options, draw)),
    h(".columns", level, power),
  );
}
