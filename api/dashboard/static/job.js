// A job: its heading and actions, above either its progress or its result.

import { empty, h, notice, patch } from "../report/dom.js";
import { resultPage } from "../report/result.js";
import { address, get, hasResult, isActive, mayChange, mayWrite, request } from "./api.js";
import { action, deletion, downloads, heading, jobAddress } from "./parts.js";
import { poll } from "./poll.js";
import { progress } from "./progress.js";

const FORMATS = [
  ["Report", "html"],
  ["Workbook", "xlsx"],
  ["CSV", "csv"],
  ["JSON", "json"],
];

function actions(job, errors, changed) {
  const path = `jobs/${job.id}`;
  const post = (verb) => () => request("POST", `${path}/${verb}`).then(changed);
  const mayStop = isActive(job) && job.started_at && !job.stop_asked_at;
  const mayRetry = job.state === "failed" || (job.state === "cancelled" && !job.keeping);
  return [
    mayStop && action("Stop and keep", errors, post("stop")),
    isActive(job) && action("Cancel job", errors, post("cancel"), "Cancel this job? Any schedule found is stored."),
    mayRetry && action("Retry", errors, post("retry"), hasResult(job) && "Start afresh? The kept schedule is deleted."),
    hasResult(job) && h("a.button", { href: `#/new/sweep/${job.case_id}` }, "Sweep this case"),
    !isActive(job) && !job.sweep_id && deletion(path, errors, "Delete this job and its result for good?"),
  ];
}

function tabs(job, onResult) {
  const tab = (name, result) =>
    h("a", { href: jobAddress(job.id, result), "aria-current": result === onResult && "page" }, name);
  const files = FORMATS.map(([name, format]) => [name, address(`jobs/${job.id}/result`, { format })]);
  const links = h("nav", { "aria-label": "Job" }, tab("Progress", false), hasResult(job) && tab("Result", true));
  return h(".tabs", links, hasResult(job) && downloads(files));
}

function outcome(job) {
  if (job.state === "failed") return notice("error", "This job failed.", [job.error ?? "No reason was recorded."]);
  if (job.keeping) return notice("info", "This job was cancelled. Any schedule that it found is being checked and stored…");
  if (isActive(job)) return job.stop_asked_at && notice("info", "Stopping, with the best schedule so far…");
  if (!hasResult(job)) return notice("info", "This job was cancelled.", job.error ? [job.error] : []);
  const ready = job.stop_asked_at ? "Stopped. The best schedule so far" : "The schedule is ready, and";
  const schedule = job.state === "cancelled" ? "Cancelled. The best schedule so far is kept, and" : ready;
  const news = job.status === "infeasible" ? "No schedule meets every limit." : `${schedule} has passed the checker.`;
  const link = h("a.button.primary", { href: jobAddress(job.id, true) }, "View the result");
  return h(`.notice.ready${job.state === "succeeded" ? "" : ".warning"}`, h("strong", news), link);
}

export function jobPage(page, id, resultAsked) {
  const [top, errors, news, body] = [h(".stack"), h("div"), h("div"), h("div")];
  const node = h(".stack", top, errors, news, body);
  const run = resultAsked ? null : body.appendChild(progress(id, page.signal));
  let resultShown = false;

  const live = poll(page, async () => {
    const job = await get(`jobs/${id}`, page.signal);
    if (run) {
      await run.refresh(job);
      patch(news, outcome(job));
    } else if (!hasResult(job)) {
      patch(body, h(".card", empty("No result", `This job is ${job.state}.`)));
    } else if (!resultShown) {
      const view = await get(`jobs/${id}/result/view`, page.signal);
      // The heading shows the job's changes already.
      body.replaceChildren(resultPage({ ...view, changed: [] }));
      resultShown = true;
    }
    patch(top, heading(job, mayWrite() && actions(job, errors, () => live.now())), tabs(job, !run));
    page.show(node);
    return mayChange(job);
  });
}
