// Marks on the commitment chart, for each run of periods in which something but the price holds a unit on or off.

import { ALARM, INK } from "./colours.js";

const hatched = (fgcolor, shape) => ({
  width: 0.9,
  marker: { color: "#fff", pattern: { shape, fgcolor, bgcolor: "#fff", size: 5, solidity: 0.35 } },
});
const stripe = (color) => ({ width: 0.3, marker: { color, line: { color: "#fff", width: 0.5 } } });

// By the letters of reasons.py. A commitment that was given needs no mark, since it holds everywhere.
const MARKS = {
  M: hatched("#5a6878", "/"),
  F: hatched(ALARM, "x"),
  X: hatched("#aab5c2", "."),
  R: stripe(INK),
  U: stripe("#1463b8"),
  D: stripe("#7fb3e8"),
  S: stripe("#12a36b"),
  C: stripe("#d4219b"),
};

export const isOut = (unit) => /[MF]/.test(unit.reasons ?? "");

/** A trace of bars for each reason that these units have. */
export function reasonMarks({ time, reasons }, units) {
  const runs = units.flatMap((unit, row) =>
    [...(unit.reasons ?? "").matchAll(/([A-Z])\1*/g)].map(({ 0: run, index }) => ({
      row,
      letter: run[0],
      from: time.at[index],
      to: time.at[index + run.length],
    })),
  );
  return Object.entries(MARKS)
    .map(([letter, style]) => {
      const own = runs.filter((run) => run.letter === letter);
      const places = { y: own.map((run) => run.row), base: own.map((run) => run.from) };
      const x = own.map((run) => run.to - run.from);
      return { type: "bar", orientation: "h", name: reasons[letter], hoverinfo: "skip", x, ...places, ...style };
    })
    .filter(({ x }) => x.length);
}
