// The time axis. It counts elapsed hours, and is labelled with the local clock, which may skip an hour or repeat one.

import { axis, plain } from "./chart.js";

const TICK_PX = 76;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

function reading(time, edge) {
  // The wall clock is read as if it were UTC, so that the browser's own zone plays no part.
  const date = new Date(`${time.edges[edge].replace(" ", "T")}Z`);
  return {
    date,
    minutes: date.getTime() / 60_000,
    hour: time.edges[edge].slice(11),
    day: `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`,
    weekday: WEEKDAYS[date.getUTCDay()],
    clock: time.clocks ? ` ${time.clocks[edge]}` : "",
  };
}

const calendars = new WeakMap();

function calendarOf(time) {
  if (!calendars.has(time)) {
    const readings = time.dated ? time.edges.map((_, edge) => reading(time, edge)) : [];
    const dated = ({ weekday, day, date, hour, clock }) =>
      `${weekday} ${day} ${date.getUTCFullYear()}${time.by_day ? "" : `, ${hour}${clock}`}`;
    const labels = (time.dated ? readings.map(dated) : time.edges.map((edge) => `Period ${edge}`)).slice(0, -1);
    const hovers = Object.fromEntries(time.at.map((at, edge) => [at.toFixed(4), labels[edge] ?? labels.at(-1)]));
    calendars.set(time, { readings, labels, hovers });
  }
  return calendars.get(time);
}

export const periodLabels = (time) => calendarOf(time).labels;

/** The period in which a point of the axis lies. */
export const periodAt = (time, x) =>
  Math.max(
    time.at.slice(0, -1).findLastIndex((at) => at <= x),
    0,
  );

const everyMinutes = (step) => ({
  holds: ({ minutes }) => minutes % step === 0,
  text: (one, before) =>
    step < 1440
      ? `${one.hour}${one.clock === before?.clock ? "" : one.clock}${one.day === before?.day ? "" : `<br>${one.day}`}`
      : `${one.weekday}<br>${one.day}`,
});
const everyMonths = (step) => ({
  holds: ({ date, hour }) => hour === "00:00" && date.getUTCDate() === 1 && date.getUTCMonth() % step === 0,
  text: ({ date }) => `${MONTHS[date.getUTCMonth()]}<br>${date.getUTCFullYear()}`,
});
const STEPS = [
  ...[15, 60, 120, 180, 360, 720, 1440, 2880, 5760, 10080, 20160].map(everyMinutes),
  ...[1, 2, 3, 6, 12].map(everyMonths),
];

/** `[place, text]` for the finest round times that fit, or else for edges at even steps. */
function ticks(time, [low, high], most) {
  const seen = calendarOf(time)
    .readings.map((one, edge) => ({ ...one, at: time.at[edge] }))
    .filter(({ at }) => at >= low && at <= high);
  const step = STEPS.find(({ holds }) => seen.filter(holds).length <= most);
  const round = step ? seen.filter(step.holds) : [];
  const [chosen, { text }] =
    round.length > 1 ? [round, step] : [seen.filter((_, n) => n % Math.ceil(seen.length / most) === 0), STEPS[0]];
  return chosen.map((one, n) => [one.at, text(one, chosen[n - 1])]);
}

/** For a chart of this width that shows the range `x`. Ticks and hovers are numbers, which their aliases put in words. */
export function timeAxis(time, { width, x }) {
  const range = [time.at[0], time.at.at(-1)];
  const [{ hovers }, shown] = [calendarOf(time), x ?? range];
  const common = {
    ...{ range, showgrid: false, showline: true, zeroline: false, ticks: "outside", tickcolor: "#c9d2dc" },
    ...{ tickangle: 0, hoverformat: ".4f", labelalias: hovers },
  };
  if (!time.dated) return axis("Period", { ...common, dtick: shown[1] - shown[0] <= 12 ? 1 : undefined });
  // A tick stands a second off its edge, so that it can have other words than the hover there.
  const marks = ticks(time, shown, Math.max(Math.floor((width - 60) / TICK_PX), 4)).map(([at, text]) => [
    at + (at < shown[1] ? 0.0003 : -0.0003),
    text,
  ]);
  return axis(time.zone ? `Time (${plain(time.zone)})` : "Time", {
    ...common,
    tickvals: marks.map(([at]) => at),
    tickformat: ".4f",
    labelalias: { ...hovers, ...Object.fromEntries(marks.map(([at, text]) => [at.toFixed(4), text])) },
  });
}
