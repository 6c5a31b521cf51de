// The map of the grid in one period: prices at the buses, and loading on the lines.

import { chart, colourBar, NARROW_PX, plain } from "./chart.js";
import { periodLabels } from "./clock.js";
import { ALARM, AMBER, INK } from "./colours.js";
import { button, card, component, h, search, sentences, state, swatch } from "./dom.js";
import { explanation } from "./explanation.js";
import { money } from "./format.js";
import { busPanel } from "./map_panel.js";
import { isSingle } from "./time.js";

// A line takes the last class that holds. Each class is one path, which keeps thousands of lines quick.
const CLASSES = [
  { name: "Under 50%", color: "#c9d2dc", width: 1, holds: () => true },
  { name: "50 to 80%", color: "#7d8ea1", width: 1.6, holds: ({ loading }) => loading >= 50 },
  { name: "Over 80%", color: AMBER, width: 2.4, onTop: true, holds: ({ loading }) => loading >= 80 },
  {
    name: "Full, or binding",
    color: ALARM,
    width: 4,
    onTop: true,
    holds: ({ loading, price }) => loading >= 100 || price > 0,
  },
];
const PRICE_SCALE = [
  [0, "#9be0c9"],
  [0.35, "#2fa4bd"],
  [0.7, "#3455b4"],
  [1, "#4a126b"],
];
const MOST_NAMED = 40;
// With more lines than this, the buses would hide the loaded ones.
const CROWDED = 300;

/** The buses and lines with their prices and loading in one period. */
function gridIn({ buses }, { prices, lines }, period) {
  const series = new Map(prices?.buses.map((bus) => [bus.name, bus.series]));
  const byName = new Map(buses.map((bus) => [bus.name, { ...bus, price: series.get(bus.name)?.[period] }]));
  return {
    buses: [...byName.values()],
    lines: lines
      .filter((line) => line.ends)
      .map(({ name, ends, loading, prices: shadow }) => ({
        name,
        ends: ends.map((end) => byName.get(end)),
        loading: loading?.[period],
        price: shadow?.[period],
      })),
  };
}

/** A few extreme buses must not leave all the others in one colour. */
function colourRange(buses) {
  const prices = buses.map((bus) => bus.price ?? 0).sort((a, b) => a - b);
  const cut = Math.floor(prices.length / 100);
  const [low, high] = [prices[cut], prices.at(-1 - cut)];
  const spare = Math.max(1 - (high - low), 0) / 2;
  return { cmin: low - spare, cmax: high + spare };
}

const points = (some, more) => ({ type: "scatter", x: some.map(({ x }) => x), y: some.map(({ y }) => y), ...more });
const hovers = (texts) => ({ hovertext: texts, hovertemplate: "%{hovertext}<extra></extra>" });

function lineTraces(lines) {
  const paths = CLASSES.map(() => []);
  for (const line of lines) paths[CLASSES.findLastIndex(({ holds }) => holds(line))].push(...line.ends, {});
  const middles = lines.map(({ ends: [a, b] }) => ({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 }));
  const words = ({ name, loading, price }) =>
    `<b>Line ${plain(name)}</b><br>${loading == null ? "No rating" : `${loading}&#37; of its rating`}` +
    (price > 0 ? `<br>Binds at ${money(price, 2)}/MWh` : "");
  return [
    ...CLASSES.map(({ color, width, onTop }, n) =>
      points(paths[n], {
        mode: "lines",
        line: { color, width },
        zorder: onTop && lines.length > CROWDED ? 1 : 0,
        hoverinfo: "skip",
      }),
    ),
    points(middles, { mode: "none", ...hovers(lines.map(words)) }),
  ];
}

function busTrace(buses, { width, x, y }) {
  const within = (value, range) => !range || (value >= range[0] && value <= range[1]);
  const seen = buses.filter((bus) => within(bus.x, x) && within(bus.y, y)).length;
  const words = ({ name, zone, price }) =>
    `<b>Bus ${plain(name)}</b>${zone == null ? "" : `<br>Zone ${plain(zone)}`}<br>${money(price, 2)}/MWh`;
  const priced = buses.some((bus) => bus.price != null);
  const colours = { color: buses.map((bus) => bus.price), colorscale: PRICE_SCALE, ...colourRange(buses) };
  return points(buses, {
    mode: seen <= MOST_NAMED ? "markers+text" : "markers",
    text: buses.map((bus) => (seen <= MOST_NAMED && within(bus.x, x) && within(bus.y, y) ? plain(bus.name, 16) : "")),
    textposition: "top center",
    customdata: buses.map((_, index) => index),
    marker: {
      size: Math.min(Math.max(Math.min(width, 600) / (2.6 * Math.sqrt(seen)), 3.5), 14),
      ...(priced ? { ...colours, colorbar: colourBar("$/MWh", width < NARROW_PX) } : { color: INK }),
    },
    ...hovers(buses.map(words)),
  });
}

function figure({ buses, lines }, marked, choose) {
  const ring = { symbol: "circle-open", size: 20, color: INK, line: { width: 2 } };
  const [under, over] = [lineTraces(lines), points(marked, { mode: "markers", marker: ring, hoverinfo: "skip" })];
  return {
    at: (seen) => ({ data: [...under, busTrace(buses, seen), over] }),
    layout: { xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x" }, showlegend: false },
    height: Math.min(buses.length > 12 ? 600 : 360, Math.max(innerWidth, 440)),
    onclick: ({ customdata }) => customdata != null && choose(buses[customdata].name),
  };
}

/** The period in which prices differ most, or else that of the highest load. */
function mostTelling({ prices, balance }) {
  const spreads = prices?.high.map((high, period) => high - prices.low[period]);
  const values = spreads?.some((spread) => spread > 0.005) ? spreads : (balance.load ?? [0]);
  return values.indexOf(values.reduce((a, b) => Math.max(a, b)));
}

function slider(time, period, choose) {
  const labels = periodLabels(time);
  const oninput = ({ target }) => choose(target.valueAsNumber);
  const range = { type: "range", min: 0, max: labels.length - 1, value: period, oninput };
  return h(
    ".row.slider",
    button("‹", () => choose(period - 1), { disabled: period === 0, "aria-label": "Earlier" }),
    h("input", { ...range, "aria-label": "Time on the map", "aria-valuetext": labels[period] }),
    button("›", () => choose(period + 1), { disabled: period === labels.length - 1, "aria-label": "Later" }),
    h("strong", labels[period]),
  );
}

const map = component(() => {
  const chosen = state({ shown: null, period: null, bus: null });
  const choose = (bus) => (chosen.bus = bus);

  return (grid, shown, source) => {
    const period = chosen.shown === shown ? chosen.period : mostTelling(shown);
    const now = gridIn(grid, shown, period);
    const bus = now.buses.find(({ name }) => name === chosen.bus);
    function find(typed) {
      const names = typed ? grid.buses.map(({ name }) => name) : [];
      choose(
        names.find((name) => name.toLowerCase() === typed) ?? names.find((name) => name.toLowerCase().includes(typed)),
      );
    }
    const hint = sentences(
      !grid.geographic && "The case has no coordinates, so buses are placed by their lines.",
      source.explain ? "Drag to zoom in, and click a bus to see what makes its price." : "Drag to zoom in.",
    );
    return card(
      "Map",
      hint,
      !isSingle(shown.time) && slider(shown.time, period, (to) => Object.assign(chosen, { shown, period: to })),
      h(
        ".split",
        h(
          ".stack",
          chart("Map of the grid", figure(now, bus ? [bus] : [], choose)),
          h(
            ".row",
            h("span.hint", "Line loading"),
            CLASSES.map(({ color, name }) => swatch(color, name)),
          ),
        ),
        h(
          ".stack.panel",
          search("Find a bus", find),
          busPanel(now, bus, choose, bus && explanation(source, shown.time, period, { bus: bus.name })),
        ),
      ),
    );
  };
});

export const gridMap = ({ grid }, shown, source) => grid && map(grid, shown, source);
