// From numbers to colours, ticks and text.

/** @import {Sample, Time} from "./api.js" */
/** @typedef {{first: number, end: number, color: string, label: string}} Band */

/** The stops of viridis, as the SVG plot has them. */
const VIRIDIS = [
  [68, 1, 84], [70, 50, 127], [54, 92, 141], [39, 127, 143],
  [31, 162, 136], [74, 194, 110], [160, 219, 57], [254, 232, 37],
];
const MOST_BANDS = 12;
const [MINUTE, HOUR, DAY] = [60e3, 3600e3, 86400e3];

/** @param {number} share from 0 to 1 */
function viridis(share) {
  const place = share * (VIRIDIS.length - 1);
  const [low, high] = [VIRIDIS[Math.floor(place)], VIRIDIS[Math.ceil(place)]];
  return `rgb(${low.map((value, i) => Math.round(value + (high[i] - value) * (place % 1))).join(" ")})`;
}

/** Whole numbers up to this are parted at powers of two, and all others at round decimals. */
const DOUBLING = 4096;

/** The shells that share a colour, as in the SVG plot. @param {Sample[]} samples @returns {Band[]} */
export function bands(samples) {
  const least = Math.min(...samples.map((sample) => sample.shells[0]?.[0] ?? Infinity));
  const largest = Math.max(0, ...samples.map((sample) => sample.shells.at(-1)?.[0] ?? 0));
  const small = largest <= DOUBLING && samples.every((it) => it.shells.every(([core]) => Number.isInteger(core)));
  const within = (/** @type {number[]} */ firsts) =>
    firsts.filter((first, i) => first <= largest && (firsts[i + 1] ?? Infinity) > least);
  const round = (/** @type {number[]} */ digits) =>
    within(Array.from({ length: 37 }, (_, i) => digits.map((digit) => Number(`${digit}e${i - 18}`))).flat());
  const whole = Array.from({ length: MOST_BANDS }, (_, i) => (largest <= MOST_BANDS || !i ? i + 1 : 2 ** (i - 1) + 1));
  const firsts = small ? within(whole) : round(round([1, 2, 5]).length > MOST_BANDS ? [1] : [1, 2, 5]);
  // The lowest band takes in those for which there is no room.
  firsts.splice(1, firsts.length - MOST_BANDS);
  return firsts.map((first, i) => {
    const [end, color] = [firsts[i + 1] ?? Infinity, viridis(0.97 * (1 - i / Math.max(firsts.length - 1, 1)))];
    const last = Math.min(end - 1, largest);
    return { first, end, color, label: !small ? `≥ ${brief(first)}` : first === last ? `${last}` : `${first}–${last}` };
  });
}

/** The vertices whose core is from `first` to below `end`. @param {Sample} sample @param {number} first */
export function size(sample, first, end = Infinity) {
  return sample.shells.reduce((sum, [core, n]) => sum + (core >= first && core < end ? n : 0), 0);
}

/** A time's place on the axis, or NaN if it is neither a number nor a date. @param {Time} time */
export function position(time) {
  if (typeof time === "number") return time;
  return typeof time === "string" && /^[-+]?\d+-\d\d-\d\d/.test(time) ? Date.parse(time) : NaN;
}

/** How much of the time of day any date has needed, so that midnight looks like the other hours. */
let clockLength = 0;

/** @param {Time} time */
export function spell(time) {
  if (typeof time === "object") return time === null ? "" : JSON.stringify(time);
  const [, day, clock] = /^(.*\d)T(\d.*)Z$/.exec(`${time}`) ?? [];
  if (!clock) return `${time}`;
  clockLength = Math.max(clockLength, clock.replace(/^00:00:00$|:00$/, "").length);
  return `${day} ${clock.slice(0, clockLength)}`.trim();
}

export const count = new Intl.NumberFormat("en", { maximumFractionDigits: 18 }).format;
export const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** The least of 1, 2, 5, 10, 20 and so on, or their tenths, that is no less. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** @param {number} from @param {number} to @param {number} step */
export function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.min(Math.floor(to / step) - first + 1, 50) }, (_, i) => (first + i) * step);
}

/**
 * At most about `most` round places for the time axis, with their labels.
 * @param {number} from @param {number} to @param {number} most @param {boolean} dates
 * @returns {[number, string][]}
 */
export function timeTicks(from, to, most, dates) {
  const least = (to - from) / most;
  if (!dates) {
    const step = Math.max(roundStep(least), Number.isInteger(from) && Number.isInteger(to) ? 1 : 0);
    return multiples(from, to, step).map((at) => [at, `${step < 1 ? +at.toPrecision(15) : at}`]);
  }
  const iso = (/** @type {number} */ at) => new Date(at).toISOString();
  const step = [1e3, 5e3, 15e3, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY]
    .find((step) => step >= least);
  if (step) {
    return multiples(from, to, step).map((at) =>
      [at, at % DAY ? iso(at).slice(-13, step < MINUTE ? -5 : -8) : iso(at).slice(0, -14)]);
  }
  const months = [1, 2, 3, 6].find((n) => n * 31 * DAY >= least) ?? 12 * roundStep(Math.max(least / (366 * DAY), 1));
  const month = (/** @type {number} */ at) => (new Date(at).getUTCFullYear() - 1970) * 12 + new Date(at).getUTCMonth();
  return multiples(month(from - 1) + 1, month(to), months)
    .map((n) => Date.UTC(1970, n))
    .map((at) => [at, iso(at).slice(0, months < 12 ? -17 : -20)]);
}
