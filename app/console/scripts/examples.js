// Opening an example, and knowing afterwards that a session is one.

import { get, write } from "./api.js";

const STORED_AS = "bidprice.examples";

let toPlay = null;

// By more than its id, since a real sale may well be called "hotel".
const identityOf = (session) => `${session.created_at} ${session.id}`;
const opened = () => JSON.parse(localStorage.getItem(STORED_AS) ?? "[]");

/** Whether this browser opened the session from an example. */
export function isExample(session) {
  return opened().includes(identityOf(session));
}

/** Opens it as `name`, or as `name-2` and so on where that is taken. */
export async function openExample(name, { play }) {
  const definition = await get(`examples/${name}`);
  for (let copy = 1; ; copy++) {
    try {
      const session = await write("POST", "sessions", { ...definition, id: copy > 1 ? `${name}-${copy}` : name });
      localStorage.setItem(STORED_AS, JSON.stringify([...opened(), identityOf(session)]));
      toPlay = play ? identityOf(session) : null;
      return session;
    } catch (error) {
      if (error.code !== "session_exists") throw error;
    }
  }
}

/** True once, for the example that was just opened to be played. */
export function takePlayWish(session) {
  const isWished = toPlay === identityOf(session);
  toPlay = null;
  return isWished;
}
