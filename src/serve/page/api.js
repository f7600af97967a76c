// Talking to the server. It all goes through fetch, since an EventSource cannot send a token.

/** @typedef {number | string | null} Time */
/** @typedef {{time: Time, peak: number, shells: [core: number, size: number][]}} Sample */
/** @typedef {{time: Time, vertex: string, source?: string, target?: string, old: number, new: number}} Move */
/**
 * @typedef {object} Overview
 * @property {string} title
 * @property {string} kind
 * @property {string} heading
 * @property {"live" | "ended" | "failed"} status
 * @property {string | null} message
 * @property {{time: Time, vertices: number, edges: number | null, max_core: number,
 *   max_core_size: number, changed: number, k_core_size?: number}} summary
 * @property {Sample} now
 * @property {{vertex: string, core: number}[]} highest
 * @property {Move[]} rose
 * @property {Move[]} fell
 * @property {number} from
 * @property {Sample[]} history
 * @property {string} cursor
 */

/** How long the server may be silent. Its heartbeats come twice as often. */
const PATIENCE = 10_000;

export class Unauthorized extends Error {}

let token = "";

/** @param {string} text */
export function setToken(text) {
  token = /^[!-~]+$/.test(text.trim()) ? text.trim() : "";
}

/** @param {string} path @param {Record<string, string>} query @param {AbortSignal} signal */
async function get(path, query, signal) {
  const headers = token ? { authorization: `Bearer ${token}` } : undefined;
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, { headers, signal });
  if (response.status === 401) throw new Unauthorized();
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/** @param {Record<string, string>} query @returns {Promise<Overview>} */
export async function overview(query) {
  return parse(await (await get("v1/overview", query, AbortSignal.timeout(PATIENCE))).text());
}

/** Reads JSON, and makes an edge with its truss look like a vertex with its core. @param {string} text */
function parse(text) {
  const revive = (/** @type {string} */ _, /** @type {any} */ it) =>
    it?.source === undefined ? it : { ...it, vertex: `${it.source},${it.target}`, core: it.truss };
  return JSON.parse(text, text.includes('"source":') ? revive : undefined);
}

/**
 * The events about one vertex, until the connection closes or goes silent.
 * @param {string} vertex @param {AbortSignal} signal
 * @returns {AsyncGenerator<{name: string, data: {time: Time, changes?: Move[]}}>}
 */
export async function* events(vertex, signal) {
  const own = new AbortController();
  let timer = setTimeout(() => own.abort(), PATIENCE);
  try {
    const { body } = await get("v1/changes", { vertex, k: "0" }, AbortSignal.any([signal, own.signal]));
    if (!body) return;
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", read; !(read = await reader.read()).done; ) {
      clearTimeout(timer);
      timer = setTimeout(() => own.abort(), PATIENCE);
      const blocks = (rest + read.value).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const block of blocks) {
        const event = /^event: (\w+)\ndata: (.*)$/s.exec(block);
        if (event) yield { name: event[1], data: parse(event[2]) };
      }
    }
  } finally {
    clearTimeout(timer);
    own.abort();
  }
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
