// One colour a fuel, in every chart and every result.

export const INK = "#16212e";
export const MUTED = "#5a6878";
export const ACCENT = "#1463b8";
export const ALARM = "#c22f2f";
export const AMBER = "#d9822b";
export const GREEN = "#1d8a63";
const SERIES = [ACCENT, AMBER, GREEN, "#8a56c2", "#c94f7c", "#1f9fb5", "#8c6d46", "#7d8f1f", "#5a6878", "#e0b100"];

export const seriesColour = (index) => SERIES[index % SERIES.length];

// From the bottom of the stack to its top.
const FUELS = [
  [/nuclear|uranium/, "#8a6bc1"],
  [/lignite/, "#7a5c45"],
  [/coal/, "#4f5661"],
  [/geotherm/, "#b5654a"],
  [/bio|wood|waste/, "#7f9f3f"],
  [/gas|^l?ng$/, "#e58a3c"],
  [/oil|diesel|distillate/, "#b8464b"],
  [/^thermal$/, "#d2793f"],
  [/import/, "#94a3b3"],
  [/storage|battery|pump/, "#d066a8"],
  [/hydro(?!gen)|water|river/, "#3583cf"],
  [/wind/, "#45b5a5"],
  [/solar|pv|csp/, "#f2c53d"],
  [/^profiled$|renewable/, "#62b36f"],
];
const OTHERS = ["#5b7db1", "#a8843f", "#b06f8e", "#4f9488", "#8f8a5a", "#7668a8", "#c08466", "#6c9bb8"];

/** The fuels in stacking order, each with its colour. Two of a kind, such as two coals, get two shades. */
export function fuelColours(names) {
  const kind = (name) => FUELS.findIndex(([pattern]) => pattern.test(name.toLowerCase()));
  const used = new Map();
  const sorted = names.toSorted((a, b) => kind(a) - kind(b) || a.localeCompare(b));
  return new Map(
    sorted.map((name) => {
      const before = used.get(kind(name)) ?? 0;
      used.set(kind(name), before + 1);
      const colour =
        kind(name) < 0 ? OTHERS[before % OTHERS.length] : tint(FUELS[kind(name)][1], [0, 0.42, 0.2, 0.6][before % 4]);
      return [name, colour];
    }),
  );
}

/** A colour mixed with this share of white. */
export function tint(colour, share) {
  const channel = (hex) => Math.round(parseInt(hex, 16) * (1 - share) + 255 * share);
  return colour.replace(/[0-9a-f]{2}/g, (hex) => channel(hex).toString(16).padStart(2, "0"));
}
