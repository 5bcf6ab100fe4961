// This module opens example sessions, and remembers which sessions are examples.

import { get, getFile, sessionPath, write } from "./api.js";
import { addDays, today } from "./calendar/dates.js";

const STORED_AS = "bidprice.examples";

let toPlay = null;

// The id alone does not identify an example, because a real session may also be called "hotel".
const identityOf = (session) => `${session.created_at} ${session.id}`;
const opened = () => JSON.parse(localStorage.getItem(STORED_AS) ?? "[]");

/** Return whether this browser opened the session from an example. */
export function isExample(session) {
  return opened().includes(identityOf(session));
}

export async function openExample(name, { play }) {
  const definition = await get(`examples/${name}`);
  const session = await underFreeId(name, (id) => write("POST", "sessions", { ...definition, id }));
  toPlay = play ? identityOf(session) : null;
  return session;
}

export async function madeUpExport(day) {
  const { file } = await getFile("examples/hotel/export", { day });
  return new File([file], "made-up-hotel.csv");
}

/** Open the made-up hotel from yesterday's export, so that the user can try the daily import with today's. */
export async function openMadeUpHotel(options) {
  const files = new FormData();
  files.set("history", await madeUpExport(addDays(today(), -1)));
  const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const session = await underFreeId("hotel", (id) => write("POST", "imports", files, { ...options, timezone, id }));
  await write("PATCH", sessionPath(session.id, "calendar", "settings"), { tick: 1 });
  return session;
}

/** Open a session with the id `name`, or with `name-2` and so on if that id is taken. */
async function underFreeId(name, open) {
  for (let copy = 1; ; copy++) {
    try {
      const session = await open(copy > 1 ? `${name}-${copy}` : name);
      localStorage.setItem(STORED_AS, JSON.stringify([...opened(), identityOf(session)]));
      return session;
    } catch (error) {
      if (error.code !== "session_exists") throw error;
    }
  }
}

/** Return whether this example was just opened in order to play its demand. Later calls return false. */
export function takePlayWish(session) {
  const isWished = toPlay === identityOf(session);
  toPlay = null;
  return isWished;
}
