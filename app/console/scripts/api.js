// This module makes every call to the service. Addresses are relative, so a proxy may serve the console under a prefix.

import { keyRefused, storedKey } from "./key.js";
import { sleep } from "./polling.js";
import { Problem } from "./problem.js";

const READ_TIMEOUT_MS = 60_000;
const WRITE_RETRY_DELAYS_MS = [500, 1500];

/** Sends a "change" event after every call. Its `detail.away` says whether the service failed to answer. */
export const connection = new EventTarget();

export function sessionPath(id, ...segments) {
  return ["sessions", id, ...segments].map(encodeURIComponent).join("/");
}

export async function get(path, parameters) {
  return parsed(await send(path, { parameters, timeout: READ_TIMEOUT_MS }));
}

/** Send a POST that changes nothing, such as a preview or a simulation. A FormData body is sent as it is. */
export async function compute(path, body, parameters) {
  return parsed(await send(path, { method: "POST", parameters, ...contentOf(body) }));
}

/** Send a POST that changes nothing, and yield each line of JSON in its answer as it arrives. */
export async function* computeLines(path, body, parameters, signal) {
  const response = await send(path, { method: "POST", parameters, signal, ...contentOf(body) });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (;;) {
    const { done, value = "\n" } = await reaching(reader.read());
    const lines = (unfinished + value).split("\n");
    unfinished = lines.pop();
    yield* lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
    if (done) return;
  }
}

/** Send a write. Every attempt has the same Idempotency-Key, so a write whose answer was lost is not made twice. */
export async function write(method, path, body, parameters) {
  const request = { method, parameters, ...contentOf(body) };
  request.headers["Idempotency-Key"] = `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
  for (let attempt = 0; ; attempt++) {
    try {
      return await parsed(await send(path, request));
    } catch (error) {
      if (!error.isAway || attempt === WRITE_RETRY_DELAYS_MS.length) throw error;
      await sleep(WRITE_RETRY_DELAYS_MS[attempt]);
    }
  }
}

/** Fetch a file with the API key, which a plain link could not carry. `onprogress` gets the bytes read so far. */
export async function getFile(path, parameters, { signal, onprogress } = {}) {
  const response = await send(path, { parameters, signal });
  let bytes = 0;
  const counter = new TransformStream({
    transform(chunk, stream) {
      onprogress?.((bytes += chunk.length));
      stream.enqueue(chunk);
    },
  });
  return { file: await reaching(new Response(response.body.pipeThrough(counter)).blob()), headers: response.headers };
}

function contentOf(body) {
  if (body === undefined || body instanceof FormData) return { body, headers: {} };
  if (body instanceof ArrayBuffer) return { body, headers: { "Content-Type": "application/octet-stream" } };
  const text = body instanceof Blob ? body : JSON.stringify(body);
  return { body: text, headers: { "Content-Type": "application/json" } };
}

function parsed(response) {
  return response.status === 204 ? null : reaching(response.json());
}

function address(path, parameters = {}) {
  const given = Object.entries(parameters)
    .flatMap(([name, value]) => [value].flat().map((each) => [name, each]))
    .filter(([, value]) => value != null && value !== "");
  return given.length ? `v1/${path}?${new URLSearchParams(given)}` : `v1/${path}`;
}

async function send(path, { parameters, headers, timeout, ...options }) {
  for (;;) {
    const key = storedKey();
    const response = await reaching(
      fetch(address(path, parameters), {
        cache: "no-store",
        headers: key ? { ...headers, Authorization: `Bearer ${key}` } : headers,
        signal: timeout && AbortSignal.timeout(timeout),
        ...options,
      }),
    );
    const problem = response.ok ? null : await problemOf(response);
    // A service that says it is busy has answered, so that is no outage.
    tellAway(Boolean(problem?.isAway) && problem.code !== "queue_full");
    if (!problem) return response;
    if (problem.status !== 401 || !(await keyRefused(key))) throw problem;
  }
}

async function reaching(transfer) {
  try {
    return await transfer;
  } catch (error) {
    if (error.name === "AbortError") throw error;
    tellAway(true);
    throw new Problem({ code: "away", detail: "The service did not answer. Try again in a moment." });
  }
}

async function problemOf(response) {
  // The body may not be JSON, because a proxy answers with an error page of its own.
  const stated = await response.json().catch(() => null);
  const detail = `The service answered with status ${response.status}.`;
  return new Problem({ detail, ...stated, status: response.status });
}

function tellAway(away) {
  connection.dispatchEvent(new CustomEvent("change", { detail: { away } }));
}
