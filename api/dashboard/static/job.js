// A job: its heading and actions, above either its progress or its result.

import { empty, h, notice, state } from "../report/dom.js";
import { resultPage } from "../report/result.js";
import { adequacyResult } from "./adequacy.js";
import { address, get, hasResult, hasSchedule, isActive, mayChange, mayWrite, request } from "./api.js";
import { action, deletion, downloads, heading, jobAddress, nameOf, refusals, setTitle } from "./parts.js";
import { poll } from "./poll.js";
import { progress } from "./progress.js";

const FORMATS = [
  ["Report", "html"],
  ["Workbook", "xlsx"],
  ["CSV", "csv"],
  ["Parquet", "parquet"],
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
    job.status != null && h("a.button", { href: `#/jobs/${job.id}/change` }, "Change and run again"),
    hasResult(job) && h("a.button", { href: `#/new/sweep/${job.case_id}` }, "Sweep this case"),
    !isActive(job) && !job.sweep_id && deletion(path, errors, "Delete this job and its result for good?"),
  ];
}

function tabs(job, onResult) {
  const tab = (name, result) =>
    h("a", { href: jobAddress(job.id, result), "aria-current": result === onResult && "page" }, name);
  const files = job.adequacy
    ? [["JSON", address(`jobs/${job.id}/adequacy`)]]
    : FORMATS.map(([name, format]) => [name, address(`jobs/${job.id}/result`, { format })]);
  const links = h("nav", { "aria-label": "Job" }, tab("Progress", false), hasResult(job) && tab("Result", true));
  return h(".tabs", links, hasResult(job) && downloads(files));
}

function outcome(job) {
  if (job.state === "failed") return notice("error", "This job failed.", [job.error ?? "No reason was recorded."]);
  if (job.keeping)
    return notice("info", "This job was cancelled. Any schedule that it found is being checked and stored…");
  if (isActive(job)) return job.stop_asked_at && notice("info", "Stopping, with what is found so far…");
  if (!hasResult(job)) return notice("info", "This job was cancelled.", job.error ? [job.error] : []);
  const ready = job.stop_asked_at ? "Stopped. The best schedule so far" : "The schedule is ready, and";
  const schedule = job.state === "cancelled" ? "Cancelled. The best schedule so far is kept, and" : ready;
  const news = job.status === "infeasible" ? "No schedule meets every limit." : `${schedule} has passed the checker.`;
  const link = h("a.button.primary", { href: jobAddress(job.id, true) }, "View the result");
  const kind = job.state === "succeeded" ? "" : ".warning";
  return h(`.notice.ready${kind}`, h("strong", job.adequacy ? "The study is ready." : news), link);
}

/** Fetches a job's result, and gives the function that draws it. */
async function fetchResult(job, signal, errors) {
  const path = `jobs/${job.id}`;
  if (job.adequacy) {
    const study = await get(`${path}/adequacy`, signal);
    return () => adequacyResult(study, job, errors);
  }
  // The heading shows the job's changes already.
  const view = { ...(await get(`${path}/result/view`, signal)), changed: [] };
  const source = {
    week: ({ first, last }) => get(`${path}/result/week`, signal, { first, last }),
    explain: (query) => get(`${path}/explain`, signal, query),
  };
  return () => resultPage(view, source);
}

export function jobPage(page, id, resultAsked) {
  const own = state({ job: null, result: null });
  const errors = refusals();
  const run = resultAsked ? null : progress(id, page.signal);

  function draw() {
    const { job, result } = own;
    const buttons = [
      hasSchedule(job) && h("a.button", { href: `#/compare/${job.id}` }, "Compare"),
      mayWrite() && actions(job, errors, () => live.now()),
    ];
    const none = () => h(".card", empty("No result", `This job is ${job.state}.`));
    const body = run ? [outcome(job), run.draw(job)] : hasResult(job) && result ? result() : none();
    return h(".stack", heading(job, buttons), tabs(job, !run), errors.draw(), body);
  }

  const live = poll(page, async () => {
    const job = await get(`jobs/${id}`, page.signal);
    if (run) await run.refresh(job);
    else own.result = hasResult(job) ? (own.result ?? (await fetchResult(job, page.signal, errors))) : null;
    own.job = job;
    setTitle(nameOf(job));
    page.show(draw);
    return mayChange(job);
  });
}
