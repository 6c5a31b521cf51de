// A long page's sections, under a bar that stays in view and leads to each.

import { button, h, keyed } from "./dom.js";

/** `sections` are `[name, content]`, and `controls` go in the bar. */
export function sectioned(sections, controls = null) {
  const present = sections.filter(([, content]) => content);
  function jump({ target }, index) {
    const section = target.closest(".sections").parentNode.querySelectorAll(":scope > .section")[index];
    section.scrollIntoView();
    section.focus({ preventScroll: true });
  }
  const links = present.map(([name], index) => button(name, (event) => jump(event, index)));
  return [
    present.length > 2 && h(".sections", h("nav", { "aria-label": "Sections" }, links), controls),
    present.map(([name, content]) => keyed(name, h(".section.stack", { tabindex: -1 }, content))),
  ];
}
