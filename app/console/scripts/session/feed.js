// One session, kept fresh. Only its summary is polled; all else is fetched when that shows a change.

import { get, sessionPath, write } from "../api.js";
import { Money } from "../format.js";
import { clockTick, isByClock, stampOf } from "../progress.js";
import { h } from "../ui/dom.js";
import { keepFresh } from "../ui/states.js";

const POLL_MS = 1000;
const FOLLOW_MS = 200;
// A query whose `at` is further than this from its arrival named a moment of its own.
const SKEW_MS = 60_000;

export class Feed {
  session = null;
  money = null;
  /** By clock, the moment that the sale has reached if that is not now: it is being played or replayed. */
  at = null;
  problems = h("div");

  #stamp = null;
  #bidPrices = null;
  #productIds = null;
  #followers = [];

  /** `onread` is called after every poll, and `ongone` if there is no such session. */
  constructor(id, { signal, onread, ongone }) {
    Object.assign(this, { id, signal });
    const read = () => this.#read().then(onread, (error) => (error.status === 404 ? ongone() : Promise.reject(error)));
    this.poll = keepFresh(this.problems, read, { interval: POLL_MS, signal });
  }

  get isOpen() {
    return this.session.status === "open";
  }

  path(...segments) {
    return sessionPath(this.id, ...segments);
  }

  /** Shared by everything that follows the same change. */
  bidPrices() {
    this.#bidPrices ??= get(this.path("bid-prices"), { at: this.at }).catch((error) => {
      this.#bidPrices = null;
      throw error;
    });
    return this.#bidPrices;
  }

  /** There may be 100,000, so while their count stands they are fetched again only now and then. A rolling session's are not listed. */
  productIds() {
    if (this.session.rolling) return [];
    const { product_count: count, version } = this.session;
    const known = this.#productIds;
    if (known?.count !== count || (known.version !== version && known.tick !== clockTick())) {
      const ids = this.bidPrices().then(({ products }) => products.map(({ id }) => id));
      // A field works without its suggestions, and the poll says what is wrong.
      this.#productIds = { count, version, tick: clockTick(), ids: ids.catch(() => ((this.#productIds = null), [])) };
    }
    return this.#productIds.ids;
  }

  /** A write whose effect shows at once. */
  async edit(method, segments, body, parameters) {
    const answer = await write(method, this.path(...segments), body, parameters);
    // The write stands even if this fails, and the next poll catches up.
    await this.#read().catch(() => {});
    this.poll();
    this.wakeFollowers();
    return answer;
  }

  /**
   * Runs `task` when the session, or what `alsoOn` returns, has changed. `problems` shows its errors, and
   * the task waits for as long as that element is not on the page. `refresh` runs it now.
   */
  follow(task, alsoOn = () => null) {
    const problems = h("div");
    let done = null;
    let demands = 0;
    const wanted = () => [this.#stamp, alsoOn(), demands].join();
    const isDue = () => problems.isConnected && wanted() !== done;
    const step = async () => {
      const doing = wanted();
      await task();
      done = doing;
    };
    const wake = keepFresh(problems, step, { interval: FOLLOW_MS, isDue, signal: this.signal });
    this.#followers.push(wake);
    return { problems, refresh: () => wake(demands++) };
  }

  wakeFollowers() {
    for (const wake of this.#followers) wake();
  }

  async #read() {
    const session = await get(this.path(), { include_products: false });
    const stamp = stampOf(session);
    const at = stamp === this.#stamp ? this.at : await this.#momentReached(session);
    const isOvertaken = session.created_at === this.session?.created_at && session.version < this.session.version;
    if (isOvertaken) return;
    if (stamp !== this.#stamp) this.#bidPrices = null;
    this.#stamp = stamp;
    Object.assign(this, { session, at, money: new Money(session) });
  }

  async #momentReached(session) {
    // A rolling session keeps its own clock, even in a replay.
    if (!isByClock(session) || session.rolling) return null;
    const [latest] = (await get(this.path("queries"), { limit: 1, order: "desc" })).items;
    if (!latest) return session.seconds_left ? null : session.horizon.opens_at;
    // A recorded sale's `at` is when it was made elsewhere, and moves no clock.
    if (latest.reason === "recorded" && this.session) return this.at;
    const skew = Date.parse(latest.at) - Date.parse(latest.created_at);
    const isAhead = skew > SKEW_MS && Date.parse(latest.at) > Date.now();
    const isReplayed = skew < -SKEW_MS && !session.seconds_left;
    return isAhead || isReplayed ? latest.at : null;
  }
}
