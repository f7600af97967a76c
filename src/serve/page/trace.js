// The core of one vertex, at every epoch from when it was asked for.

import { events, sleep } from "./api.js";

/** @import {Move, Time} from "./api.js" */

/** At so many points, every second one of the older half goes. */
const MOST_POINTS = 4000;

/** The name of an edge from its other end. @param {Move} move */
const reversed = ({ source, target }) => source && `${target},${source}`;

export class Trace {
  /** @type {{time: Time, core: number}[]} */
  points = [];
  #stop = new AbortController();

  /** @param {string} vertex @param {() => void} onChange */
  constructor(vertex, onChange) {
    this.vertex = vertex;
    void this.#follow(onChange);
  }

  stop() {
    this.#stop.abort();
  }

  /** @param {() => void} onChange */
  async #follow(onChange) {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      try {
        for await (const { name, data } of events(this.vertex, signal)) {
          if (name === "end" || name === "failed") return;
          // A name with a comma may have been taken for a list.
          const change = data.changes?.find((move) => [move.vertex, reversed(move)].includes(this.vertex));
          if (!change && name !== "snapshot") continue;
          this.points.push({ time: data.time, core: change?.new ?? 0 });
          if (this.points.length > MOST_POINTS) {
            this.points = this.points.filter((_, i) => i % 2 === 0 || i > MOST_POINTS / 2);
          }
          onChange();
        }
      } catch {
        // The page says that it is disconnected, and the next snapshot puts the core right.
      }
      await sleep(1000);
    }
  }
}
