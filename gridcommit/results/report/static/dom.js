// Building blocks of every page, drawn by Vue. There are no templates: strings always become text nodes, so a user's
// text is never read as markup.

const { Vue } = window;

export const { computed, nextTick, onMounted, onUnmounted, onUpdated, watch } = Vue;

/** An object whose fields are watched: whatever draws one is drawn again when it is replaced. */
export const state = Vue.shallowReactive;

/** `h("a.button", {href, onclick}, ...children)`. Children and attributes that are null or false are left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const given = children[0]?.constructor === Object && !Vue.isVNode(children[0]) ? children.shift() : {};
  const attributes = Object.fromEntries(Object.entries(given).filter(([, value]) => value != null && value !== false));
  return Vue.h(tag || "div", classes.length ? { class: classes, ...attributes } : attributes, children);
}

/**
 * A piece with a state of its own, which is called like any other. `setUp` runs once and returns a function that
 * draws. Both get the arguments of the call.
 */
export function component(setUp) {
  const definition = {
    inheritAttrs: false,
    setup(_, { attrs }) {
      const draw = setUp(...Object.values(attrs));
      return () => draw(...Object.values(attrs));
    },
  };
  return (...given) => Vue.h(definition, { ...given });
}

/** Content that keeps its state and focus only for as long as it keeps this key. */
export const keyed = (key, ...children) => Vue.h(Vue.Fragment, { key }, children);

export const mount = (selector, draw) => Vue.createApp({ render: () => draw() }).mount(selector);

export function card(title, hint, ...body) {
  return h("section.card", { "aria-label": title }, h("header", h("h2", title), hint ? h("p.hint", hint) : null), body);
}

/** Those of these sentences that apply, as one text. */
export const sentences = (...some) => some.filter(Boolean).join(" ");

/** Headline figures, each `[label, value, remark]`. */
export function figures(items) {
  const tile = ([label, value, remark]) =>
    h(
      ".figure",
      h("dt", label),
      h(value.length > 11 ? "dd.long" : "dd", value),
      remark ? h("dd.remark", remark) : null,
    );
  return h("dl.figures", items.filter(Boolean).map(tile));
}

export const badge = (name) => h("span.badge", { "data-state": name }, name);

/** A schedule that sheds load is no success, however well its cost is proven. */
export const sheds = ({ status, shed_mwh }) => status !== "infeasible" && shed_mwh > 1e-6;

export const outcomeBadge = (outcome) => badge(sheds(outcome) ? "sheds load" : outcome.status);

export const empty = (title, ...body) => h(".empty", h("strong", title), body);

export const loading = (what = "Loading") => h(".empty", { role: "status" }, h("span.spinner"), `${what}…`);

export const list = (lines) =>
  h(
    "ul",
    lines.map((line) => h("li", line)),
  );

/** `kind` is error, warning or info. Only the first lines of a long list show at once. */
export function notice(kind, title, lines = [], most = 6) {
  const shown = lines.length > most + 2 ? most : lines.length;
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

export const button = (label, onclick, more = {}) => h("button", { type: "button", onclick, ...more }, label);

export const linkButton = (label, onclick) => h("button.link", { type: "button", onclick }, label);

/** A labelled drop-down of `[value, text]` pairs. Values may be anything. */
export function choice(label, options, chosen, choose) {
  const select = h(
    "select",
    { "aria-label": label, onchange: ({ target }) => choose(options[target.selectedIndex][0]) },
    options.map(([value, text]) => h("option", { selected: value === chosen }, text)),
  );
  return h("label.inline", h("span", label), select);
}

/** Options for `choice` that stand for their own positions. */
export const indexed = (names) => names.map((name, index) => [index, name]);

/** A choice among named things, if there are several, above what `draw` makes of the chosen one. */
export const oneOf = component(() => {
  const chosen = state({ index: 0 });
  return (label, names, draw) => [
    names.length > 1 &&
      h(
        ".row",
        choice(label, indexed(names), chosen.index, (index) => (chosen.index = index)),
      ),
    draw(chosen.index),
  ];
});

export function checkbox(label, checked, choose) {
  const box = h("input", { type: "checkbox", checked, onchange: ({ target }) => choose(target.checked) });
  return h("label.inline", box, label);
}

export function search(label, oninput) {
  const changed = (event) => oninput(event.target.value.trim().toLowerCase());
  return h("input", { type: "search", placeholder: label, "aria-label": label, oninput: changed });
}

/** What was changed in the case of a result, job, sweep or stored case. */
export const changes = ({ changed }) => changed.length > 0 && h("p.hint", `Changed: ${changed.join(", ")}`);
