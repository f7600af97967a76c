// The figures and lists. Text from the server only ever becomes text.

import { count, spell } from "./scales.js";

/** @import {Move, Overview} from "./api.js" */
/** @import {Band} from "./scales.js" */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} tag @param {string} className @param {(Node | string)[]} children */
export function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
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
    time: time === null ? "" : typeof time === "number" ? `time ${time}` : spell(time),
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
  Object.entries(texts).forEach(([id, text]) => write(byId(id), text));
  byId("watched").classList.toggle("on", k > 0);
  byId("legend").replaceChildren(
    element("li", "", `${words.Core} number`),
    ...bands.map((band) => element("li", "", swatch(band.color), band.label)));

  const move = (/** @type {Move} */ it) =>
    ({ vertex: it.vertex, core: it.new, when: spell(it.time), value: `${it.old} → ${it.new}` });
  const lists = {
    highest: highest.map((it) => ({ ...it, when: "", value: `${it.core}` })),
    rose: rose.map(move),
    fell: fell.map(move),
  };
  for (const [id, rows] of Object.entries(lists)) {
    // The buttons stay, so that the keyboard keeps its place while their text changes.
    const list = byId(id);
    while (list.children.length > rows.length) list.lastChild?.remove();
    while (list.children.length < rows.length) {
      const parts = [swatch(""), element("bdi", "name"), element("span", "when"), element("span", "value")];
      list.append(element("li", "", element("button", "", ...parts)));
    }
    list.querySelectorAll("button").forEach((button, index) => {
      const { vertex, core, when, value } = rows[index];
      const [mark, ...cells] = /** @type {HTMLElement[]} */ ([...button.children]);
      mark.style.background = bands.findLast((band) => band.first <= core)?.color ?? "none";
      [vertex, when, value].forEach((text, cell) => write(cells[cell], text));
      Object.assign(button, { value: vertex, title: `Trace ${vertex}`, ariaPressed: `${vertex === traced}` });
    });
  }
}
