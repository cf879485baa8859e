// Keeps the points of the trend's pens for the span that is shown.
import { ask, isLive } from "./state.js";

/** How late a live sample may come and still be fetched with the newest ones. */
const LATENESS_MS = 3000;
/** Those that come later appear when all is fetched again. */
const RELOAD_MS = 60_000;

/**
 * @typedef {object} Query
 * @property {string[]} nodes
 * @property {number} from
 * @property {number} to
 * @property {number} step
 * @property {string} archive
 */

export class Series {
  /** @type {Record<string, {points: import("./lines.js").Point[], remarks: string[]}>} */
  byNode = {};
  /** Nothing is known after this time. */
  end = 0;
  error = "";
  #isOutdated = true;
  #isFetching = false;
  #loadedAt = 0;
  #query;
  #changed;

  /**
   * @param {() => Query} query What is wanted now.
   * @param {() => void} changed
   */
  constructor(query, changed) {
    [this.#query, this.#changed] = [query, changed];
  }

  get isLoading() {
    return this.#isOutdated || this.#isFetching === "all";
  }

  reload() {
    this.#isOutdated = true;
    this.extend();
  }

  /** Fetches the newest points, or all if they are outdated. One request is under way at a time. */
  async extend() {
    if (this.#isFetching) {
      return;
    }
    const isAll = this.#isOutdated || (isLive() && performance.now() - this.#loadedAt > RELOAD_MS);
    this.#isFetching = this.#isOutdated ? "all" : "more";
    this.#isOutdated = false;
    try {
      await (isAll ? this.#fetchAll(this.#query()) : this.#fetchNewest(this.#query()));
      this.error = "";
    } catch (error) {
      this.error = error.message;
    }
    this.#isFetching = false;
    if (this.#isOutdated) {
      this.extend();
    }
    this.#changed();
  }

  async #fetchAll(query) {
    this.#loadedAt = performance.now();
    this.byNode = query.nodes.length ? await ask("trend", query) : {};
    this.end = query.to;
  }

  async #fetchNewest(query) {
    const from = Math.max(Math.min(this.end, query.to) - LATENESS_MS, query.from);
    const newest = await ask("trend", { ...query, from, isLiveOnly: true });
    for (const [node, { points }] of Object.entries(newest)) {
      const series = this.byNode[node] ??= { points: [], remarks: [] };
      const cut = points[0]?.[0] ?? Infinity;
      series.points = series.points.filter(([time], index, all) =>
        time < cut && (all[index + 1]?.[0] ?? Infinity) >= query.from).concat(points);
    }
    this.end = query.to;
  }
}
