// Signs in, and shows the page that the address names.

import { card, empty, fill, h } from "../report/dom.js";
import { mayWrite, request, session } from "./api.js";
import { jobPage } from "./job.js";
import { loginPage } from "./login.js";
import { loading, refused, setTitle } from "./parts.js";
import { queuePage } from "./queue.js";
import { submitPage } from "./submit.js";
import { sweepPage } from "./sweep.js";

const ROUTES = [
  [/^#?\/?$/, queuePage],
  [/^#\/new\/(job|sweep)(?:\/([\w-]+))?$/, submitPage],
  [/^#\/jobs\/([\w-]+)(\/result)?$/, jobPage],
  [/^#\/sweeps\/([\w-]+)$/, sweepPage],
];

const main = document.querySelector("main");
const nav = document.querySelector(".bar nav");
let current = new AbortController();

async function signOut() {
  await request("DELETE", "session");
  askForToken();
}

function drawNav() {
  const here = (href) => (href === "#/" ? location.hash.length <= 2 : location.hash.startsWith(href));
  const link = (href, name) => h("a", { href, "aria-current": here(href) && "page" }, name);
  fill(
    nav,
    link("#/", "Queue"),
    mayWrite() && [link("#/new/job", "New job"), link("#/new/sweep", "New sweep")],
    h("span.aside", mayWrite() ? `v${session.version}` : "Read-only"),
    session.tokens && h("button", { onclick: signOut }, "Sign out"),
  );
}

function showFailure(error) {
  const missing = error.status === 404;
  setTitle(missing ? "Not found" : "Error");
  const back = h("a.button", { href: "#/" }, "Back to the queue");
  const again = h(".row", h("button", { onclick: () => location.reload() }, "Try again"));
  fill(
    main,
    missing
      ? h(".card", empty("Not found", error.message, back))
      : card("Error", null, refused("This page could not be shown.", error), again),
  );
}

/** A page gets `show` for its content, `fail` for what it cannot handle, and a signal that fires when it is left. */
function open(draw, ...parameters) {
  current.abort();
  const { signal } = (current = new AbortController());
  const page = {
    signal,
    show: (node) => signal.aborted || node.isConnected || fill(main, node),
    fail: (error) => signal.aborted || showFailure(error),
  };
  fill(main, loading());
  scrollTo(0, 0);
  Promise.resolve()
    .then(() => draw(page, ...parameters))
    .catch(page.fail);
}

function route() {
  drawNav();
  const [pattern, draw] = ROUTES.find(([candidate]) => candidate.test(location.hash)) ?? [];
  if (draw) open(draw, ...location.hash.match(pattern).slice(1));
  else open((page) => page.fail({ status: 404, message: "There is no page at this address." }));
}

function begin(answer) {
  Object.assign(session, answer);
  route();
}

function askForToken() {
  session.scope = null;
  fill(nav);
  open(loginPage, begin);
}

addEventListener("signed-out", () => session.scope && askForToken());
addEventListener("hashchange", () => {
  if (!session.scope) return;
  route();
  main.focus({ preventScroll: true });
});
request("GET", "session").then(begin, (error) => (error.status === 401 ? askForToken() : showFailure(error)));
