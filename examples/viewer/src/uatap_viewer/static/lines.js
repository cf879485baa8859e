// What a pen's points mean: where its line runs, where it breaks, and its value at a time.
import { quality } from "./format.js";

/** @typedef {[number, number | null, string]} Point A time, a value, and a note unless Good. */

/**
 * @typedef {object} Stretch What holds from one point to the next.
 * @property {number} from
 * @property {number} to
 * @property {number | null} value
 * @property {string} note
 * @property {number | null} next The value that the line goes on to, if it does.
 */

/**
 * @param {Point[]} points
 * @param {number} end Up to when the last point holds.
 * @returns {Stretch[]}
 */
export function stretches(points, end) {
  return points.map(([from, value, note], index) => {
    const [to, next] = points[index + 1] ?? [Math.max(end, from), null];
    return { from, to, value, note, next };
  });
}

/**
 * A value holds up to a break, and no line leads across one.
 * @param {Stretch[]} parts
 * @param {boolean} isStepped
 * @param {(time: number) => number} x
 * @param {(value: number) => number} y
 * @returns {Path2D}
 */
export function path(parts, isStepped, x, y) {
  const line = new Path2D();
  let reached = null;
  for (const { from, to, value, next, note } of parts) {
    if (from !== reached) {
      line.moveTo(x(from), y(value));
    }
    if (isStepped || next === null || note) {
      // A lone sample still leaves a dot.
      line.lineTo(Math.max(x(to), x(from) + 0.1), y(value));
    }
    if (next !== null) {
      line.lineTo(x(to), y(next));
    }
    reached = next === null ? null : to;
  }
  return line;
}

/**
 * @param {Stretch[]} parts
 * @returns {{from: number, to: number, note: string}[]} Where the quality is not Good.
 */
export function flaws(parts) {
  const found = [];
  for (const { from, to, note } of parts.filter((part) => part.note)) {
    const last = found.at(-1);
    if (last?.note === note && last.to >= from) {
      last.to = to;
    } else {
      found.push({ from, to, note });
    }
  }
  return found;
}

/**
 * @param {Stretch[]} parts
 * @param {number} from
 * @param {number} to
 * @returns {[number, number] | [null, null]} The least and greatest value that is drawn there.
 */
export function extent(parts, from, to) {
  let [low, high] = [Infinity, -Infinity];
  for (const { value, next, ...part } of parts) {
    if (value !== null && part.to >= from && part.from <= to) {
      [low, high] = [Math.min(low, value, next ?? value), Math.max(high, value, next ?? value)];
    }
  }
  return low <= high ? [low, high] : [null, null];
}

/**
 * @param {Stretch[]} parts
 * @param {number} time
 * @param {number} pixel How much time a pixel covers, or 0 to look at that time alone.
 * @returns {{values: number[], note: string}} One value, or the extremes of several, or none.
 */
export function valueAt(parts, time, pixel) {
  const near = parts.filter(({ from }) =>
    pixel > 0 && Math.floor(from / pixel) === Math.floor(time / pixel));
  const held = near.length ? near
    : parts.filter(({ from, to }) => from <= time && time <= to).slice(-1);
  const values = held.map(({ value }) => value).filter((value) => value !== null);
  const notes = held.map(({ note }) => note).filter(Boolean);
  return {
    values: values.length ? [...new Set([Math.min(...values), Math.max(...values)])] : [],
    note: notes.find((note) => quality(note) !== "uncertain") ?? notes[0] ?? "",
  };
}
