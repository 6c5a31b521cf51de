// The one place that calls Plotly.

import { INK, MUTED } from "./colours.js";
import { fill, h, notice } from "./dom.js";
import { shorten } from "./format.js";

/** Plotly reads tags, entities and %{templates} in any label. Every user's text goes through this first. */
export function plain(text, most = 60) {
  return shorten(String(text), most).replace(/[&<>%{}]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  typesetMath: false,
  modeBarButtons: [["resetScale2d", "toImage"]],
  toImageButtonOptions: { filename: "gridcommit-chart", scale: 2 },
};

let loading;

/** A report holds the library already. The dashboard fetches it when the first chart needs it. */
function library() {
  loading ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve(window.Plotly);
    const onerror = () => {
      loading = null;
      reject(new Error("The chart library did not load."));
    };
    const src = new URL("../charts/plotly.min.js", import.meta.url);
    document.head.append(h("script", { src, onload: () => resolve(window.Plotly), onerror }));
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
    ...layout,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", ...layout.legend },
  };
}

/**
 * A chart of a figure, `{data, layout, height, events}`, drawn once it has a place in the page and again when its
 * width changes. A figure that depends on the width gives its data and layout from `atWidth`. `show` replaces it.
 */
export function chart(label, firstFigure = null) {
  const node = h(".chart", { role: "figure", "aria-label": label });
  let [figure, width, drawing, asked] = [null, 0, Promise.resolve(), 0];

  async function draw(turn) {
    const Plotly = await library();
    // One chart a task, so that a page of them stays responsive.
    await new Promise((resolve) => setTimeout(resolve));
    if (!node.isConnected) return Plotly.purge(node);
    if (!figure || !node.clientWidth) return;
    const { data, layout } = figure.atWidth?.(node.clientWidth) ?? figure;
    await Plotly.react(node, data, styled(layout, node), CONFIG);
    for (const [name, handler] of Object.entries(figure.events ?? {})) {
      node.removeAllListeners(name);
      node.on(name, (event) => handler(event, (change) => Plotly.relayout(node, change)));
    }
    if (turn === asked) node.ariaBusy = null;
  }

  function redraw() {
    node.ariaBusy = "true";
    drawing = drawing.then(draw.bind(null, ++asked)).catch((error) => {
      fill(node, notice("error", "This chart could not be drawn.", [error.message])).ariaBusy = null;
    });
  }

  node.show = (newFigure) => {
    figure = newFigure;
    node.style.height = `${figure.height ?? 300}px`;
    if (width) redraw();
  };
  new ResizeObserver(() => {
    if (node.clientWidth === width) return;
    width = node.clientWidth;
    redraw();
  }).observe(node);
  node.ariaBusy = "true";
  if (firstFigure) node.show(firstFigure);
  return node;
}
