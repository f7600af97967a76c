// The figures and lists. Text from the server only ever becomes text.

import { count, formatTime } from "./scales.js";

/** @import {Move, Overview} from "./api.js" */
/** @import {Band} from "./scales.js" */
/** @typedef {{vertex: string, core: number, when: string, value: string}} Row */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} className @param {(Node | string)[]} children */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

/** @param {string} color */
export function swatch(color) {
  const node = element("span", "swatch");
  node.style.background = color;
  return node;
}

/** Leaves the same text alone, so that it stays selected and is not read out again.
 * @param {Element} node @param {string} text */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {string} state @param {string | null} message */
export function showStatus(state, message) {
  byId("status").dataset.state = state;
  write(byId("status"), state[0].toUpperCase() + state.slice(1));
  write(byId("message"), message ?? "");
  byId("message").hidden = !message;
  byId("unlock").hidden = state !== "locked";
}

/** What the page calls the number, and one or many of the things that have it. */
export const words = { core: "core", Core: "Core", vertex: "vertex", vertices: "vertices", Vertices: "Vertices" };
const OF_TRUSSES = { core: "truss", Core: "Truss", vertex: "edge", vertices: "edges", Vertices: "Edges" };

/** @param {number} n */
const vertices = (n) => `${count(n)} ${n === 1 ? words.vertex : words.vertices}`;

/** @param {Overview} overview @param {number} k @param {Band[]} bands @param {string} traced */
export function showOverview({ title, kind, heading, summary, highest, rose, fell }, k, bands, traced) {
  const { edges, time } = summary;
  if (kind === "truss") Object.assign(words, OF_TRUSSES);
  document.title = `${heading} of ${title}`;
  byId("k").setAttribute("step", kind === "weighted" ? "any" : "1");
  const texts = {
    heading,
    "largest-title": `Largest ${words.core}`,
    "highest-title": kind === "truss" ? "Highest trusses" : "Highest cores",
    "trace-title": kind === "truss" ? "Trace an edge, as a,b" : "Trace a vertex",
    "watch-title": `Watch a k-${words.core}`,
    title,
    time: typeof time === "number" ? `time ${time}` : formatTime(time),
    vertices: count(summary.vertices),
    changed: `${count(summary.changed)} just ${k ? `crossed ${k}` : "changed"}`,
    edges: edges === null ? "–" : count(edges),
    degree: edges ? `mean degree ${((2 * edges) / summary.vertices).toFixed(1)}` : "",
    largest: count(summary.max_core),
    "largest-size": vertices(summary.max_core_size),
    watched: k ? `${vertices(summary.k_core_size ?? 0)} in the ${k}-${words.core}` : "See who enters and leaves it",
    "rose-title": k ? `Latest to enter the ${k}-${words.core}` : "Latest to rise",
    "fell-title": k ? `Latest to leave the ${k}-${words.core}` : "Latest to fall",
  };
  for (const [id, text] of Object.entries(texts)) write(byId(id), text);
  byId("watched").classList.toggle("on", k > 0);
  byId("legend").replaceChildren(
    element("li", "", `${words.Core} number`),
    ...bands.map((band) => element("li", "", swatch(band.color), band.label)));

  const highestRows = highest.map(({ vertex, core }) => ({ vertex, core, when: "", value: `${core}` }));
  showList(byId("highest"), highestRows, bands, traced);
  showList(byId("rose"), rose.map(rowOfMove), bands, traced);
  showList(byId("fell"), fell.map(rowOfMove), bands, traced);
}

/** @param {Move} move @returns {Row} */
function rowOfMove(move) {
  return { vertex: move.vertex, core: move.new, when: formatTime(move.time), value: `${move.old} → ${move.new}` };
}

/** @param {HTMLElement} list @param {Row[]} rows @param {Band[]} bands @param {string} traced */
function showList(list, rows, bands, traced) {
  // The buttons stay, so that the keyboard keeps its place while their text changes.
  while (list.children.length > rows.length) list.lastChild?.remove();
  while (list.children.length < rows.length) {
    const parts = [swatch(""), element("bdi", "name"), element("span", "when"), element("span", "value")];
    list.append(element("li", "", element("button", "", ...parts)));
  }
  list.querySelectorAll("button").forEach((button, index) => {
    const row = rows[index];
    const [mark, name, when, value] = /** @type {HTMLElement[]} */ ([...button.children]);
    mark.style.background = bands.findLast((band) => band.first <= row.core)?.color ?? "none";
    write(name, row.vertex);
    write(when, row.when);
    write(value, row.value);
    button.value = row.vertex;
    button.title = `Trace ${row.vertex}`;
    button.ariaPressed = `${row.vertex === traced}`;
  });
}
