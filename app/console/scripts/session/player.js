// This module plays simulated demand into a session. The customers are made up, but their bookings are real.

import { get, write } from "../api.js";
import { isExample, takePlayWish } from "../examples.js";
import { whole } from "../format.js";
import { sleep } from "../polling.js";
import { h, patch } from "../ui/dom.js";
import { formDialog } from "../ui/forms.js";
import { button, toast } from "../ui/parts.js";
import { errorNotice } from "../ui/states.js";

const BEAT_MS = 500;
const SAMPLE_SIZE = 1000;
const SPEEDS = [2, 20, 100, 1000];
const USUAL_SPEED = 20;
// All offers of a batch are priced before any is confirmed, so a long batch would be priced too low.
const MOST_OFFERS_AT_ONCE = 5;

export function player(feed) {
  const toggle = button("", () => (run ? stop() : start()));
  const speed = h(
    "select",
    { "aria-label": "Speed of play" },
    SPEEDS.map((each) => h("option", { value: each, selected: each === USUAL_SPEED }, `${whole(each)} a second`)),
  );
  const [controls, messages] = [h("div.actions", { "data-needs": "sell" }, speed, toggle), h("div")];
  let isAllowed = isExample(feed.session);
  let run = null;

  async function start() {
    isAllowed ||= await askFirst(feed.id);
    if (!isAllowed) return;
    const mine = (run = {});
    patch(messages);
    draw();
    try {
      const isOver = await play(feed, () => run === mine && !feed.signal.aborted, () => Number(speed.value));
      if (isOver) toast("The forecast expects no more requests.");
    } catch (error) {
      if (error.code !== "session_closed") patch(messages, errorNotice(error));
    }
    if (run === mine) stop();
  }

  function stop() {
    run = null;
    draw();
  }

  function draw() {
    // Played customers run ahead of the clock, which a rolling session follows.
    controls.hidden = !feed.isOpen || Boolean(feed.session.rolling);
    speed.hidden = !run;
    toggle.className = run ? "playing" : "";
    patch(toggle, run ? "Pause demand" : "Play demand");
    toggle.title = "Sends made-up customers, who make real bookings in this session";
  }

  if (takePlayWish(feed.session)) {
    toast("Playing made-up customers. They make real bookings in this session.");
    start();
  }
  return { controls, messages, draw };
}

function askFirst(id) {
  return formDialog("Make real bookings?", {
    content: [
      h(
        "p",
        `Playing sends made-up customers, drawn from the forecast, to ${id}. What they buy is really booked: `,
        "it takes capacity, counts as revenue and stays in the ledger. It also uses up the time left.",
      ),
      h("p", "To see how the sale might go without touching it, use Compare policies."),
    ],
    submit: "Play and book",
    tone: "danger",
  });
}

/** Send simulated queries. Resolve to true if the demand ran out, and to false if `isWanted` stopped them. */
async function play(feed, isWanted, speed) {
  let [waiting, isLast] = [[], false];
  while (isWanted()) {
    if (!waiting.length && isLast) return true;
    const beat = sleep(BEAT_MS);
    if (!waiting.length) {
      const [seed] = crypto.getRandomValues(new Uint32Array(1));
      waiting = (await get(feed.path("sampled-requests"), { count: SAMPLE_SIZE, seed })).items;
      isLast = waiting.length < SAMPLE_SIZE;
    }
    try {
      await serve(feed, waiting.splice(0, (speed() * BEAT_MS) / 1000), isWanted);
    } catch (error) {
      // Someone else's query has taken the period, so the sample is drawn again from there.
      if (!error.errors?.[0]?.pointer?.endsWith("/period")) throw error;
      [waiting, isLast] = [[], false];
    }
    feed.poll();
    await beat;
  }
  return false;
}

async function serve(feed, customers, isWanted) {
  const isPriced = feed.session.mode === "price";
  while (customers.length && isWanted()) {
    const batch = customers.splice(0, isPriced ? MOST_OFFERS_AT_ONCE : SAMPLE_SIZE);
    const queries = batch.map(({ value, ...query }) => (isPriced ? query : { ...query, value: asPaid(value, feed) }));
    const { results } = await write("POST", feed.path("queries", "batch"), { queries });
    const sold = results.filter(({ status, price }, index) => status === "offered" && price <= batch[index].value);
    await Promise.all(sold.map(({ id }) => write("POST", feed.path("queries", id, "confirm")).catch(unlessSoldOut)));
  }
}

/** Round a value to the session's decimals, unless it is so small that rounding would distort it. */
function asPaid(value, { money }) {
  return value >= 10 ** (2 - money.decimals) ? Number(value.toFixed(money.decimals)) : value;
}

function unlessSoldOut(error) {
  if (error.code !== "no_capacity") throw error;
}
