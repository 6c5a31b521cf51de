// The server's account of a unit or a bus in one period.

import { component, h, keyed, loading, notice, onUnmounted, state } from "./dom.js";

// The reader may be dragging through the hours.
const PAUSE_MS = 200;

const fetched = component((explain, query) => {
  const own = state({ lines: null, error: null });
  const ask = () =>
    explain(query).then(
      ({ lines }) => (own.lines = lines),
      (error) => (own.error = error.message),
    );
  const timer = setTimeout(ask, PAUSE_MS);
  onUnmounted(() => clearTimeout(timer));
  return () => {
    if (own.error) return notice("error", "This could not be explained.", [own.error]);
    return own.lines
      ? h(
          ".explained",
          own.lines.map((line) => h("p", line)),
        )
      : loading("Working it out");
  };
});

/** Null where there is no server, and where the chart's step is more than one period. */
export function explanation({ explain }, time, step, about) {
  if (!explain || time.by_day || time.block > 1) return null;
  const query = { ...about, period: time.first + step };
  return keyed(JSON.stringify(query), fetched(explain, query));
}
