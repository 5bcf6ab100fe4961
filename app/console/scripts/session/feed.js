// This module keeps one session up to date. It polls only the summary, and fetches the rest when that changes.

import { get, sessionPath, write } from "../api.js";
import { Money } from "../format.js";
import { clockTick, isByClock, stampOf } from "../progress.js";
import { h } from "../ui/dom.js";
import { keepFresh } from "../ui/states.js";

const POLL_MS = 1000;
const FOLLOW_MS = 200;
// A query whose `at` is further than this from its arrival is taken to have named its own moment.
const SKEW_MS = 60_000;

export class Feed {
  session = null;
  money = null;
  /** Holds the moment that a sale by clock has reached if it is being played or replayed, and otherwise null. */
  at = null;
  problems = h("div");

  #stamp = null;
  #bidPrices = null;
  #productIds = null;
  #followers = [];

  /** Start polling. `onread` is called after every poll, and `ongone` if there is no such session. */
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

  /** Return the bid prices. They are fetched once for each change of the session, and all callers share them. */
  bidPrices() {
    this.#bidPrices ??= get(this.path("bid-prices"), { at: this.at }).catch((error) => {
      this.#bidPrices = null;
      throw error;
    });
    return this.#bidPrices;
  }

  /**
   * Return the products' ids, or none for a rolling session. There may be 100,000, so unless their count changes they
   * are fetched again at most once in each tick of the clock.
   */
  productIds() {
    if (this.session.rolling) return [];
    const { product_count: count, version } = this.session;
    const known = this.#productIds;
    if (known?.count !== count || (known.version !== version && known.tick !== clockTick())) {
      const ids = this.bidPrices().then(({ products }) => products.map(({ id }) => id));
      // A failure is ignored, because a field works without suggestions and the poll reports the error.
      this.#productIds = { count, version, tick: clockTick(), ids: ids.catch(() => ((this.#productIds = null), [])) };
    }
    return this.#productIds.ids;
  }

  /** Send a write, and read the session again so that its effect shows at once. */
  async edit(method, segments, body, parameters) {
    const answer = await write(method, this.path(...segments), body, parameters);
    // The write stands even if this fails, and the next poll catches up.
    await this.#read().catch(() => {});
    this.poll();
    this.wakeFollowers();
    return answer;
  }

  /**
   * Run `task` whenever the session, or the value that `alsoOn` returns, has changed. Return {problems, refresh}. The
   * element `problems` shows the task's errors, and the task runs only while that element is on the page. Calling
   * `refresh` runs the task at once.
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
