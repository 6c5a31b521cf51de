// Starts the one-file report.

import { fill, h } from "./dom.js";
import { resultPage } from "./result.js";

const view = JSON.parse(document.getElementById("view").textContent);
const heading = h("div", h("p.hint", "gridcommit report"), h("h1", view.case_name || "Result"));
fill(document.querySelector("main"), h(".stack", h(".heading", heading), resultPage(view)));
