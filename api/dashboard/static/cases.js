// The stored cases.

import { card, changes, empty, h } from "../report/dom.js";
import { minor, numeric, text } from "../report/table.js";
import { mayWrite } from "./api.js";
import { pagedList } from "./paged_list.js";
import { ago, nameOf, setTitle } from "./parts.js";

const COLUMNS = [
  text("Case", nameOf, (name, one) => [h("a", { href: `#/cases/${one.id}` }, name), changes(one)]),
  numeric("Units", "", (one) => one.units),
  minor(numeric("Buses", "", (one) => one.buses)),
  numeric("Periods", "", (one) => one.periods),
  minor(numeric("Stored", "", (one) => one.stored_at, ago)),
];

const nothing = () =>
  empty("No cases yet", mayWrite() && h("a.button.primary", { href: "#/new/job" }, "Upload one, or take an example"));

export async function casesPage(page) {
  setTitle("Cases");
  const cases = pagedList("cases", { limit: 25 }, () => cases.refresh(page.signal).catch(page.fail));
  await cases.refresh(page.signal);
  const hint = "Open one to see its tables, change cells, and compare the outcome with the original.";
  page.show(() => h(".stack", h("h1", "Cases"), card("Stored cases", hint, cases.draw("Cases", COLUMNS, nothing))));
}
