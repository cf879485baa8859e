// The chart. uPlot has the scales, axes and cursor. Each pen has its own times, and its own path.
import { h } from "./dom.js";
import { clock, day, quality } from "./format.js";
import { extent, flaws, path } from "./lines.js";
import uPlot from "./uplot/uPlot.esm.js";

/**
 * @typedef {object} Pen
 * @property {import("./state.js").Tag} tag
 * @property {number} colour Its number in the theme.
 * @property {import("./lines.js").Stretch[]} parts
 */

/**
 * @typedef {object} Hooks
 * @property {(from: number, to: number) => void} setRange
 * @property {(factor: number, time: number) => void} zoom
 * @property {() => void} cursor
 * @property {() => void} resized It has another number of pixels across.
 */

const FONT = "Inter, system-ui, sans-serif";
const LANE_PX = 4;
const MIN_DRAG_PX = 6;
const DAY_MS = 86_400_000;

const isSwitch = (tag) => tag.type === "Boolean";
const scaleOf = (tag) => isSwitch(tag) ? "switch" : `unit ${tag.unit}`;

/**
 * @param {number[]} times
 * @param {number} step
 * @returns {string[]} A day is named once.
 */
function timeLabels(times, step) {
  const length = step < 1000 ? 12 : step < 60_000 ? 8 : 5;
  return times.map((time, index) => step >= DAY_MS ? day(time) : clock(time).slice(0, length) +
    (index && day(time) === day(times[index - 1]) ? "" : `\n${day(time)}`));
}

export class Chart {
  /** @type {Pen[]} */
  #pens = [];
  #plot;
  #layout = "";
  #colours = new Map();
  #range = [0, 1];
  #hooks;

  /** @param {Hooks} hooks */
  constructor(hooks) {
    this.#hooks = hooks;
    this.element = h("div.chart", { tabIndex: 0, role: "img", "aria-label": "The trend" });
    new ResizeObserver(() => {
      const { width, height } = this.#size();
      if (width) {
        const isWidthNew = width !== this.#plot?.width;
        this.#plot?.setSize({ width, height });
        if (isWidthNew) {
          hooks.resized();
        }
      }
    }).observe(this.element);
    addEventListener("themechange", () => {
      this.#colours.clear();
      this.#plot?.redraw(false);
    });
  }

  /** @returns {number | null} */
  get cursorTime() {
    const left = this.#plot?.cursor.left ?? -1;
    return left < 0 ? null : this.#plot.posToVal(left, "x");
  }

  /**
   * @param {Pen[]} pens
   * @param {number} from
   * @param {number} to
   */
  draw(pens, from, to) {
    [this.#pens, this.#range] = [pens, [from, to]];
    const layout = JSON.stringify(pens.map((pen) => [scaleOf(pen.tag), pen.colour]));
    const data = [[from, to], ...pens.map((pen) => extent(pen.parts, from, to))];
    if (layout === this.#layout) {
      this.#plot.setData(data);
    } else {
      this.#plot?.destroy();
      [this.#layout, this.#plot] = [layout, new uPlot(this.#options(), data, this.element)];
      this.#listen(this.#plot);
    }
  }

  #size() {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  #colour(name) {
    if (!this.#colours.has(name)) {
      this.#colours.set(name, getComputedStyle(this.element).getPropertyValue(`--${name}`));
    }
    return this.#colours.get(name);
  }

  #axes(scales) {
    const line = { stroke: () => this.#colour("line"), width: 1 };
    const common = { stroke: () => this.#colour("muted"), font: `12px ${FONT}`,
      labelFont: `600 12px ${FONT}`, grid: line, ticks: { ...line, size: 4 } };
    const width = (_, labels) => 18 + 7.5 * Math.max(2, ...(labels ?? []).map((l) => l.length));
    return [
      { ...common, space: 95, size: 44, values: (plot, times, axis, space, step) =>
        timeLabels(times, step) },
      ...scales.map((scale, index) => ({
        ...common, scale, side: index % 2 ? 1 : 3, size: width, labelSize: 18,
        grid: { ...line, show: !index },
        ...scale === "switch" ? { splits: [0, 1], values: ["off", "on"] } : {
          label: scale.slice("unit ".length) || undefined,
          values: (_, values) => values.map((value) => String(Number(value.toPrecision(12)))) },
      }))];
  }

  #options() {
    const scales = [...new Set(this.#pens.map((pen) => scaleOf(pen.tag)))]
      .sort((one, other) => (one === "switch") - (other === "switch"));
    return {
      ...this.#size(), ms: 1, legend: { show: false }, padding: [10, 24, 0, null], pxAlign: 0,
      scales: { x: { range: () => this.#range },
        // Switches keep to the bottom, out of the way of the measurements.
        switch: { range: scales.length > 1 ? [-0.15, 7] : [-0.15, 1.15] } },
      axes: this.#axes(scales),
      cursor: { y: false, points: { show: false }, bind: { dblclick: () => null },
        drag: { setScale: false, dist: MIN_DRAG_PX } },
      series: [{}, ...this.#pens.map((pen, index) => ({
        scale: scaleOf(pen.tag), width: 1.5, cap: "round", points: { show: false },
        stroke: () => this.#colour(`pen${pen.colour}`),
        paths: (plot) => ({ stroke: this.#path(plot, this.#pens[index], "good"), flags: 0 }),
      }))],
      hooks: {
        drawAxes: [(plot) => this.#drawFlaws(plot)],
        setCursor: [() => this.#hooks.cursor()],
        setSelect: [(plot) => this.#zoomToSelection(plot)],
      },
    };
  }

  #path(plot, { tag, parts }, kind) {
    const [from, to] = this.#range;
    const shown = parts.filter((part) => part.to >= from && part.from <= to &&
      part.value !== null && quality(part.note) === kind);
    // A dashed line that runs for years beyond the chart would take long to draw.
    const limit = kind === "good" ? Infinity : 2 * plot.width * uPlot.pxRatio;
    return path(shown, tag.isStepped,
      (time) => Math.min(Math.max(plot.valToPos(time, "x", true), -limit), limit),
      (value) => plot.valToPos(value, scaleOf(tag), true));
  }

  /** A band in the colour of the flaw, a lane at the top in that of its pen, and dashed lines. */
  #drawFlaws(plot) {
    const { ctx, bbox } = plot;
    const ratio = uPlot.pxRatio;
    const bands = { uncertain: new Path2D(), gap: new Path2D(), bad: new Path2D() };
    const lanes = this.#pens.map((pen, index) => {
      const lane = new Path2D();
      for (const { from, to, note } of flaws(pen.parts)) {
        const [left, right] = [from, to].map((time) =>
          Math.min(Math.max(plot.valToPos(time, "x", true), -9), bbox.left + bbox.width));
        const width = Math.max(right - left, 2 * ratio);
        bands[quality(note)]?.rect(left, bbox.top, width, bbox.height);
        lane.rect(left, bbox.top + index * LANE_PX * ratio, width, (LANE_PX - 1) * ratio);
      }
      return lane;
    });
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
    ctx.clip();
    for (const [kind, band] of Object.entries(bands)) {
      ctx.fillStyle = this.#colour(`${kind}-band`);
      ctx.fill(band);
    }
    ctx.setLineDash([3 * ratio, 4 * ratio]);
    ctx.lineWidth = 1.5 * ratio;
    this.#pens.forEach((pen, index) => {
      ctx.fillStyle = ctx.strokeStyle = this.#colour(`pen${pen.colour}`);
      ctx.fill(lanes[index]);
      ctx.stroke(this.#path(plot, pen, "uncertain"));
    });
    ctx.restore();
  }

  #zoomToSelection(plot) {
    const { left, width } = plot.select;
    plot.setSelect({ left: 0, width: 0 }, false);
    if (width >= MIN_DRAG_PX) {
      this.#hooks.setRange(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
    }
  }

  #listen(plot) {
    plot.over.addEventListener("wheel", (event) => {
      event.preventDefault();
      const notches = Math.max(-1, Math.min(1, event.deltaY / (event.deltaMode ? 3 : 100)));
      this.#hooks.zoom(1.3 ** notches, plot.posToVal(event.offsetX, "x"));
    }, { passive: false });
    plot.over.addEventListener("pointerdown", (down) => {
      if (down.shiftKey || down.button === 1) {
        down.preventDefault();
        this.#pan(plot.over, down);
      }
    });
  }

  #pan(area, down) {
    const [from, to] = this.#range;
    area.setPointerCapture(down.pointerId);
    area.onpointermove = (move) => {
      const shift = (down.clientX - move.clientX) * (to - from) / area.clientWidth;
      this.#hooks.setRange(from + shift, to + shift);
    };
    area.onlostpointercapture = () => { area.onpointermove = null; };
  }
}
