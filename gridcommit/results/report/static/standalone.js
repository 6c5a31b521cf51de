// Starts a page that is one file.

import { comparisonPage } from "./comparison.js";
import { h, mount } from "./dom.js";
import { resultPage } from "./result.js";

const view = JSON.parse(document.getElementById("view").textContent);

function show(kind, title, draw) {
  const heading = () => h(".heading", h("div", h("p.hint", `gridcommit ${kind}`), h("h1", title)));
  mount("main", () => h(".stack", heading(), draw()));
}

function unpacked(week) {
  const bytes = Uint8Array.from(atob(document.querySelectorAll(".week")[view.weeks.indexOf(week)].textContent), (c) =>
    c.charCodeAt(0),
  );
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const source = { week: unpacked };

export const showResult = () => show("report", view.case_name || "Result", () => resultPage(view, source));

export const showComparison = () =>
  show("comparison", `${view.a.name} and ${view.b.name}`, () => comparisonPage(view, {}));
