// Repeating a task without burdening the service.

// A poll rests this many times as long as it took, so a heavy session is asked about seldom.
const REST_FACTOR = 6;
const LONGEST_REST_MS = 60_000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 8000;

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/**
 * Runs `task` every `interval` ms or less often, if it `isDue`, never twice at once, and not in a hidden tab.
 * `onoutcome` gets each run's error, or null. Returns a function that cuts the present rest short.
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

  /** Resolves to the rest that the run has earned. */
  async function run() {
    const started = performance.now();
    const error = await task().then(() => null, (reason) => reason);
    onoutcome(error);
    retry = error ? Math.min(2 * retry || FIRST_RETRY_MS, LONGEST_RETRY_MS) : 0;
    // One slow run says little, since the first fills the service's caches.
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
  // Not at once, so that the caller has finished building what the task draws into.
  setTimeout(loop);
  return wake;
}
