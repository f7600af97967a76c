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
  const trimmed = text.trim();
  // A header can carry only visible ASCII characters, and no token has any other.
  token = /^[!-~]+$/.test(trimmed) ? trimmed : "";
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
  const response = await get("v1/overview", query, AbortSignal.timeout(PATIENCE));
  return parse(await response.text());
}

/** Reads JSON, and makes an edge with its truss look like a vertex with its core. @param {string} text */
function parse(text) {
  // A reviver is slow, so it is used only where there are edges.
  return text.includes('"source":') ? JSON.parse(text, edgeAsVertex) : JSON.parse(text);
}

/** @param {string} _key @param {any} value */
function edgeAsVertex(_key, value) {
  if (value?.source === undefined) return value;
  return { ...value, vertex: `${value.source},${value.target}`, core: value.truss };
}

/**
 * The events about one vertex, until the connection closes or goes silent.
 * @param {string} vertex @param {AbortSignal} signal
 * @returns {AsyncGenerator<{name: string, data: {time: Time, changes?: Move[]}}>}
 */
export async function* events(vertex, signal) {
  const connection = new AbortController();
  let timer = setTimeout(() => connection.abort(), PATIENCE);
  try {
    const eitherSignal = AbortSignal.any([signal, connection.signal]);
    const { body } = await get("v1/changes", { vertex, k: "0" }, eitherSignal);
    if (!body) return;
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (;;) {
      const read = await reader.read();
      if (read.done) return;
      clearTimeout(timer);
      timer = setTimeout(() => connection.abort(), PATIENCE);
      const blocks = (unfinished + read.value).split("\n\n");
      unfinished = blocks.pop() ?? "";
      for (const block of blocks) {
        const event = /^event: (\w+)\ndata: (.*)$/s.exec(block);
        if (event) yield { name: event[1], data: parse(event[2]) };
      }
    }
  } finally {
    clearTimeout(timer);
    connection.abort();
  }
}

/** @param {number} milliseconds */
export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
