// Reading a sweep's table.

import { setting } from "../report/format.js";

/** An infeasible point may have the cost of a relaxed schedule, which is not to be compared with the others. */
export const isSolved = (row) => row.status === "optimal" || row.status === "feasible";

export const cheapest = (rows) =>
  rows.filter(isSolved).reduce((a, b) => (a && a.total_cost <= b.total_cost ? a : b), null);

export const shownValue = (value) =>
  value == null
    ? "–"
    : typeof value === "number"
      ? value.toLocaleString("en-US", { maximumSignificantDigits: 10 })
      : setting(value);

const [EMISSION, ENERGY] = ["emissions.", "energy_mwh."];

/** What can be drawn for each point. The cost comes first. */
export function measuresOf(sweep, columns) {
  const family = (prefix) =>
    columns
      .filter((key) => key.startsWith(prefix) && !sweep.parameters.includes(key))
      .map((key) => [key, key.slice(prefix.length)]);
  return [
    { key: "total_cost", title: "Total cost", unit: "$" },
    ...family(EMISSION).map(([key, title]) => ({ key, title, unit: "t", emission: true })),
    { key: "mean_price", title: "Mean price", unit: "$/MWh", digits: 2 },
    { key: "shed_mwh", title: "Load shed", unit: "MWh" },
    ...(sweep.samples ? [{ key: "shed_h", title: "Hours short", unit: "h" }] : []),
    ...family(ENERGY).map(([key, fuel]) => ({ key, title: `Energy from ${fuel}`, unit: "MWh", fuel })),
  ];
}

export function pathTitle(path) {
  const unit = { fuel_price: "$/MMBTU", emission_cap: "t", emission_price: "$/t" }[
    path.match(/^(fuel|emission)_\w+/)?.[0]
  ];
  return unit ? `${path} (${unit})` : path;
}

/** The values that a parameter takes, as text: in order of size if all are numbers, or else as given. */
function levelsOf(rows, path) {
  const values = [...new Map(rows.map((row) => [shownValue(row[path]), row[path]])).values()];
  const numbers = values.every((value) => typeof value === "number");
  return { path, numbers, labels: (numbers ? values.toSorted((a, b) => a - b) : values).map(shownValue) };
}

/** The parameters that vary, if the points are every combination of their values. Otherwise none. */
export function gridOf(sweep, rows) {
  const axes = sweep.parameters.map((path) => levelsOf(rows, path)).filter((one) => one.labels.length > 1);
  const whole = axes.reduce((size, one) => size * one.labels.length, 1) === rows.length;
  return whole && rows[0].scenario == null ? axes : [];
}

export const pointName = (sweep, row) =>
  row.scenario ?? (sweep.parameters.map((path) => `${path} = ${shownValue(row[path])}`).join(", ") || "The case");

/** Where there is little room, the values alone. */
export const shortName = (sweep, row) =>
  row.scenario ?? (sweep.parameters.map((path) => shownValue(row[path])).join(", ") || "The case");
