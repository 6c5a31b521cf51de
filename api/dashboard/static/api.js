// Talking to the API. Addresses are relative, so the dashboard also works behind a proxy's prefix.

import { state } from "../report/dom.js";

/** An answer of 400 or more, or with status 0, no answer at all. */
class Refusal extends Error {
  constructor(status, { detail, problems = [] }) {
    super(typeof detail === "string" ? detail : `The server answered with status ${status}.`);
    Object.assign(this, { status, problems });
  }

  /** Whether asking again later may help. */
  get passing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `api/v1/${path}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export async function request(method, path, { query, body, headers = {}, signal } = {}) {
  const json = body !== undefined && !(body instanceof FormData);
  let response, answer;
  try {
    response = await fetch(address(path, query), {
      method,
      signal,
      headers: json ? { "Content-Type": "application/json", ...headers } : headers,
      body: json ? JSON.stringify(body) : body,
    });
    answer =
      response.headers.get("Content-Type")?.includes("json") && response.status !== 204 ? await response.json() : {};
  } catch {
    signal?.throwIfAborted();
    throw new Refusal(0, { detail: "The server cannot be reached." });
  }
  if (response.ok) return answer;
  if (response.status === 401 && path !== "session") dispatchEvent(new Event("signed-out"));
  throw new Refusal(response.status, answer);
}

export const get = (path, signal, query) => request("GET", path, { signal, query });

/** Posts a job, a sweep or a study. The same one sent twice, say after a lost answer, is made once. */
export function submitter() {
  const keys = new Map();
  return (path, body) => {
    const text = JSON.stringify([path, body]);
    if (!keys.has(text)) keys.set(text, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    return request("POST", path, { body, headers: { "Idempotency-Key": keys.get(text) } });
  };
}

export const isActive = ({ state }) => state === "queued" || state === "running";

/** A cancelled job goes on changing until it has stored what it had found. */
export const mayChange = (work) => isActive(work) || work.keeping;

export const hasResult = ({ status, state, adequacy }) => (adequacy ? state === "succeeded" : status != null);

export const hasSchedule = (job) => job.status != null && job.best_cost != null;

/** What the server said of itself and of this user's rights. */
export const session = state({});

export const mayWrite = () => session.scope === "write";
