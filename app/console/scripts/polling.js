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
 * Runs `task` every `interval` ms or less often, never twice at once, and not while the tab is hidden.
 * `onoutcome` gets each run's error, or null. Returns a function that cuts the present rest short.
 */
export function poll(task, { interval, signal, onoutcome }) {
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

  async function loop() {
    let retry = 0;
    while (!signal.aborted) {
      const started = performance.now();
      woken = false;
      if (!document.hidden) {
        const error = await task().then(() => null, (reason) => reason);
        retry = error ? Math.min(2 * retry || FIRST_RETRY_MS, LONGEST_RETRY_MS) : 0;
        onoutcome(error);
      }
      const earned = Math.min(REST_FACTOR * (performance.now() - started), LONGEST_REST_MS);
      if (!woken) await rest(retry || Math.max(interval, earned));
    }
  }

  document.addEventListener("visibilitychange", wake, { signal });
  // Not at once, so that the caller has finished building what the task draws into.
  setTimeout(loop);
  return wake;
}
