// This module is the entry point. It shows the page that the address names.

import { connection } from "./api.js";
import { keyDialog } from "./key-dialog.js";
import { askForKey, askWith, keyChanges, storedKey } from "./key.js";
import { forecastPage } from "./pages/forecast.js";
import { importPage } from "./pages/import.js";
import { newSessionPage } from "./pages/new-session.js";
import { sessionsPage } from "./pages/sessions.js";
import { followRole } from "./role.js";
import { sessionPage } from "./session/page.js";
import { h } from "./ui/dom.js";
import { notFound } from "./ui/states.js";

const PAGES = new Map([
  ["", sessionsPage],
  ["new", newSessionPage],
  ["import", importPage],
  ["forecast", forecastPage],
]);

const main = document.querySelector("main");
let shown = null;

function addressParts() {
  try {
    return location.hash.replace(/^#\/?/, "").split("/").map(decodeURIComponent);
  } catch {
    return [location.hash];
  }
}

/** Build a page, which is {title, element} and may have `showTab`. `signal` aborts when the user leaves it. */
function makePage(name, id, signal) {
  if (name === "sessions" && id) return sessionPage(id, signal);
  if (PAGES.has(name)) return PAGES.get(name)(signal);
  return { title: "Not found", element: h("div", notFound("The console has no such page.")) };
}

function route() {
  const [name, id, tab] = addressParts();
  if (shown?.name !== name || shown.id !== id) {
    const isFirst = shown === null;
    shown?.leaving.abort();
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    const leaving = new AbortController();
    shown = { name, id, leaving, page: makePage(name, id, leaving.signal) };
    document.title = `${shown.page.title} · bidprice`;
    main.replaceChildren(shown.page.element);
    if (!isFirst) main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  shown.page.showTab?.(tab);
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null;
  }
}

function showKeyButton() {
  const button = document.querySelector("#key");
  button.hidden = false;
  button.textContent = storedKey() ? "Change key" : "Enter key";
}

document.querySelector("#skip").onclick = () => main.focus();
document.querySelector("#key").onclick = () => askForKey();
keyChanges.addEventListener("change", showKeyButton);
connection.addEventListener("change", ({ detail }) => (document.querySelector("#away").hidden = !detail.away));
addEventListener("hashchange", route);
if (storedKey()) showKeyButton();
askWith(keyDialog);
followRole();
route();
