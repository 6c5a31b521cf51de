// Signs in, and shows the page that the address names.

import { button, card, empty, h, keyed, loading, mount, state } from "../report/dom.js";
import { mayWrite, request, session } from "./api.js";
import { casePage, changePage } from "./case.js";
import { casesPage } from "./cases.js";
import { comparePage } from "./compare.js";
import { jobPage } from "./job.js";
import { loginPage } from "./login.js";
import { refused, setTitle } from "./parts.js";
import { troubleBanner } from "./poll.js";
import { queuePage } from "./queue.js";
import { submitPage } from "./submit.js";
import { sweepPage } from "./sweep.js";

const ROUTES = [
  [/^#?\/?$/, queuePage],
  [/^#\/new\/(job|sweep|adequacy)(?:\/([\w-]+))?$/, submitPage],
  [/^#\/jobs\/([\w-]+)(\/result)?$/, jobPage],
  [/^#\/jobs\/([\w-]+)\/change$/, changePage],
  [/^#\/sweeps\/([\w-]+)$/, sweepPage],
  [/^#\/cases$/, casesPage],
  [/^#\/cases\/(\w+)$/, casePage],
  [/^#\/compare(?:\/([\w-]+))?(?:\/([\w-]+))?$/, comparePage],
];

const shown = state({ hash: location.hash, visit: 0, draw: loading });
let current = new AbortController();

async function signOut() {
  await request("DELETE", "session");
  askForToken();
}

function nav() {
  if (!session.scope) return null;
  const here = (href) => (href === "#/" ? shown.hash.length <= 2 : shown.hash.startsWith(href));
  const link = (href, name) => h("a", { href, "aria-current": here(href) && "page" }, name);
  return [
    link("#/", "Queue"),
    link("#/cases", "Cases"),
    link("#/compare", "Compare"),
    mayWrite() && [link("#/new/job", "New job"), link("#/new/sweep", "New sweep"), link("#/new/adequacy", "Adequacy")],
    h("span.aside", mayWrite() ? `v${session.version}` : "Read-only"),
    session.tokens && button("Sign out", signOut),
  ];
}

function showFailure(error) {
  const missing = error.status === 404;
  setTitle(missing ? "Not found" : "Error");
  const again = () =>
    h(
      ".row",
      button("Try again", () => location.reload()),
    );
  shown.visit++;
  shown.draw = () =>
    missing
      ? h(".card", empty("Not found", error.message, h("a.button", { href: "#/" }, "Back to the queue")))
      : card("Error", null, refused("This page could not be shown.", error), again());
}

/** A page gets `show` for the function that draws it, `fail` for what it cannot handle, and a signal for its end. */
function open(begin, ...parameters) {
  current.abort();
  const { signal } = (current = new AbortController());
  const page = {
    signal,
    show: (draw) => signal.aborted || (shown.draw = draw),
    fail: (error) => signal.aborted || showFailure(error),
  };
  Object.assign(shown, { hash: location.hash, visit: shown.visit + 1, draw: loading });
  scrollTo(0, 0);
  Promise.resolve()
    .then(() => begin(page, ...parameters))
    .catch(page.fail);
}

function route() {
  const [pattern, begin] = ROUTES.find(([candidate]) => candidate.test(location.hash)) ?? [];
  if (begin) open(begin, ...location.hash.match(pattern).slice(1));
  else open((page) => page.fail({ status: 404, message: "There is no page at this address." }));
}

function signedIn(answer) {
  Object.assign(session, answer);
  route();
}

function askForToken() {
  session.scope = null;
  open(loginPage, signedIn);
}

mount(".bar nav", nav);
mount("#connection", troubleBanner);
mount("main", () => keyed(shown.visit, shown.draw()));
addEventListener("signed-out", () => session.scope && askForToken());
addEventListener("hashchange", () => {
  if (!session.scope) return;
  route();
  document.querySelector("main").focus({ preventScroll: true });
});
request("GET", "session").then(signedIn, (error) => (error.status === 401 ? askForToken() : showFailure(error)));
