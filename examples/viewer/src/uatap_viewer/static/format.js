// Times, numbers and qualities as text. Times are in the browser's zone.

const pad = (number, width = 2) => String(number).padStart(width, "0");

/**
 * @param {number} time
 * @returns {string}
 */
export function day(time) {
  const date = new Date(time);
  return `${pad(date.getFullYear(), 4)}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
}

/**
 * @param {number} time
 * @returns {string} As 13:05:09.250.
 */
export function clock(time) {
  const date = new Date(time);
  const parts = [date.getHours(), date.getMinutes(), date.getSeconds()].map((part) => pad(part));
  return `${parts.join(":")}.${pad(date.getMilliseconds(), 3)}`;
}

/**
 * @param {number} time
 * @returns {string} With the day, unless that is today.
 */
export function moment(time) {
  return day(time) === day(Date.now()) ? clock(time) : `${day(time)} ${clock(time).slice(0, 8)}`;
}

/**
 * @param {number} value
 * @returns {string}
 */
export function number(value) {
  const isWhole = Number.isInteger(value) || Math.abs(value) >= 1e6;
  return String(isWhole ? Math.round(value * 10) / 10 : Number(value.toPrecision(6)));
}

/**
 * @param {number} amount
 * @param {string} noun
 * @returns {string}
 */
export function count(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/**
 * @param {string} message
 * @returns {string} With a capital.
 */
export function sentence(message) {
  return message.replace(/^./, (first) => first.toUpperCase());
}

/**
 * @param {string} status
 * @returns {"good" | "uncertain" | "gap" | "bad"}
 */
export function quality(status) {
  return /^(Good|Uncertain|Gap)/.exec(status || "Good")?.[1].toLowerCase() ?? "bad";
}

/**
 * @param {{states?: Record<string, string>}} tag
 * @param {string} text
 * @returns {string} With the name that an enumeration has for it.
 */
export function named(tag, text) {
  return Object.hasOwn(tag.states ?? {}, text) ? `${tag.states[text]} (${text})` : text;
}
