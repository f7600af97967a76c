// The page's state, and the loop that keeps it fresh. It never holds more than a few vertices.

import { overview, setToken, sleep, Unauthorized } from "./api.js";
import { draw } from "./chart.js";
import { bands, spell } from "./scales.js";
import { Trace } from "./trace.js";
import { byId, showOverview, showStatus, words, write } from "./view.js";

/** @import {Overview, Sample} from "./api.js" */

/** How many states the page keeps of those that it has seen since the server's last sample. */
const MOST_RECENT = 256;

const [vertexInput, kInput, tokenInput] =
  ["vertex", "k", "token"].map((id) => /** @type {HTMLInputElement} */ (byId(id)));

/** The last answer, and the k that it was asked for. @type {{view: Overview, k: number} | null} */
let latest = null;
/** @type {Sample[]} */
let samples = [];
/** @type {Sample[]} */
let recent = [];
/** @type {Trace | null} */
let trace = null;
/** Cuts short the wait for the next answer. */
let hurry = () => {};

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
  const since = trace && trace.points.length > 1 ? ` since ${spell(point?.time ?? null)}` : "";
  const absent = (latest?.view.kind ?? "plain") === "plain" ? "no edge" : `no ${words.core}`;
  const state = `${since ? "has had" : "has"} ${point?.core ? `${words.core} ${point.core}` : absent}`;
  write(byId("traced"), trace && point ? `${trace.vertex} ${state}${since}` : "Or pick one from the lists");
  byId("traced").classList.toggle("on", !!point);
  draw({ trace });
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
  const choices = Object.entries({ vertex: trace?.vertex ?? "", k: `${watchedK() || ""}` });
  const url = new URL(location.href);
  url.hash = `${new URLSearchParams(choices.filter(([, value]) => value))}`;
  history.replaceState(null, "", url);
}

/** @param {Overview} view @param {number} k */
function accept(view, k) {
  const before = latest;
  const run = (/** @type {Overview} */ view) => view.cursor.split("-")[0];
  latest = { view, k };
  if (view.from === 0 || view.history.length) recent = [];
  samples = samples.slice(0, view.from).concat(view.history);
  const moved = spell(view.now.time) !== spell((recent.at(-1) ?? samples.at(-1))?.time ?? null);
  if (moved) recent.push(view.now);
  if (recent.length > MOST_RECENT) recent = recent.filter((_, i) => i % 2 === 0);

  showStatus(view.status, view.message);
  // A server that has been started again has another history.
  if (before && run(before.view) !== run(view)) follow(trace?.vertex ?? "");
  if (k !== watchedK()) hurry();
  if (moved || before?.k !== k || before.view.cursor !== view.cursor) show();
  if (!before) showTrace();
}

async function poll() {
  for (;;) {
    const [k, hurried] = [watchedK(), new Promise((resolve) => (hurry = () => resolve(null)))];
    let pause = 1000;
    try {
      const view = await overview({ k: `${k}`, cursor: latest?.view.cursor ?? "" });
      accept(view, k);
      if (view.status === "live") pause = 100;
    } catch (error) {
      const past = { live: "", ended: " The stream had ended.", failed: ` The stream had failed: ${latest?.view.message}` };
      if (error instanceof Unauthorized) showStatus("locked", tokenInput.value ? "That is not the token." : null);
      else showStatus("disconnected", `The server does not answer. Trying again.${past[latest?.view.status ?? "live"]}`);
    }
    await Promise.race([sleep(document.hidden ? 5000 : pause), hurried]);
  }
}

byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  follow(vertexInput.value);
});
vertexInput.addEventListener("input", () => vertexInput.value || follow(""));
kInput.addEventListener("input", () => {
  remember();
  hurry();
});
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(tokenInput.value);
  hurry();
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
document.addEventListener("visibilitychange", () => hurry());

const choices = new URLSearchParams(location.hash.slice(1));
kInput.value = choices.get("k") ?? "";
follow(choices.get("vertex") ?? "");
void poll();
