/**
 * Calls that `tsc` must accept or refuse. This file is only type-checked, never run: a line after
 * `@ts-expect-error` that is not an error fails the check.
 */

import { get, getAll, resultCache, send, urlOf } from "../../frontend/lib/api.js";
import { getSummary, startJob } from "../../frontend/lib/jobs.js";

const path = { job_id: "1" };
const getResult = resultCache("1");

// Routes and methods
await get("/health");
// @ts-expect-error There is no such route.
await get("/job/{job_id}", { path });
// @ts-expect-error A job cannot be replaced.
await send("PUT", "/jobs/{job_id}", { path });
// @ts-expect-error This list has no pages.
await getAll("/jobs/{job_id}/files", { path });
// @ts-expect-error There is no such figure.
await getResult("figures/map");

// Path parameters
urlOf("/jobs/{job_id}/files/{name}", { path: { ...path, name: "sensors.csv" } });
// @ts-expect-error All are missing.
await get("/jobs/{job_id}");
// @ts-expect-error One is missing.
urlOf("/jobs/{job_id}/files/{name}", { path });

// Query parameters
const misspelt = { kind: /** @type {const} */ ("study"), project: "1" };
await getAll("/jobs", { query: { kind: "study", project_id: "1" } });
// @ts-expect-error The name is wrong.
await getAll("/jobs", { query: { kind: "study", project: "1" } });
// @ts-expect-error The name is wrong, also if it comes from a spread.
await getAll("/jobs", { query: { ...misspelt } });
// @ts-expect-error The value is not a kind of job.
await getAll("/jobs", { query: { kind: "studies" } });
await getResult("figures/ring", { side: "left", segment: "shank", ring: 1 });
// @ts-expect-error The ring is required.
await getResult("figures/ring", { side: "left", segment: "shank" });
// @ts-expect-error This figure has no parameters.
await getResult("figures/losses", { ring: 1 });

// Bodies
await startJob({ kind: "study", project_id: "1", slip: { slide_cm: 2 } });
// @ts-expect-error A nested key is wrong.
await startJob({ kind: "study", project_id: "1", slip: { slide_cm: 2, turn: 5 } });
// @ts-expect-error This key belongs to another kind of job.
await startJob({ kind: "study", project_id: "1", setups: ["F"] });
// @ts-expect-error The body is required.
await send("POST", "/projects");
// @ts-expect-error A recording has no such field.
await send("PATCH", "/recordings/{recording_id}", { path: { recording_id: "1" }, body: { kg: 1 } });

// Responses
const [job] = await getAll("/jobs");
// @ts-expect-error A job has no such key.
job?.status;
const summary = await getSummary("1", "study");
// A field that has a default is always there.
summary.recommendations.length;
// @ts-expect-error Only a training has this.
summary.networks;
