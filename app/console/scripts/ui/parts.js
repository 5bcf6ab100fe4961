// This module holds small elements that several pages share.

import { percent } from "../format.js";
import { capitalized } from "../words.js";
import { h } from "./dom.js";

const TOAST_MS = 5000;

export function sessionLink(id, tab) {
  return `#/sessions/${encodeURIComponent(id)}${tab ? `/${tab}` : ""}`;
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function card({ title, note, aside }, ...content) {
  const heading = h("div", h("h2", title), note && h("p.muted", note));
  return h("section.card", h("header", heading, aside), content);
}

export function badge(tone, code) {
  return h(`span.badge.${tone}`, capitalized(code));
}

export function notice(tone, ...content) {
  return h(`div.notice.${tone}`, content);
}

export function tile(label, figure, ...details) {
  return h("div.tile", h("dt", label), h("dd.figure", figure), h("dd.muted", details));
}

/** Return a bar for a share from 0 to 1. The caller shows the same figure as text beside it. */
export function bar(share) {
  return h(share > 1 ? "progress.scarce" : "progress", { max: 1, value: share || 0, "aria-hidden": "true" });
}

export function gauge(share) {
  return [bar(share), h("span.gauged", percent(share))];
}

/** Format a message of the service, in which backticks mark the names of options. */
export function message(text) {
  return h("span", text.split(/`([a-z_]+)`/).map((part, index) => (index % 2 ? h("code", part) : part)));
}

/** Return a list of [term, description] pairs, skipping any pair that is missing. */
export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.filter(Boolean).map(([term, description]) => h("div", h("dt", term), h("dd", description))),
  );
}

export function toast(text) {
  const element = h("p", text);
  document.querySelector("#toasts").replaceChildren(element);
  setTimeout(() => element.remove(), TOAST_MS);
}
