// Building blocks of every page. Strings always become text nodes, so a user's text is never read as markup.

/** `h("a.button", {href, onclick}, ...children)`. Children and attributes that are null or false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag || "div");
  node.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

/** Like `fill`, but keeps the nodes that it can, so that live updates spare the focus, a selection and a click. */
export function patch(node, ...children) {
  const wanted = [...h("div", children).childNodes];
  wanted.forEach((fresh, index) => {
    const old = node.childNodes[index];
    if (!old) node.append(fresh);
    else if (old.isEqualNode(fresh)) return;
    // A button that looks different also acts differently, and listeners cannot be copied.
    else if (old.nodeName !== fresh.nodeName || ["#text", "BUTTON"].includes(old.nodeName)) old.replaceWith(fresh);
    else {
      for (const name of old.getAttributeNames())
        if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
      for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
      patch(old, ...fresh.childNodes);
    }
  });
  while (node.childNodes.length > wanted.length) node.lastChild.remove();
  return node;
}

export function card(title, hint, ...body) {
  return h("section.card", { "aria-label": title }, h("header", h("h2", title), hint ? h("p.hint", hint) : null), body);
}

/** Headline figures, each `[label, value, remark]`. */
export function figures(items) {
  const tile = ([label, value, remark]) =>
    h(".figure", h("dt", label), h("dd", value), remark ? h("dd.remark", remark) : null);
  return h("dl.figures", items.filter(Boolean).map(tile));
}

export const badge = (state) => h("span.badge", { "data-state": state }, state);

export const empty = (title, ...body) => h(".empty", h("strong", title), body);

/** `kind` is error, warning or info. Only the first lines of a long list show at once. */
export function notice(kind, title, lines = []) {
  const list = (some) =>
    h(
      "ul",
      some.map((line) => h("li", line)),
    );
  const shown = lines.length > 8 ? 6 : lines.length;
  return h(
    `.notice.${kind}`,
    { role: kind === "error" ? "alert" : null },
    h("strong", title),
    shown > 0 && list(lines.slice(0, shown)),
    shown < lines.length && h("details", h("summary", `${lines.length - shown} more`), list(lines.slice(shown))),
  );
}

export function meter(share, label, colour = "") {
  const width = `${100 * Math.min(Math.max(share, 0), 1)}%`;
  return h("span.metered", h("span.meter", h("span", { style: { width, background: colour } })), h("span", label));
}

export const swatch = (colour, label) => h("span.swatched", h("i.swatch", { style: { background: colour } }), label);

/** A labelled drop-down of `[value, text]` pairs. Values may be anything. */
export function choice(label, options, onchange, chosen = 0) {
  const select = h(
    "select",
    { "aria-label": label, onchange: () => onchange(options[select.selectedIndex][0]) },
    options.map(([, text], index) => h("option", { selected: index === chosen }, text)),
  );
  return h("label.inline", h("span", label), select);
}

export function search(label, oninput) {
  const changed = (event) => oninput(event.target.value.trim().toLowerCase());
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput: changed });
}

/** What was changed in the case of a result, job, sweep or stored case. */
export const changes = ({ changed }) => changed.length > 0 && h("p.hint", `Changed: ${changed.join(", ")}`);
