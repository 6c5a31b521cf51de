// The one place that calls Plotly.

import { INK, MUTED } from "./colours.js";
import { component, h, notice, onMounted, onUnmounted, onUpdated, state, watch } from "./dom.js";
import { shorten } from "./format.js";
import { flipped, named, phoneLegend } from "./legend.js";

/** Plotly reads tags, entities and %{templates} in any label. Every user's text goes through this first. */
export function plain(text, most = 60) {
  return shorten(String(text), most).replace(/[&<>%{}]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  typesetMath: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { filename: "gridcommit-chart", scale: 2 },
};

export const NARROW_PX = 600;
const PHONE_PX = 440;

let loading;

/** A report holds the library already. The dashboard fetches it when the first chart needs it. */
function library() {
  loading ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve(window.Plotly);
    const onerror = () => {
      loading = null;
      reject(new Error("The chart library did not load."));
    };
    const src = new URL("../libraries/plotly.min.js", import.meta.url);
    const onload = () => resolve(window.Plotly);
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  });
  return loading;
}

export function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 10, font: { size: 12 } },
    automargin: true,
    ticklabelstandoff: 4,
    gridcolor: "#e9edf2",
    linecolor: "#c9d2dc",
    zerolinecolor: "#c9d2dc",
    exponentformat: "none",
    separatethousands: true,
    ...more,
  };
}

/** Named rows, from the top down. Names are tick labels and never categories, which Plotly would merge or parse. */
export function namedRows(names, most = 22) {
  const ticks = { tickvals: names.map((_, row) => row), ticktext: names.map((name) => plain(name, most)) };
  return axis("", { ...ticks, range: [names.length - 0.5, -0.5], showgrid: false, zeroline: false, ticks: "" });
}

export const colourBar = (title, above) => ({
  title: { text: title, side: above ? "top" : "right", font: { size: 12 } },
  orientation: above ? "h" : "v",
  thickness: 10,
  outlinewidth: 0,
  exponentformat: "none",
  separatethousands: true,
});

function styled(layout, node) {
  const family = getComputedStyle(node).fontFamily;
  return {
    width: node.clientWidth,
    height: node.clientHeight,
    font: { family, size: 12, color: MUTED },
    margin: { l: 8, r: 12, t: 24, b: 8 },
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    hoverlabel: { namelength: -1, bgcolor: "#fff", bordercolor: "#c9d2dc", font: { family, size: 12, color: INK } },
    modebar: { bgcolor: "#fff", color: "#94a3b3", activecolor: INK },
    // What the reader hides, and the tool in hand, outlast a redrawing.
    uirevision: "kept",
    ...layout,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", ...layout.legend },
  };
}

const zooms = new WeakMap();

/** The range that is shown by all the charts of this owner, such as a time axis. Null means all of it. */
function zoomOf(owner) {
  if (!zooms.has(owner)) zooms.set(owner, state({ range: null }));
  return zooms.get(owner);
}

/** Follows what the reader did to an axis. */
function follow(zoom, event, name) {
  const ends = [0, 1].map((end) => event[`${name}.range[${end}]`] ?? event[`${name}.range`]?.[end]);
  if (event[`${name}.autorange`]) zoom.range = null;
  else if (ends.some((end) => end != null)) zoom.range = ends.map((end, side) => end ?? zoom.shown[side]);
}

/** A copy, since Plotly writes into what it is given. */
const zoomed = (given, range) => ({
  ...given,
  uirevision: false,
  range: (range ?? given?.range)?.slice(),
  ...(range && { autorange: false }),
});

/**
 * A chart of a figure, `{data, layout, height, time, subject, onclick}`. Charts with the same `time` zoom together, and
 * a new `subject` undoes a chart's own zoom. A figure that depends on its width or on the ranges in view gives its data
 * or layout from `at({width, x, y})`.
 */
export const chart = component(() => {
  const own = state({ width: 0, busy: true, error: null, flips: [] });
  const [across, down] = [{ range: null }, { range: null }];
  let node, figure, drawnFigure, sharedRange, isNarrow;
  let [drawing, asked] = [Promise.resolve(), 0];
  const alongX = () => (figure.time ? zoomOf(figure.time) : across);

  const hasOwnLegend = () => own.width > 0 && own.width < PHONE_PX && named(figure.data).length > 2;

  function relaid(event) {
    if (!Object.keys(event).some((key) => /^[xy]axis\.(auto)?range/.test(key))) return;
    follow(alongX(), event, "xaxis");
    follow(down, event, "yaxis");
    redraw();
  }

  async function draw(turn) {
    const Plotly = await library();
    // One chart a task, so that a page of them stays responsive.
    await new Promise((resolve) => setTimeout(resolve));
    if (turn !== asked || !node?.clientWidth) return;
    // Plotly cannot turn a colour bar that it has drawn.
    if (isNarrow !== node.clientWidth < NARROW_PX) Plotly.purge(node);
    isNarrow = node.clientWidth < NARROW_PX;
    const [x, y, first] = [alongX().range, down.range, !node.on];
    const { data, layout } = { ...figure, ...figure.at?.({ width: node.clientWidth, x, y }) };
    const axes = { xaxis: zoomed(layout.xaxis, x), yaxis: zoomed(layout.yaxis, y) };
    const [traces, legend] = hasOwnLegend() ? [flipped(data, own.flips), { showlegend: false }] : [data, {}];
    await Plotly.react(node, traces, styled({ ...layout, ...axes, ...legend }, node), CONFIG);
    if (!node) return;
    [alongX().shown, down.shown] = [node.layout.xaxis.range, node.layout.yaxis.range];
    if (first) {
      node.on("plotly_relayout", relaid);
      node.on("plotly_click", ({ points }) => figure.onclick?.(points[0]));
    }
    if (turn === asked) own.busy = false;
  }

  function redraw() {
    [own.busy, drawnFigure] = [true, figure];
    drawing = drawing.then(draw.bind(null, ++asked)).catch((error) => (own.error = error.message));
  }

  const sizes = new ResizeObserver(() => (own.width = node?.clientWidth));
  onMounted(() => {
    const plot = node;
    sizes.observe(plot);
    onUnmounted(() => {
      sizes.disconnect();
      drawing.then(() => window.Plotly?.purge(plot));
    });
  });
  onUpdated(() => figure === drawnFigure || redraw());
  watch(() => [own.width, own.flips], redraw);

  return (label, newFigure) => {
    if (newFigure.subject !== figure?.subject) across.range = down.range = null;
    figure = newFigure;
    // Read here, so that another chart's zoom brings this one up to date.
    if (alongX().range !== sharedRange) [sharedRange, drawnFigure] = [alongX().range, null];
    if (own.error) return notice("error", "This chart could not be drawn.", [own.error]);
    const style = { height: `${figure.height ?? 300}px` };
    const ref = (element) => (node = element);
    const legend = hasOwnLegend() && phoneLegend(figure.data, own.flips, (flips) => (own.flips = flips));
    return h(
      ".chart",
      { role: "figure", "aria-label": label, "aria-busy": own.busy },
      h("div", { ref, style }),
      legend,
    );
  };
});
