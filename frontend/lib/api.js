/** The REST API. */

export const API = "/api/v1";
const POLL_MS = 300;
const REMEMBERED = 80;

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {string} [remedy]
   * @param {number} [status]
   */
  constructor(message, remedy, status) {
    super(message);
    this.remedy = remedy;
    this.status = status;
  }
}

/** @typedef {Record<string, string | number | boolean | string[] | null | undefined>} Query */

/**
 * @param {Query} query
 * @returns {string} The parameters that have a value. Those of a list are repeated.
 */
export function queryString(query) {
  const pairs = Object.entries(query).flatMap(([key, given]) =>
    [given ?? []].flat().map((value) => [key, String(value)]),
  );
  return new URLSearchParams(pairs).toString();
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body] Sent as JSON, unless it is a form or a file.
 * @returns {Promise<any>}
 */
export async function send(method, path, body) {
  const response = await request(method, path, body);
  return response.status === 204 ? null : response.json();
}

/**
 * Returns an answer that is not an error.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function request(method, path, body) {
  const isRaw = body instanceof FormData || body instanceof Blob;
  // This header tells the server that it is not another site that uses the session's cookie.
  const headers = { "x-imuatlas-page": "1", ...(!isRaw && { "content-type": "application/json" }) };
  const content = { method, headers, body: isRaw ? body : JSON.stringify(body) };
  const response = await fetch(API + path, content).catch(() => {
    throw new ApiError("The server does not answer.", "Check that IMU Atlas is still running.");
  });
  if (response.ok) return response;
  if (response.status === 401 && path !== "/login") dispatchEvent(new Event("signed-out"));
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(problem.detail ?? response.statusText, problem.remedy, response.status);
}

/**
 * @param {string} path
 * @param {Query} [query]
 */
export function get(path, query) {
  return send("GET", query ? `${path}?${queryString(query)}` : path);
}

/**
 * Returns the items of every page of a list.
 * @param {string} path
 * @param {Query} [query]
 * @returns {Promise<any[]>}
 */
export async function getAll(path, query = {}) {
  const items = [];
  for (;;) {
    const page = await get(path, { ...query, limit: 500, offset: items.length });
    items.push(...page.items);
    if (items.length >= page.total || !page.items.length) return items;
  }
}

/** @param {Job} job */
export function isActive(job) {
  return job.state === "queued" || job.state === "running";
}

/**
 * Reports a job's progress until it ends or the user leaves. A server that restarts is waited for.
 * @param {Job} job
 * @param {AbortSignal} signal
 * @param {(job: Job) => void} report
 * @returns {Promise<Job>} The job as last seen.
 */
export async function follow(job, signal, report) {
  let latest = job;
  report(latest);
  while (isActive(latest) && !signal.aborted) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    if (signal.aborted) break;
    latest = await get(`/jobs/${job.id}`).catch((error) => {
      if (error.status === 404) return { ...latest, state: "cancelled" };
      return { ...latest, message: "Waiting for the server" };
    });
    report(latest);
  }
  return latest;
}

/**
 * Wraps an update so that only its latest call may draw, whichever answer comes last.
 * @param {(isLatest: () => boolean) => Promise<void>} update
 * @returns {() => Promise<void>}
 */
export function latestOnly(update) {
  let calls = 0;
  return () => {
    const call = ++calls;
    return update(() => call === calls);
  };
}

/**
 * Returns a function that gets a path, and remembers the latest answers. A study's never change.
 * @param {string} base
 */
export function remembering(base) {
  /** @type {Map<string, Promise<any>>} */
  const answers = new Map();
  /**
   * @param {string} path
   * @param {Query} [query]
   * @returns {Promise<any>} The same object for the same question.
   */
  return (path, query = {}) => {
    const key = `${base}/${path}?${queryString(query)}`;
    const answer = answers.get(key) ?? get(key);
    answers.delete(key);
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
    for (const old of [...answers.keys()].slice(0, -REMEMBERED)) answers.delete(old);
    return answer;
  };
}
