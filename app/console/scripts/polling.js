// This module repeats a task without burdening the service.

// A poll waits this many times as long as it took, so that a slow session is polled less often.
const REST_FACTOR = 6;
const LONGEST_REST_MS = 60_000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 8000;

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Run `task` every `interval` ms or less often, provided that `isDue()` holds and the tab is visible. Runs never
 * overlap. `onoutcome` gets each run's error, or null. Return a function that ends the present wait.
 */
export function poll(task, { interval, isDue = () => true, signal, onoutcome }) {
  let retry = 0;
  let took = [0, 0];
  let woken = false;
  let endRest = () => {};

  function wake() {
    woken = true;
    endRest();
  }

  function rest(milliseconds) {
    return new Promise((resolve) => {
      endRest = resolve;
      setTimeout(resolve, milliseconds);
    });
  }

  /** Run the task once, and resolve to the milliseconds to wait before the next run. */
  async function run() {
    const started = performance.now();
    const error = await task().then(() => null, (reason) => reason);
    onoutcome(error);
    retry = error ? Math.min(2 * retry || FIRST_RETRY_MS, LONGEST_RETRY_MS) : 0;
    // The faster of the last two runs counts, because a first run is slow while it fills the service's caches.
    took = [took[1], performance.now() - started];
    return retry || Math.max(interval, Math.min(REST_FACTOR * Math.min(...took), LONGEST_REST_MS));
  }

  async function loop() {
    while (!signal.aborted) {
      woken = false;
      const earned = !document.hidden && isDue() ? await run() : interval;
      if (!woken) await rest(earned);
    }
  }

  document.addEventListener("visibilitychange", wake, { signal });
  // The loop starts later, so that the caller can first finish building what the task draws into.
  setTimeout(loop);
  return wake;
}
