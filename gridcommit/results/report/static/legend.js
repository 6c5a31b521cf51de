// A legend for a phone, where Plotly's own would take most of the chart. `flips` are the names that were tapped.

import { h, swatch } from "./dom.js";

export const named = (traces = []) => traces.filter((trace) => trace.name);

const isShown = (trace, flips) => (trace.visible !== "legendonly") !== flips.includes(trace.name);

export const flipped = (traces, flips) => traces.map((trace) => ({ ...trace, visible: isShown(trace, flips) }));

export function phoneLegend(traces, flips, choose) {
  function entry(trace) {
    const { name, line, marker } = trace;
    const onclick = () => choose(flips.includes(name) ? flips.filter((other) => other !== name) : [...flips, name]);
    const hatch = marker?.pattern && `repeating-linear-gradient(135deg, ${marker.pattern.fgcolor} 0 2px, #fff 0 4px)`;
    // Names were escaped for Plotly, and this is text.
    const text = name.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
    const attributes = { type: "button", onclick, "aria-pressed": String(isShown(trace, flips)) };
    return h("button", attributes, swatch(hatch ?? line?.color ?? marker.color, text));
  }
  return h(".row.phone-legend", named(traces).map(entry));
}
