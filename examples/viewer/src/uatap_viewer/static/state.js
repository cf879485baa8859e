// The viewer's process holds the state. This mirrors it, and asks for changes.
import { sentence } from "./format.js";

/**
 * @typedef {object} Tag
 * @property {string} node
 * @property {string} name
 * @property {string} type
 * @property {string} unit
 * @property {Record<string, string>} states
 * @property {boolean} [isWritable]
 * @property {boolean} [isNumeric]
 * @property {boolean} [isStepped]
 * @property {boolean} [isTrended]
 * @property {boolean} [isRecorded]
 */

/** @typedef {{text: string, status: string, time: number}} Reading */

/** The process beats every 2 seconds. */
const SILENCE_MS = 5000;
const VALUE = "=";

export const state = {
  /** Whether the process answers; null before the first try. */
  isOnline: null,
  readOnly: true,
  link: null,
  attempt: null,
  recent: [],
  /** @type {Tag[]} */
  tags: [],
  alarms: null,
  recording: null,
  /** These two are the page's own. */
  view: "",
  selected: null,
};

/** @type {Map<string, Reading>} */
export const readings = new Map();

const listeners = [];

/**
 * @param {string[]} keys Of the state, "readings", or "source" for another server or archive.
 * @param {(changes: Record<string, unknown>) => void} listener
 */
export function on(keys, listener) {
  listeners.push({ keys, listener });
}

/** @param {Record<string, unknown>} changes */
export function update(changes) {
  if ("link" in changes && changes.link?.opened !== state.link?.opened) {
    changes = { ...changes, source: changes.link?.address, selected: null };
  }
  Object.assign(state, changes);
  for (const { keys, listener } of listeners) {
    if (keys.some((key) => key in changes)) {
      listener(changes);
    }
  }
}

/** @returns {boolean} Whether values are those of now. */
export function isLive() {
  return Boolean(state.isOnline) && state.link?.state === "Connected";
}

/** @returns {boolean} */
export function mayChange() {
  return !state.readOnly && Boolean(state.link?.isServer);
}

/**
 * @param {string} route
 * @param {object} [request]
 * @returns {Promise<any>}
 */
export async function ask(route, request = {}) {
  const response = await fetch(route, {
    method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request),
  }).catch(() => {
    throw new Error("uatap-viewer does not answer. Is it still running?");
  });
  const answer = await response.json();
  if (!response.ok) {
    throw new Error(sentence(answer.error));
  }
  return answer;
}

/** @param {Record<string, unknown>} entries */
function receive(entries) {
  const changes = state.isOnline ? {} : { isOnline: true };
  if (entries.tags) {
    const kept = new Set(entries.tags.map((tag) => tag.node));
    state.tags.filter((tag) => !kept.has(tag.node)).forEach((tag) => readings.delete(tag.node));
  }
  for (const [key, value] of Object.entries(entries)) {
    if (key.startsWith(VALUE)) {
      readings.set(key.slice(1), value);
      (changes.readings ??= []).push(key.slice(1));
    } else {
      changes[key] = value;
    }
  }
  update(changes);
}

/** A hidden tab lets go of its stream, as a browser has only six connections to a host. */
export function mirror() {
  let stream, watchdog;
  const lose = () => update({ isOnline: false });
  const expect = () => {
    clearTimeout(watchdog);
    watchdog = document.hidden ? 0 : setTimeout(lose, SILENCE_MS);
  };
  const listen = () => {
    stream?.close();
    expect();
    if (document.hidden) {
      update({ isOnline: null });
      return;
    }
    stream = new EventSource("changes");
    stream.onerror = lose;
    stream.onmessage = (event) => {
      expect();
      receive(JSON.parse(event.data));
    };
  };
  document.addEventListener("visibilitychange", listen);
  listen();
}
