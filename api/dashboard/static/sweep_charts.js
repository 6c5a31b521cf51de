// The charts of a sweep, and the controls that choose what they show.

import { chart } from "../report/chart.js";
import { card, checkbox, choice, component, empty, h, indexed, keyed, sentences, sheds, state } from "../report/dom.js";
import { byFuel, byPoint, costAgainstEmission, curves, heatMap } from "./sweep_figures.js";
import { gridOf, isSolved, shownValue } from "./sweep_points.js";

const BOUND =
  "A whisker reaches from each cost down to its lower bound. Where two overlap, the difference is not proven.";

export const fuelCard = component(() => {
  const own = state({ relative: false });
  return (sweep, measures, rows, hint = null) => {
    const fuels = measures.filter((one) => one.fuel != null);
    if (!fuels.length || !rows.length) return null;
    const toggle = checkbox("As a change from the first", own.relative, (relative) => (own.relative = relative));
    const figure = byFuel(sweep, rows, fuels, own.relative ? rows[0] : null);
    return card("Energy by fuel", hint, rows.length > 1 && toggle, chart("Energy by fuel", figure));
  };
});

export const sweepCharts = component(() => {
  // Choices are keys and indices, so that they outlast each update. `axes` orders the grid's parameters.
  const chosen = state({ measure: "total_cost", emission: "emissions.CO2", axes: null, fixed: {} });
  const picker = (label, measures, now, key) =>
    choice(
      label,
      measures.map((one) => [one.key, one.title]),
      now.key,
      (value) => (chosen[key] = value),
    );

  function axisPicker(label, grid, axes, position) {
    const swapped = (index) => axes.with(axes.indexOf(index), axes[position]).with(position, index);
    const paths = indexed(grid.map((one) => one.path));
    return choice(label, paths, axes[position], (index) => (chosen.axes = swapped(index)));
  }

  const level = ({ path }) => chosen.fixed[path] ?? 0;
  const levelPicker = (one) =>
    choice(
      `At ${one.path}`,
      indexed(one.labels),
      level(one),
      (index) => (chosen.fixed = { ...chosen.fixed, [one.path]: index }),
    );

  return (sweep, measures, rows) => {
    if (!rows.some(isSolved))
      return h(".card", empty("No point is solved yet", "The charts appear with the first result."));
    const grid = gridOf(sweep, rows);
    const axes = chosen.axes ?? grid.map((_, index) => index);
    const [along, by, ...rest] = axes.map((index) => grid[index]);
    const slice = rows.filter((row) => rest.every((one) => shownValue(row[one.path]) === one.labels[level(one)]));
    const emissions = measures.filter((one) => one.emission);
    const measure = measures.find(({ key }) => key === chosen.measure) ?? measures[0];
    const emission = emissions.find(({ key }) => key === chosen.emission) ?? emissions[0];
    const outcome = along ? curves(sweep, slice, measure, along, by) : byPoint(sweep, rows, measure);
    return [
      h(
        ".row",
        picker("Show", measures, measure, "measure"),
        grid.length > 1 && axisPicker("Against", grid, axes, 0),
        grid.length > 2 && axisPicker("For each", grid, axes, 1),
        rest.map(levelPicker),
      ),
      h(
        ".columns",
        card(
          "Outcome",
          sentences(BOUND, rows.some(sheds) && "A red cross sheds load."),
          keyed(`${measure.key} ${axes}`, chart("Sweep curves", outcome)),
        ),
        emission &&
          card(
            "Cost against emission",
            "Every solved point, with its whisker down to the lower bound.",
            emissions.length > 1 && h(".row", picker("Pollutant", emissions, emission, "emission")),
            keyed(
              emission.key,
              chart(
                "Cost against emission",
                costAgainstEmission(sweep, rows, emission, by && along, grid.length === 2),
              ),
            ),
          ),
      ),
      by &&
        card(
          "Heat map",
          "Under each cost, or on hover, is its lower bound.",
          chart("Sweep heat map", heatMap(sweep, slice, measure, along, by)),
        ),
      fuelCard(sweep, measures, slice.filter(isSolved)),
    ];
  };
});
