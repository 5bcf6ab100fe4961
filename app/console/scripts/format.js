// This module formats numbers, money and times. Times are in the browser's zone.

export const LOCALE = "en-GB";
export const NOTHING = "–";

const plain = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 2 });
const rounded = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const small = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 3 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });

export const whole = (value) => rounded.format(value);
export const amount = (value) => (Math.abs(value) < 1 ? small : plain).format(value);
export const compact = (value) => (Math.abs(value) < 1e4 ? amount(value) : short.format(value));
export const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const signed = (value) => (value > 0 ? "+" : value < 0 ? "−" : "") + amount(Math.abs(value));
export const signedPercent = (share, digits = 1) => `${signed(Number((100 * share).toFixed(digits)))}%`;
/** Format an expected count, with one decimal if it is under 10. */
export const roughly = (value) => (value < 10 ? amount(Number(value.toFixed(1))) : whole(value));

export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}

function timeFormat(options) {
  const format = new Intl.DateTimeFormat(LOCALE, options);
  return (time) => format.format(new Date(time));
}

export const day = timeFormat({ day: "numeric", month: "short" });
export const minute = timeFormat({ timeStyle: "short" });
export const moment = timeFormat({ dateStyle: "medium", timeStyle: "short" });
export const instant = timeFormat({ dateStyle: "medium", timeStyle: "medium" });

export function duration(seconds) {
  if (seconds >= 2 * 86_400) return counted(Math.floor(seconds / 86_400), "day");
  if (seconds >= 2 * 3600) return counted(Math.floor(seconds / 3600), "hour");
  return counted(Math.ceil(seconds / 60), "minute");
}

function decimalsOf(tick) {
  return tick.toFixed(9).replace(/0+$/, "").split(".")[1].length;
}

/** Formats one session's amounts to its price tick, with more decimals for amounts that are very small. */
export class Money {
  #formats = new Map();
  #style;

  constructor({ currency, price_tick: tick }) {
    this.#style = currency ? { style: "currency", currency } : {};
    const usual = currency ? new Intl.NumberFormat(LOCALE, this.#style).resolvedOptions() : {};
    this.decimals = Math.max(usual.maximumFractionDigits ?? 2, tick ? decimalsOf(tick) : 0);
  }

  format = (value, decimals = this.#decimalsFor(value)) => {
    if (value == null) return NOTHING;
    if (!this.#formats.has(decimals)) {
      const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
      this.#formats.set(decimals, new Intl.NumberFormat(LOCALE, { ...this.#style, ...digits }));
    }
    return this.#formats.get(decimals).format(value);
  };

  /** Format a rate as it would be quoted, without decimals if it is a whole number. */
  brief = (value) => this.format(value, Number.isInteger(value) ? 0 : undefined);

  /** Format a sum or an estimate, without cents if `size` is 1,000 or more. */
  round = (value, size = value) => {
    if (Math.abs(value) < 1e7) return Math.abs(size) >= 1000 ? this.format(value, 0) : this.format(value);
    return value.toLocaleString(LOCALE, { ...this.#style, notation: "compact", maximumSignificantDigits: 5 });
  };

  /** Format a threshold. One that lies just above a fare rejects that fare, so it is written as "just over". */
  threshold = (value) => {
    if (value == null) return NOTHING;
    const excess = value - Number(value.toFixed(this.#decimalsFor(value)));
    return excess > 0 && excess < 1e-8 * value ? `just over ${this.format(value)}` : this.format(value);
  };

  #decimalsFor(value) {
    const size = Math.abs(value);
    if (!size || size < 1e-9 || size >= 10 ** (1 - this.decimals)) return this.decimals;
    return Math.ceil(-Math.log10(size)) + 1;
  }
}
