// This module works out where an axis has its ticks, and where a value falls on it.

import { compact, day, minute, moment, whole } from "../format.js";

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const TIME_STEPS_MS = [
  ...[1, 5, 15, 60, 180, 360].map((minutes) => minutes * MINUTE_MS),
  ...[1, 2, 7, 14, 28, 56, 91, 182].map((days) => days * DAY_MS),
];

/** Return the linear function that maps [low, high] to [from, to]. */
export function scale([low, high], [from, to]) {
  return (value) => from + ((value - low) / (high - low || 1)) * (to - from);
}

/** Return the smallest of 1, 2, 5, 10, 20 and so on that cuts `span` into at most `count` steps. */
function roundStep(span, count) {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * [1, 2, 5, 10].find((factor) => factor * power * count >= span);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** Return round tick values whose range includes 0, `low` and `high`. */
export function ticksAround(low, high, count) {
  const [least, most] = [Math.min(low, 0), high > 0 ? high : 1];
  const step = roundStep(most - least, count);
  return multiples(step, Math.floor(least / step) * step, Math.ceil(most / step) * step);
}

// An axis along the bottom is {title, domain, ticks(count) -> [[value, label]], describe(value)}.

export function countAxis(title, domain, describe) {
  const ticks = (count) => {
    const step = Math.max(1, roundStep(domain[1] - domain[0] || 1, count));
    return multiples(step, ...domain).map((value) => [value, compact(value)]);
  };
  return { title, domain, ticks, describe };
}

export function periodAxis(last) {
  return countAxis("Period", [0, last], (period) => `Period ${whole(period)}`);
}

/** Return an axis of time. `start` and `end` are in milliseconds since 1970. */
export function timeAxis(title, [start, end]) {
  const ticks = (count) => {
    const step = TIME_STEPS_MS.find((each) => each * count >= end - start) ?? (end - start) / count;
    const offset = new Date(start).getTimezoneOffset() * MINUTE_MS;
    // A day is labelled from its midday, which has the right date even after the clocks have changed.
    const label = (time) => (step < DAY_MS ? minute(time) : day(time + DAY_MS / 2));
    return multiples(step, start - offset, end - offset).map((local) => [local + offset, label(local + offset)]);
  };
  return { title, domain: [start, end], ticks, describe: moment };
}
