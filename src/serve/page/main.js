// The page's state, and the loop that keeps it fresh. It never holds more than a few vertices.

import { overview, setToken, sleep, Unauthorized } from "./api.js";
import { draw } from "./chart.js";
import { bands, formatTime } from "./scales.js";
import { Trace } from "./trace.js";
import { byId, showOverview, showStatus, words, write } from "./view.js";

/** @import {Overview, Sample, Time} from "./api.js" */

/** How many states the page keeps of those that it has seen since the server's last sample. */
const MOST_RECENT = 256;

const vertexInput = /** @type {HTMLInputElement} */ (byId("vertex"));
const kInput = /** @type {HTMLInputElement} */ (byId("k"));
const tokenInput = /** @type {HTMLInputElement} */ (byId("token"));

/** The last answer, and the k that it was asked for. @type {{view: Overview, k: number} | null} */
let latest = null;
/** @type {Sample[]} */
let samples = [];
/** @type {Sample[]} */
let recent = [];
/** @type {Trace | null} */
let trace = null;
/** Cuts short the wait for the next answer. */
let refreshNow = () => {};

function watchedK() {
  const k = kInput.validity.valid ? Number(kInput.value) : 0;
  // Only a weighted core may have a fraction, or be this large.
  return latest?.view.kind === "weighted" || (Number.isInteger(k) && k < 2 ** 32) ? k : 0;
}

function show() {
  if (!latest) return;
  const all = [...samples, ...recent];
  const colors = bands(all);
  showOverview(latest.view, latest.k, colors, trace?.vertex ?? "");
  draw({ samples: all, bands: colors, k: latest.k, trace });
}

function showTrace() {
  const point = trace?.points.at(-1);
  const text = trace && point ? describe(trace, point) : "Or pick one from the lists";
  write(byId("traced"), text);
  byId("traced").classList.toggle("on", !!point);
  draw({ trace });
}

/** A sentence on the traced vertex. @param {Trace} trace @param {{time: Time, core: number}} lastPoint */
function describe(trace, lastPoint) {
  const isPlain = (latest?.view.kind ?? "plain") === "plain";
  const absent = isPlain ? "no edge" : `no ${words.core}`;
  const state = lastPoint.core ? `${words.core} ${lastPoint.core}` : absent;
  if (trace.points.length === 1) return `${trace.vertex} has ${state}`;
  return `${trace.vertex} has had ${state} since ${formatTime(lastPoint.time)}`;
}

/** @param {string} vertex */
function follow(vertex) {
  trace?.stop();
  trace = vertex ? new Trace(vertex, showTrace) : null;
  vertexInput.value = vertex;
  remember();
  showTrace();
  show();
}

/** Keeps the choices in the address, so that it can be shared or loaded again. */
function remember() {
  const choices = new URLSearchParams();
  if (trace) choices.set("vertex", trace.vertex);
  if (watchedK()) choices.set("k", `${watchedK()}`);
  const url = new URL(location.href);
  url.hash = `${choices}`;
  history.replaceState(null, "", url);
}

/** Takes in an answer, and redraws if it has news. @param {Overview} view @param {number} k */
function accept(view, k) {
  const before = latest;
  const run = (/** @type {Overview} */ view) => view.cursor.split("-")[0];
  latest = { view, k };
  if (view.from === 0 || view.history.length) recent = [];
  samples = samples.slice(0, view.from).concat(view.history);
  const newest = recent.at(-1) ?? samples.at(-1);
  const moved = formatTime(view.now.time) !== formatTime(newest?.time ?? null);
  if (moved) recent.push(view.now);
  if (recent.length > MOST_RECENT) recent = recent.filter((_, i) => i % 2 === 0);

  showStatus(view.status, view.message);
  // A server that has been started again has another history.
  if (before && run(before.view) !== run(view)) follow(trace?.vertex ?? "");
  if (k !== watchedK()) refreshNow();
  if (moved || before?.k !== k || before.view.cursor !== view.cursor) show();
  if (!before) showTrace();
}

/** @param {unknown} error */
function showError(error) {
  if (error instanceof Unauthorized) {
    showStatus("locked", tokenInput.value ? "That is not the token." : null);
    return;
  }
  let message = "The server does not answer. Trying again.";
  if (latest?.view.status === "ended") message += " The stream had ended.";
  if (latest?.view.status === "failed") message += ` The stream had failed: ${latest.view.message}`;
  showStatus("disconnected", message);
}

async function poll() {
  for (;;) {
    const k = watchedK();
    const refreshAsked = new Promise((resolve) => {
      refreshNow = () => resolve(null);
    });
    let pause = 1000;
    try {
      const view = await overview({ k: `${k}`, cursor: latest?.view.cursor ?? "" });
      accept(view, k);
      if (view.status === "live") pause = 100;
    } catch (error) {
      showError(error);
    }
    await Promise.race([sleep(document.hidden ? 5000 : pause), refreshAsked]);
  }
}

byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  follow(vertexInput.value);
});
vertexInput.addEventListener("input", () => {
  if (!vertexInput.value) follow("");
});
kInput.addEventListener("input", () => {
  remember();
  refreshNow();
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(tokenInput.value);
  refreshNow();
});
document.querySelector(".lists")?.addEventListener("click", ({ target }) => {
  const button = target instanceof Element ? target.closest("button") : null;
  if (button) follow(button.value === trace?.vertex ? "" : button.value);
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  vertexInput.focus();
  vertexInput.select();
});
document.addEventListener("visibilitychange", () => refreshNow());

const choices = new URLSearchParams(location.hash.slice(1));
kInput.value = choices.get("k") ?? "";
follow(choices.get("vertex") ?? "");
void poll();
