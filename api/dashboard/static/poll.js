// Live pages poll. An event stream a tab would soon use up the six connections that a browser allows a server.

import { state } from "../report/dom.js";

const INTERVAL_MS = 1000;

const connection = state({ trouble: null });
const showTrouble = (message) => (connection.trouble = message);

export const troubleBanner = () =>
  connection.trouble && `${connection.trouble} What you see may be out of date. Trying again…`;

/**
 * Run `step` now, and then every second while it returns true, the tab is in view and the page is open.
 * `now()` on what this returns runs it again at once.
 */
export function poll({ signal, fail }, step) {
  let timer;
  let latest = Promise.resolve();

  async function run() {
    clearTimeout(timer);
    if (signal.aborted) return;
    let again = true;
    try {
      again = await step();
      showTrouble(null);
    } catch (error) {
      if (!error.passing) return fail(error);
      showTrouble(error.message);
    }
    if (again && !document.hidden) timer = setTimeout(now, INTERVAL_MS);
  }

  const now = () => (latest = latest.then(run));
  document.addEventListener("visibilitychange", () => document.hidden || now(), { signal });
  signal.addEventListener("abort", () => showTrouble(null));
  now();
  return { now };
}
