// The picture: cores in one panel, and under it the shells, stacked with the highest at the bottom.

import { brief, count, multiples, position, roundStep, size, spell, timeTicks } from "./scales.js";
import { byId, element, swatch, words } from "./view.js";

/** @import {Sample} from "./api.js" */
/** @import {Band} from "./scales.js" */
/** @import {Trace} from "./trace.js" */
/** @typedef {{samples: Sample[], bands: Band[], k: number, trace: Trace | null}} Scene */

const MARGIN = { left: 44, right: 8, top: 22, between: 36, bottom: 22 };

const frame = byId("frame");
const canvas = /** @type {HTMLCanvasElement} */ (byId("chart"));
const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** @type {Scene} */
let scene = { samples: [], bands: [], k: 0, trace: null };
/** Where each sample begins, in pixels. @type {number[]} */
let starts = [];
/** Where the values are read, in pixels. @type {number | null} */
let pointer = null;
let scheduled = false;

/** Draws at the next frame, once however often it is asked. @param {Partial<Scene>} news */
export function draw(news = {}) {
  scene = { ...scene, ...news };
  if (!scheduled) requestAnimationFrame(paint);
  scheduled = true;
}

/** @param {string} name */
const color = (name) => getComputedStyle(frame).getPropertyValue(`--${name}`);

function paint() {
  scheduled = false;
  const { samples, bands, k, trace } = scene;
  const { clientWidth: width, clientHeight: height } = frame;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${getComputedStyle(frame).fontFamily}`;
  byId("empty").hidden = samples.length > 0;
  byId("tip").hidden = pointer === null || !samples.length;
  if (!samples.length) return;

  // Times that have no place of their own are spaced evenly. The last is given a mean epoch's width.
  const placed = samples.every((sample) => Number.isFinite(position(sample.time)));
  const places = samples.map((sample, index) => (placed ? position(sample.time) : index));
  const [from, last] = [places[0], places[places.length - 1]];
  const span = (last - from) * (1 + 1 / (places.length - 1)) || 1;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (/** @type {number} */ at) => MARGIN.left + ((at - from) / span) * (right - MARGIN.left);
  starts = places.map(x);

  const dates = typeof samples[0].time === "string";
  const ticks = last > from ? timeTicks(from, last, width / 120, dates) : [];
  for (const [at, text] of placed ? ticks : []) {
    const half = pen.measureText(text).width / 2;
    line([[x(at), bottom], [x(at), bottom + 4]], color("faint"), 1);
    label(text, Math.min(x(at), width - half) - half, bottom + 18, color("faint"));
  }

  const split = Math.round(0.3 * height);
  const peak = Math.max(...samples.map((sample) => sample.peak));
  const upper = panel(MARGIN.top, split, right, peak, 3, samples.every((it) => Number.isInteger(it.peak)));
  const peaks = steps(starts, samples.map((sample) => upper(sample.peak)), right);
  area(peaks, split, color("shade"));
  line(peaks, color("faint"), 1.5);
  if (k && k <= peak) line([[MARGIN.left, upper(k)], [right, upper(k)]], color("watch"), 1, [4, 4]);
  const points = placed ? (trace?.points ?? []) : [];
  if (points.length) {
    const xs = points.map((point) => Math.min(x(Math.max(position(point.time) || 0, from)), right));
    const ys = points.map((point) => upper(Math.min(point.core, peak)));
    line(steps(xs, ys, right), color("trace"), 2.5);
    pen.fillStyle = color("trace");
    pen.beginPath();
    pen.arc(right, ys[ys.length - 1], 4, 0, 2 * Math.PI);
    pen.fill();
  }
  key(MARGIN.top - 10, `Largest ${words.core}`, trace ? `${words.core} of ${trace.vertex.slice(0, 24)}` : "", color("trace"));

  const lower = panel(split + MARGIN.between, bottom, right, Math.max(...samples.map((it) => size(it, 0))), 5, true);
  const outline = (/** @type {number} */ k) => steps(starts, samples.map((it) => lower(size(it, k))), right);
  // Each band is painted as the whole k-core, over the larger one before it.
  for (const band of bands) area(outline(band.first), bottom, band.color);
  if (k) {
    line(outline(k), color("card"), 4);
    line(outline(k), color("watch"), 2);
  }
  key(split + MARGIN.between - 10, words.Vertices, k ? `${k}-${words.core}` : "", color("watch"));

  if (pointer !== null) {
    const at = Math.min(Math.max(pointer, MARGIN.left), right);
    line([[at, MARGIN.top], [at, bottom]], color("faint"), 1);
    tell(samples[indexAt(at)], at, width);
  }
}

/** Draws a grid, and gives the height of a value on it.
 * @param {number} top @param {number} bottom @param {number} right @param {number} most @param {number} lines
 * @param {boolean} whole */
function panel(top, bottom, right, most, lines, whole) {
  const ceiling = (most || 1) * 1.04;
  const y = (/** @type {number} */ value) => bottom - (value / ceiling) * (bottom - top);
  for (const value of multiples(0, ceiling, roundStep(Math.max(ceiling / (lines + 1), whole ? 1 : 0)))) {
    line([[MARGIN.left, y(value)], [right, y(value)]], color("grid"), 1);
    label(brief(value), MARGIN.left - 8 - pen.measureText(brief(value)).width, y(value) + 4, color("faint"));
  }
  return y;
}

/** Names a panel, and the line that is added to it.
 * @param {number} y @param {string} name @param {string} added @param {string} ink */
function key(y, name, added, ink) {
  label(name, MARGIN.left, y, color("ink"));
  const x = MARGIN.left + pen.measureText(name).width + 16;
  if (added) line([[x, y - 4], [x + 16, y - 4]], ink, 2.5);
  label(added, x + 22, y, ink);
}

/** The corners of a line that holds each value until the next.
 * @param {number[]} xs @param {number[]} ys @param {number} end */
function steps(xs, ys, end) {
  return xs.flatMap((x, i) => [[x, ys[i]], [xs[i + 1] ?? end, ys[i]]]);
}

/** @param {number[][]} corners */
function path(corners) {
  pen.beginPath();
  corners.forEach(([x, y]) => pen.lineTo(x, y));
}

/** @param {number[][]} corners @param {number} bottom @param {string} fillStyle */
function area(corners, bottom, fillStyle) {
  path([[corners[0][0], bottom], ...corners, [corners[corners.length - 1][0], bottom]]);
  Object.assign(pen, { fillStyle }).fill();
}

/** @param {number[][]} corners @param {string} strokeStyle @param {number} lineWidth @param {number[]} dash */
function line(corners, strokeStyle, lineWidth, dash = []) {
  path(corners);
  Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" }).setLineDash(dash);
  pen.stroke();
}

/** @param {string} text @param {number} x @param {number} y @param {string} fillStyle */
function label(text, x, y, fillStyle) {
  Object.assign(pen, { fillStyle }).fillText(text, x, y);
}

/** @param {number} x */
function indexAt(x) {
  return Math.max(starts.findLastIndex((start) => start <= x), 0);
}

/** Shows the values of a sample. @param {Sample} sample @param {number} x @param {number} width */
function tell(sample, x, width) {
  const { bands, k, trace } = scene;
  const row = (/** @type {(Node | string)[]} */ name, value = "") =>
    element("p", "", element("bdi", "", ...name), element("span", "", value));
  const point = trace?.points.findLast((point) => position(point.time) <= position(sample.time));
  const shells = bands.map((band) => ({ band, n: size(sample, band.first, band.end) }));
  const tip = byId("tip");
  tip.replaceChildren(
    row([spell(sample.time)]),
    row([`Largest ${words.core}`], count(sample.shells.at(-1)?.[0] ?? 0)),
    ...(trace && point ? [row([`${words.Core} of ${trace.vertex}`], count(point.core))] : []),
    row([words.Vertices], count(size(sample, 0))),
    ...(k ? [row([`In the ${k}-${words.core}`], count(size(sample, k)))] : []),
    ...shells.filter(({ n }) => n).map(({ band, n }) => row([swatch(band.color), `${words.core} ${band.label}`], count(n))));
  tip.style.left = `${Math.max(x > width / 2 ? x - tip.offsetWidth - 12 : x + 12, 0)}px`;
}

/** @param {number | null} x */
function readAt(x) {
  pointer = x;
  draw();
}

for (const name of /** @type {const} */ (["pointermove", "pointerdown"])) {
  frame.addEventListener(name, (event) => readAt(event.clientX - frame.getBoundingClientRect().left));
}
frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || readAt(null));
frame.addEventListener("blur", () => readAt(null));
frame.addEventListener("keydown", (event) => {
  const now = pointer === null ? starts.length : indexAt(pointer);
  const stride = event.shiftKey ? 10 : 1;
  const index = { ArrowLeft: now - stride, ArrowRight: now + stride, Home: 0, End: Infinity }[event.key];
  if (event.key === "Escape") readAt(null);
  if (index === undefined) return;
  event.preventDefault();
  readAt(starts[Math.min(Math.max(index, 0), starts.length - 1)] ?? null);
  // A screen reader hears the values of a key, and not those that pass under a resting pointer.
  byId("tip").ariaLive = "polite";
  setTimeout(() => (byId("tip").ariaLive = "off"), 200);
});
new ResizeObserver(() => draw()).observe(frame);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => draw());
