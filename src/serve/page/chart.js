// The picture: cores in one panel, and under it the shells, stacked with the highest at the bottom.

import { brief, count, multiples, position, roundStep, size, formatTime, timeTicks } from "./scales.js";
import { byId, element, swatch, words } from "./view.js";

/** @import {Sample, Time} from "./api.js" */
/** @import {Band} from "./scales.js" */
/** @import {Trace} from "./trace.js" */
/** @typedef {{samples: Sample[], bands: Band[], k: number, trace: Trace | null}} Scene */
/** @typedef {{top: number, bottom: number, right: number}} Panel */

const MARGIN = { left: 44, right: 8, top: 22, between: 36, bottom: 22 };
/** The part of the height at which the upper panel ends. */
const UPPER_SHARE = 0.3;
const PIXELS_PER_TICK = 120;

const frame = byId("frame");
const canvas = /** @type {HTMLCanvasElement} */ (byId("chart"));
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** @type {Scene} */
let scene = { samples: [], bands: [], k: 0, trace: null };
/** Where each sample begins, in pixels. @type {number[]} */
let starts = [];
/** Where the values are read, in pixels. @type {number | null} */
let pointer = null;
let scheduled = false;

/** Draws at the next frame, once however often it is asked. @param {Partial<Scene>} changed */
export function draw(changed = {}) {
  scene = { ...scene, ...changed };
  if (!scheduled) requestAnimationFrame(paint);
  scheduled = true;
}

/** @param {string} name */
const color = (name) => getComputedStyle(frame).getPropertyValue(`--${name}`);

function paint() {
  scheduled = false;
  const { samples } = scene;
  const width = frame.clientWidth;
  const height = frame.clientHeight;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = `12px ${getComputedStyle(frame).fontFamily}`;
  byId("empty").hidden = samples.length > 0;
  byId("tip").hidden = pointer === null || !samples.length;
  if (!samples.length) return;

  const right = width - MARGIN.right;
  const bottom = height - MARGIN.bottom;
  const split = Math.round(UPPER_SHARE * height);
  const xOfTime = paintTimeAxis(width, right, bottom);
  paintCores({ top: MARGIN.top, bottom: split, right }, xOfTime);
  paintShells({ top: split + MARGIN.between, bottom, right });

  if (pointer !== null) {
    const x = Math.min(Math.max(pointer, MARGIN.left), right);
    line([[x, MARGIN.top], [x, bottom]], color("faint"), 1);
    showTooltip(samples[indexAt(x)], x, width);
  }
}

/**
 * Places the samples, and draws the ticks.
 * @param {number} width @param {number} right @param {number} bottom
 * @returns {((time: Time) => number) | null} Where a time lies, unless times are neither numbers nor dates.
 */
function paintTimeAxis(width, right, bottom) {
  const { samples } = scene;
  // Times that have no place of their own are spaced evenly.
  const hasPlaces = samples.every((sample) => Number.isFinite(position(sample.time)));
  const places = samples.map((sample, index) => (hasPlaces ? position(sample.time) : index));
  const first = places[0];
  const last = places[places.length - 1];
  // The last sample is given the mean width of the others.
  const span = last === first ? 1 : (last - first) * (1 + 1 / (places.length - 1));
  const x = (/** @type {number} */ at) => MARGIN.left + ((at - first) / span) * (right - MARGIN.left);
  starts = places.map(x);
  if (!hasPlaces) return null;

  const areDates = typeof samples[0].time === "string";
  const ticks = last > first ? timeTicks(first, last, width / PIXELS_PER_TICK, areDates) : [];
  for (const [at, text] of ticks) {
    const halfWidth = context.measureText(text).width / 2;
    line([[x(at), bottom], [x(at), bottom + 4]], color("faint"), 1);
    label(text, Math.min(x(at), width - halfWidth) - halfWidth, bottom + 18, color("faint"));
  }
  return (time) => Math.min(x(Math.max(position(time) || 0, first)), right);
}

/** Draws the largest core, the watched k, and the core of the traced vertex.
 * @param {Panel} panel @param {((time: Time) => number) | null} xOfTime */
function paintCores(panel, xOfTime) {
  const { samples, k, trace } = scene;
  const peak = Math.max(...samples.map((sample) => sample.peak));
  const y = paintGrid(panel, peak, 3, samples.every((sample) => Number.isInteger(sample.peak)));
  const peaks = steps(starts, samples.map((sample) => y(sample.peak)), panel.right);
  area(peaks, panel.bottom, color("shade"));
  line(peaks, color("faint"), 1.5);
  if (k && k <= peak) line([[MARGIN.left, y(k)], [panel.right, y(k)]], color("watch"), 1, [4, 4]);
  if (xOfTime && trace?.points.length) {
    const xs = trace.points.map((point) => xOfTime(point.time));
    const ys = trace.points.map((point) => y(Math.min(point.core, peak)));
    line(steps(xs, ys, panel.right), color("trace"), 2.5);
    context.fillStyle = color("trace");
    context.beginPath();
    context.arc(panel.right, ys[ys.length - 1], 4, 0, 2 * Math.PI);
    context.fill();
  }
  const traced = trace ? `${words.core} of ${trace.vertex.slice(0, 24)}` : "";
  paintTitle(panel.top - 10, `Largest ${words.core}`, traced, color("trace"));
}

/** Draws the sizes of the shells, and outlines the watched k-core. @param {Panel} panel */
function paintShells(panel) {
  const { samples, bands, k } = scene;
  const mostVertices = Math.max(...samples.map((sample) => size(sample, 0)));
  const y = paintGrid(panel, mostVertices, 5, true);
  const outline = (/** @type {number} */ k) =>
    steps(starts, samples.map((sample) => y(size(sample, k))), panel.right);
  // Each band is painted as the whole k-core, over the larger one before it.
  for (const band of bands) area(outline(band.first), panel.bottom, band.color);
  if (k) {
    line(outline(k), color("card"), 4);
    line(outline(k), color("watch"), 2);
  }
  paintTitle(panel.top - 10, words.Vertices, k ? `${k}-${words.core}` : "", color("watch"));
}

/** Draws about so many `lines` for values up to `most`, and gives the height of a value.
 * @param {Panel} panel @param {number} most @param {number} lines @param {boolean} areWhole */
function paintGrid({ top, bottom, right }, most, lines, areWhole) {
  const ceiling = (most || 1) * 1.04;
  const y = (/** @type {number} */ value) => bottom - (value / ceiling) * (bottom - top);
  const step = roundStep(Math.max(ceiling / (lines + 1), areWhole ? 1 : 0));
  for (const value of multiples(0, ceiling, step)) {
    const text = brief(value);
    line([[MARGIN.left, y(value)], [right, y(value)]], color("grid"), 1);
    label(text, MARGIN.left - 8 - context.measureText(text).width, y(value) + 4, color("faint"));
  }
  return y;
}

/** Names a panel, and the line that is added to it.
 * @param {number} y @param {string} name @param {string} added @param {string} ink */
function paintTitle(y, name, added, ink) {
  label(name, MARGIN.left, y, color("ink"));
  const x = MARGIN.left + context.measureText(name).width + 16;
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
  context.beginPath();
  for (const [x, y] of corners) context.lineTo(x, y);
}

/** @param {number[][]} corners @param {number} bottom @param {string} fillStyle */
function area(corners, bottom, fillStyle) {
  const [left] = corners[0];
  const [right] = corners[corners.length - 1];
  path([[left, bottom], ...corners, [right, bottom]]);
  context.fillStyle = fillStyle;
  context.fill();
}

/** @param {number[][]} corners @param {string} strokeStyle @param {number} lineWidth @param {number[]} dash */
function line(corners, strokeStyle, lineWidth, dash = []) {
  path(corners);
  context.strokeStyle = strokeStyle;
  context.lineWidth = lineWidth;
  context.lineJoin = "round";
  context.setLineDash(dash);
  context.stroke();
}

/** @param {string} text @param {number} x @param {number} y @param {string} fillStyle */
function label(text, x, y, fillStyle) {
  context.fillStyle = fillStyle;
  context.fillText(text, x, y);
}

/** @param {number} x */
function indexAt(x) {
  return Math.max(starts.findLastIndex((start) => start <= x), 0);
}

/** Shows the values of a sample. @param {Sample} sample @param {number} x @param {number} width */
function showTooltip(sample, x, width) {
  const { bands, k, trace } = scene;
  const row = (/** @type {(Node | string)[]} */ name, value = "") =>
    element("p", "", element("bdi", "", ...name), element("span", "", value));
  const point = trace?.points.findLast((point) => position(point.time) <= position(sample.time));
  const largest = sample.shells.at(-1)?.[0] ?? 0;
  const rows = [row([formatTime(sample.time)]), row([`Largest ${words.core}`], count(largest))];
  if (trace && point) rows.push(row([`${words.Core} of ${trace.vertex}`], count(point.core)));
  rows.push(row([words.Vertices], count(size(sample, 0))));
  if (k) rows.push(row([`In the ${k}-${words.core}`], count(size(sample, k))));
  for (const band of bands) {
    const vertices = size(sample, band.first, band.end);
    if (vertices) rows.push(row([swatch(band.color), `${words.core} ${band.label}`], count(vertices)));
  }
  const tip = byId("tip");
  tip.replaceChildren(...rows);
  // The tooltip goes to the side of the pointer that has more room.
  const left = x > width / 2 ? x - tip.offsetWidth - 12 : x + 12;
  tip.style.left = `${Math.max(left, 0)}px`;
}

/** @param {number | null} x */
function readAt(x) {
  pointer = x;
  draw();
}

for (const name of /** @type {const} */ (["pointermove", "pointerdown"])) {
  frame.addEventListener(name, (event) => readAt(event.clientX - frame.getBoundingClientRect().left));
}
frame.addEventListener("pointerleave", (event) => {
  // A finger leaves when it lifts, and the values should stay to be read.
  if (event.pointerType !== "touch") readAt(null);
});
frame.addEventListener("blur", () => readAt(null));
frame.addEventListener("keydown", (event) => {
  const now = pointer === null ? starts.length : indexAt(pointer);
  const stride = event.shiftKey ? 10 : 1;
  /** @type {Record<string, number | undefined>} */
  const targets = { ArrowLeft: now - stride, ArrowRight: now + stride, Home: 0, End: Infinity };
  const index = targets[event.key];
  if (event.key === "Escape") readAt(null);
  if (index === undefined) return;
  event.preventDefault();
  readAt(starts[Math.min(Math.max(index, 0), starts.length - 1)] ?? null);
  // A screen reader hears the values of a key, and not those that pass under a resting pointer.
  byId("tip").ariaLive = "polite";
  setTimeout(() => {
    byId("tip").ariaLive = "off";
  }, 200);
});
new ResizeObserver(() => draw()).observe(frame);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => draw());
