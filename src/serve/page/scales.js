// From numbers to colours, ticks and text.

/** @import {Sample, Time} from "./api.js" */
/** @typedef {{first: number, end: number, color: string, label: string}} Band */

/** The stops of viridis, as the SVG plot has them. */
const VIRIDIS = [
  [68, 1, 84], [70, 50, 127], [54, 92, 141], [39, 127, 143],
  [31, 162, 136], [74, 194, 110], [160, 219, 57], [254, 232, 37],
];
const MOST_BANDS = 12;
const MOST_TICKS = 50;
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** The steps between the ticks of a time axis, where those are less than a month apart. */
const CLOCK_STEPS = [
  SECOND, 5 * SECOND, 15 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE,
  HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY,
];

/** @param {number} share from 0 to 1 */
function viridis(share) {
  const place = share * (VIRIDIS.length - 1);
  const low = VIRIDIS[Math.floor(place)];
  const high = VIRIDIS[Math.ceil(place)];
  const channels = low.map((value, i) => Math.round(value + (high[i] - value) * (place % 1)));
  return `rgb(${channels.join(" ")})`;
}

/** Whole numbers up to this are parted at powers of two, and all others at round decimals. */
const DOUBLING = 4096;

/** The shells that share a colour, as in the SVG plot. @param {Sample[]} samples @returns {Band[]} */
export function bands(samples) {
  const least = Math.min(...samples.map((sample) => sample.shells[0]?.[0] ?? Infinity));
  const largest = Math.max(0, ...samples.map((sample) => sample.shells.at(-1)?.[0] ?? 0));
  const isSmall = largest <= DOUBLING && samples.every(hasWholeCores);
  const firsts = isSmall ? needed(wholeFirsts(largest), least, largest) : roundFirsts(least, largest);
  // The lowest band takes in those for which there is no room.
  firsts.splice(1, firsts.length - MOST_BANDS);
  return firsts.map((first, i) => {
    const end = firsts[i + 1] ?? Infinity;
    const last = Math.min(end - 1, largest);
    const height = i / Math.max(firsts.length - 1, 1);
    let label = `≥ ${brief(first)}`;
    if (isSmall) label = first === last ? `${last}` : `${first}–${last}`;
    return { first, end, color: viridis(0.97 * (1 - height)), label };
  });
}

/** @param {Sample} sample */
function hasWholeCores(sample) {
  return sample.shells.every(([core]) => Number.isInteger(core));
}

/** The first core of each band: every core if they are few, or else 1, 2, 3, 5, 9 and so on.
 * @param {number} largest */
function wholeFirsts(largest) {
  const firsts = [1];
  for (let i = 1; i < MOST_BANDS; i++) firsts.push(largest <= MOST_BANDS ? i + 1 : 2 ** (i - 1) + 1);
  return firsts;
}

/** The first core of each band: 1, 2 and 5 times each power of ten, or the powers alone if that is too many.
 * @param {number} least @param {number} largest */
function roundFirsts(least, largest) {
  const fine = [];
  const powers = [];
  for (let exponent = -18; exponent <= 18; exponent++) {
    // Parsing gives the float that is nearest to the decimal, which multiplying does not.
    for (const digit of [1, 2, 5]) fine.push(Number(`${digit}e${exponent}`));
    powers.push(Number(`1e${exponent}`));
  }
  const firsts = needed(fine, least, largest);
  return firsts.length <= MOST_BANDS ? firsts : needed(powers, least, largest);
}

/** Leaves out the bands that lie wholly below `least` or above `largest`.
 * @param {number[]} firsts @param {number} least @param {number} largest */
function needed(firsts, least, largest) {
  return firsts.filter((first, i) => first <= largest && (firsts[i + 1] ?? Infinity) > least);
}

/** The vertices whose core is from `first` to below `end`. @param {Sample} sample @param {number} first */
export function size(sample, first, end = Infinity) {
  let sum = 0;
  for (const [core, vertices] of sample.shells) {
    if (core >= first && core < end) sum += vertices;
  }
  return sum;
}

/** A time's place on the axis, or NaN if it is neither a number nor a date. @param {Time} time */
export function position(time) {
  if (typeof time === "number") return time;
  return typeof time === "string" && /^[-+]?\d+-\d\d-\d\d/.test(time) ? Date.parse(time) : NaN;
}

/** How much of the time of day any date has needed, so that midnight looks like the other hours. */
let clockLength = 0;

/** @param {Time} time */
export function formatTime(time) {
  if (typeof time === "object") return time === null ? "" : JSON.stringify(time);
  const [, day, clock] = /^(.*\d)T(\d.*)Z$/.exec(`${time}`) ?? [];
  if (!clock) return `${time}`;
  const withoutZeros = clock.replace(/^00:00:00$|:00$/, "");
  clockLength = Math.max(clockLength, withoutZeros.length);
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
  const length = Math.min(Math.floor(to / step) - first + 1, MOST_TICKS);
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/**
 * At most about `most` round places for the time axis, with their labels.
 * @param {number} from @param {number} to @param {number} most @param {boolean} dates
 * @returns {[number, string][]}
 */
export function timeTicks(from, to, most, dates) {
  const leastStep = (to - from) / most;
  if (!dates) return numberTicks(from, to, leastStep);
  const step = CLOCK_STEPS.find((step) => step >= leastStep);
  return step ? clockTicks(from, to, step) : monthTicks(from, to, leastStep);
}

/** @param {number} from @param {number} to @param {number} leastStep @returns {[number, string][]} */
function numberTicks(from, to, leastStep) {
  let step = roundStep(leastStep);
  if (Number.isInteger(from) && Number.isInteger(to)) step = Math.max(step, 1);
  // A multiple of a fraction has rounding errors in its last digits.
  return multiples(from, to, step).map((at) => [at, `${step < 1 ? Number(at.toPrecision(15)) : at}`]);
}

/** A tick at midnight shows its day, and any other its time of day.
 * @param {number} from @param {number} to @param {number} step @returns {[number, string][]} */
function clockTicks(from, to, step) {
  const shown = step < MINUTE ? "hh:mm:ss" : "hh:mm";
  return multiples(from, to, step).map((at) => {
    const [day, clock] = new Date(at).toISOString().split("T");
    return [at, at % DAY === 0 ? day : clock.slice(0, shown.length)];
  });
}

/** @param {number} from @param {number} to @param {number} leastStep @returns {[number, string][]} */
function monthTicks(from, to, leastStep) {
  const years = roundStep(Math.max(leastStep / (366 * DAY), 1));
  const months = [1, 2, 3, 6].find((months) => months * 31 * DAY >= leastStep) ?? 12 * years;
  const hidden = months < 12 ? "-dd" : "-mm-dd";
  const firstWholeMonth = monthsSince1970(from - 1) + 1;
  return multiples(firstWholeMonth, monthsSince1970(to), months).map((month) => {
    const at = Date.UTC(1970, month);
    const [day] = new Date(at).toISOString().split("T");
    return [at, day.slice(0, -hidden.length)];
  });
}

/** @param {number} at */
function monthsSince1970(at) {
  const date = new Date(at);
  return (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
}
