// Numbers as a planner reads them. Whatever is missing shows as a dash.

const DASH = "–";
const formats = new Map();

function formatted(value, options) {
  if (value == null || Number.isNaN(value)) return DASH;
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }));
  return formats.get(key).format(value).replace("-", "−");
}

const fixed = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });

/** Whole numbers for large values, and more decimals as they shrink. */
function fitting(value) {
  const size = Math.abs(value);
  if (size >= 100 || size < 1e-6) return fixed(0);
  return size >= 1 ? { maximumFractionDigits: 2 } : { maximumSignificantDigits: 3 };
}

export const number = (value, digits) => formatted(value, digits == null ? fitting(value) : fixed(digits));

export function money(value, digits = value && Math.abs(value) < 1000 ? 2 : 0) {
  return formatted(value, { style: "currency", currency: "USD", ...fixed(digits) });
}

export const amount = (value, unit) => (value == null ? DASH : `${number(value)} ${unit}`);

export const percent = (share, digits = 0) => formatted(share, { style: "percent", ...fixed(digits) });

export const signed = (value, show) => (value > 0 ? "+" : "") + show(value);

export function gap(share) {
  if (share > 0 && share < 1e-6) return "< 0.0001%";
  return formatted(share, { style: "percent", maximumSignificantDigits: 3 });
}

export function energy(mwh) {
  const size = Math.abs(mwh);
  return size >= 1e7 ? amount(mwh / 1e6, "TWh") : size >= 1e5 ? amount(mwh / 1e3, "GWh") : amount(mwh, "MWh");
}

export const count = (n, one, many = `${one}s`) => `${number(n, 0)} ${n === 1 ? one : many}`;

export const setting = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** The middle goes, as the names of sister units differ only at their ends. */
export function shorten(text, most) {
  const signs = [...text];
  const end = Math.floor(most / 3);
  return signs.length > most ? [...signs.slice(0, most - end - 1), "…", ...signs.slice(-end)].join("") : text;
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
