// What a reader needs first: whether the schedule holds, what it costs and how far that is proven.

import { card, changes, figures, h, notice, outcomeBadge, sheds } from "./dom.js";
import { amount, count, energy, gap, money, number, setting } from "./format.js";
import { numeric, plainTable, text } from "./table.js";

const MEANING = {
  optimal: "The cost is proven within the gap asked for.",
  feasible: "The schedule is valid, but the gap asked for is not proven.",
  infeasible: "No schedule meets every limit.",
};

function span({ periods, hours, dated, edges }) {
  return `${count(periods, "period")}, ${number(hours)} h${dated ? ` from ${edges[0]}` : ""}`;
}

function keyFigures(view) {
  const { balance, emissions } = view;
  const main = emissions.find((one) => one.name.toUpperCase() === "CO2") ?? emissions[0];
  const caps = view.limits.filter((limit) => limit.kind === "emission cap" && limit.subject === main?.name);
  const proven = view.lower_bound != null;
  return figures([
    ["Total cost", money(view.total_cost), proven ? `Bound ${money(view.lower_bound)}` : "No bound is proven"],
    proven && [
      "Proven gap",
      gap(view.gap),
      `At most ${money(Math.max(view.total_cost - view.lower_bound, 0))} to gain`,
    ],
    balance.load_mwh != null && ["Load", energy(balance.load_mwh), `Peak ${amount(balance.peak_mw, "MW")}`],
    view.mean_price != null && ["Mean price", money(view.mean_price, 2), "per MWh of load"],
    main && [`${main.name} emitted`, amount(main.total_t, "t"), caps.length === 1 && `Cap ${amount(caps[0].max, "t")}`],
    balance.load_mwh != null && ["Load shed", energy(view.shed_mwh), view.shed_mwh < 1e-6 && "All load is served"],
  ]);
}

export const isAboutMethod = (note) => note.startsWith("auto chose");

function warnings(view) {
  const notes = view.notes.filter((note) => !isAboutMethod(note));
  const serious = [
    sheds(view) && `${energy(view.shed_mwh)} of load is shed.`,
    view.penalised.length > 0 && `A penalty is paid where ${view.penalised[0]}.`,
    view.penalised.length > 1 && `See Penalties for ${number(view.penalised.length - 1)} more.`,
  ].filter(Boolean);
  return [
    serious.length > 0 && notice("warning", "This schedule falls short", serious),
    notes.length > 0 && notice("info", "Warnings and notes", notes, 3),
  ];
}

export function headline(view) {
  const { time } = view;
  const facts = [view.method, span(time), view.units.length > 0 && count(view.units.length, "unit")];
  const unbounded = view.status === "feasible" && view.lower_bound == null;
  const gaveWay = view.units.length
    ? "The schedule below is possible only because these limits gave way"
    : "What cannot hold";
  return [
    h(
      ".row",
      outcomeBadge(view),
      unbounded ? "The schedule is valid, with no bound on how good it is." : MEANING[view.status],
      h("span.hint", facts.filter(Boolean).join(" · ")),
    ),
    changes(view),
    view.violations.length > 0 && notice("error", gaveWay, view.violations),
    warnings(view),
    view.total_cost != null && keyFigures(view),
  ];
}

export function method(view) {
  const reason = view.notes.filter(isAboutMethod).join(" ");
  if (!reason && !view.details.length) return null;
  const shown = (value) => (typeof value === "number" ? number(value) : setting(value));
  const columns = [
    text("Reported by the method", ([name]) => name.replaceAll("_", " ")),
    numeric("Value", "", ([, value]) => value, shown),
  ];
  return card(
    "Method",
    reason,
    view.details.length > 0 && h(".brief", plainTable("Method details", columns, view.details)),
  );
}
