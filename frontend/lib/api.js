/**
 * Calls the REST API. A call names a method and a path template of the OpenAPI document, from which
 * `tsc` infers its parameters, its body and its response:
 *
 *     const job = await get("/jobs/{job_id}", { path: { job_id } });
 */

const PREFIX = "/api/v1";
const PAGE_SIZE = 500;
const CACHED_RESPONSES = 80;

/** An error to show to the user, from the server or from the checks of a form. */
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

/**
 * Returns the encoded query string of the parameters that have a value. A list repeats its key.
 * @param {QueryValues} query
 */
export function queryString(query) {
  const pairs = Object.entries(query).flatMap(([key, values]) =>
    [values ?? []].flat().map((value) => [key, String(value)]),
  );
  return new URLSearchParams(pairs).toString();
}

/**
 * Sends a request, and resolves to the response's JSON, to a `Blob` for a file, or to `null`.
 * Rejects with an `ApiError` if the server refuses or cannot be reached.
 * @template {Method} M
 * @template {PathOf<M>} P
 * @template {RequestOf<M, P>} const Given
 * @param {M} method
 * @param {P} path
 * @param {Argument<Given, RequestOf<M, P>>} request
 * @returns {Promise<ResponseOf<M, P>>}
 */
export function send(method, path, ...request) {
  return fetchRoute(method, path, ...request);
}

/**
 * Sends a GET request; see `send`.
 * @template {PathOf<"GET">} P
 * @template {RequestOf<"GET", P>} const Given
 * @param {P} path
 * @param {Argument<Given, RequestOf<"GET", P>>} request
 * @returns {Promise<ResponseOf<"GET", P>>}
 */
export function get(path, ...request) {
  return fetchRoute("GET", path, ...request);
}

/**
 * Returns the items of every page of a list.
 * @template {PagedPath} P
 * @template {RequestOf<"GET", P>} const Given
 * @param {P} path
 * @param {Argument<Given, RequestOf<"GET", P>>} request
 * @returns {Promise<ItemsOf<P>>}
 */
export function getAll(path, ...request) {
  return fetchPages(path, ...request);
}

/**
 * Returns the URL of a GET route, for a link.
 * @template {PathOf<"GET">} P
 * @template {RequestOf<"GET", P>} const Given
 * @param {P} path
 * @param {Argument<Given, RequestOf<"GET", P>>} request
 */
export function urlOf(path, ...request) {
  return buildUrl(path, ...request);
}

/**
 * Returns a function that gets a finished job's results, such as `figures/maps`.
 * @param {string} jobId
 * @returns {GetResult}
 */
export function resultCache(jobId) {
  const getCached = responseCache();
  /**
   * @param {string} name
   * @param {QueryValues} [query]
   */
  const getResult = (name, query) =>
    getCached(`/jobs/{job_id}/${name}`, { path: { job_id: jobId }, query });
  return getResult;
}

/**
 * Returns `get` for responses that never change. The latest are kept, and the same request gives
 * the very same object.
 */
export function responseCache() {
  /** @type {Map<string, Promise<any>>} By URL, with the least recently used first. */
  const responses = new Map();
  /**
   * @param {string} path
   * @param {AnyRequest} [request]
   */
  function getCached(path, request) {
    const url = buildUrl(path, request);
    const response = responses.get(url) ?? fetchRoute("GET", path, request);
    responses.delete(url);
    responses.set(url, response);
    response.catch(() => responses.delete(url));
    for (const oldUrl of [...responses.keys()].slice(0, -CACHED_RESPONSES))
      responses.delete(oldUrl);
    return response;
  }
  return getCached;
}

/**
 * Fills in a path template and adds the query. Both are encoded, as they may hold users' text.
 * @param {string} template
 * @param {AnyRequest} [request]
 */
function buildUrl(template, { path = {}, query = {} } = {}) {
  const filled = template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(path[name] ?? ""));
  const search = queryString(query);
  return PREFIX + filled + (search && `?${search}`);
}

/**
 * @param {string} method
 * @param {string} template
 * @param {AnyRequest} [request] Its body is sent as JSON, unless it is a form or a file.
 * @returns {Promise<any>} The exported functions give it the type of the route's response.
 */
async function fetchRoute(method, template, request = {}) {
  const { body } = request;
  const isRaw = body instanceof FormData || body instanceof Blob;
  // This header tells the server that it is not another site that uses the session's cookie.
  const headers = { "x-imuatlas-page": "1", ...(!isRaw && { "content-type": "application/json" }) };
  const options = { method, headers, body: isRaw ? body : JSON.stringify(body) };
  const response = await fetch(buildUrl(template, request), options).catch(() => {
    throw new ApiError("The server does not answer.", "Check that IMU Atlas is still running.");
  });
  if (!response.ok) {
    if (response.status === 401 && template !== "/login") dispatchEvent(new Event("signed-out"));
    const problem = await response.json().catch(() => ({}));
    throw new ApiError(problem.detail ?? response.statusText, problem.remedy, response.status);
  }
  if (response.status === 204) return null;
  return response.headers.has("content-disposition") ? response.blob() : response.json();
}

/**
 * @param {string} template
 * @param {AnyRequest} [request]
 * @returns {Promise<any>}
 */
async function fetchPages(template, { path, query } = {}) {
  const items = [];
  for (;;) {
    const paging = { limit: PAGE_SIZE, offset: items.length };
    const page = await fetchRoute("GET", template, { path, query: { ...query, ...paging } });
    items.push(...page.items);
    if (items.length >= page.total || !page.items.length) return items;
  }
}
