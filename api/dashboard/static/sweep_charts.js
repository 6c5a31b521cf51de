// The charts of a sweep, and the controls that choose what they show.

import { chart } from "../report/chart.js";
import { card, choice, empty, fill, h } from "../report/dom.js";
import { byPoint, costAgainstEmission, curves, heatMap } from "./sweep_figures.js";
import { gridOf, isSolved, shownValue } from "./sweep_points.js";

const BOUND =
  "A whisker reaches from each cost down to its lower bound. Where two overlap, the difference is not proven.";

export function sweepCharts() {
  const [main, tradeOff, map] = ["Sweep curves", "Cost against emission", "Sweep heat map"].map((label) =>
    chart(label),
  );
  const [controls, pollutants] = [h(".row"), h(".row")];
  const cards = {
    none: h(".card", empty("No point is solved yet", "The charts appear with the first result.")),
    main: card("Outcome", BOUND, main),
    tradeOff: card(
      "Cost against emission",
      "Every solved point, with its whisker down to the lower bound.",
      pollutants,
      tradeOff,
    ),
    map: card("Heat map", "Under each cost, or on hover, is its lower bound.", map),
  };
  const node = h(".stack", cards.none, controls, h(".columns", cards.main, cards.tradeOff), cards.map);
  // Choices are indices and labels, so that they outlast each update. `axes` orders the grid's parameters.
  const chosen = { measure: 0, emission: 0, axes: null, fixed: new Map() };
  let sweep, measures, rows, grid;

  function draw() {
    const [along, by, ...rest] = chosen.axes.map((index) => grid[index]);
    const slice = rows.filter((row) =>
      rest.every((one) => shownValue(row[one.path]) === one.labels[chosen.fixed.get(one.path) ?? 0]),
    );
    const [measure, emission] = [measures[chosen.measure], measures.filter((one) => one.emission)[chosen.emission]];
    const any = rows.some(isSolved);
    [cards.none.hidden, controls.hidden, cards.main.parentNode.hidden] = [any, !any, !any];
    [cards.tradeOff.hidden, cards.map.hidden] = [!emission, !any || !by];
    if (!any) return;
    main.show(along ? curves(sweep, slice, measure, along, by) : byPoint(sweep, rows, measure));
    if (emission) tradeOff.show(costAgainstEmission(sweep, rows, emission, by && along, grid.length === 2));
    if (by) map.show(heatMap(sweep, slice, measure, along, by));
  }

  const indexed = (names) => names.map((name, index) => [index, name]);
  const picker = (label, names, current, choose) =>
    choice(label, indexed(names), (index) => draw(choose(index)), current);

  function axisPicker(label, position) {
    return picker(
      label,
      grid.map((one) => one.path),
      chosen.axes[position],
      (index) => {
        const { axes } = chosen;
        [axes[axes.indexOf(index)], axes[position]] = [axes[position], index];
        drawControls();
        controls.querySelectorAll("select")[position + 1].focus();
      },
    );
  }

  function drawControls() {
    const emissions = measures.filter((one) => one.emission).map((one) => one.title);
    const fixed = chosen.axes.slice(2).map((index) => grid[index]);
    fill(
      controls,
      picker(
        "Show",
        measures.map((one) => one.title),
        chosen.measure,
        (index) => (chosen.measure = index),
      ),
      grid.length > 1 && axisPicker("Against", 0),
      grid.length > 2 && axisPicker("For each", 1),
      fixed.map(({ path, labels }) =>
        picker(`At ${path}`, labels, chosen.fixed.get(path), (index) => chosen.fixed.set(path, index)),
      ),
    );
    fill(
      pollutants,
      emissions.length > 1 && picker("Pollutant", emissions, chosen.emission, (index) => (chosen.emission = index)),
    );
  }

  node.update = (newSweep, newMeasures, newRows) => {
    const changed = newMeasures.length !== measures?.length;
    [sweep, measures, rows, grid] = [newSweep, newMeasures, newRows, gridOf(newSweep, newRows)];
    chosen.axes ??= grid.map((_, index) => index);
    if (changed) {
      chosen.measure = 0;
      chosen.emission = Math.max(
        measures.filter((one) => one.emission).findIndex((one) => one.title === "CO2"),
        0,
      );
      drawControls();
    }
    draw();
  };
  return node;
}
