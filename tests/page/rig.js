// A `kcore serve` of the test's own on loopback, and a headless Chromium to look at it with.
// KCORE names the command, and CHROMIUM the browser if it is not on the path.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { chromium } from "playwright-core";

/** @import {TestContext} from "node:test" */
/** @import {BrowserContextOptions, Page} from "playwright-core" */

/** Only a wait that would never end takes this long. */
const HUNG = 120_000;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close());

/** @param {TestContext} t @param {string} flags @param {Record<string, string>} env */
export async function serve(t, flags = "--listen 0", env = {}) {
  const command = process.env.KCORE ?? new URL("../../target/debug/kcore", import.meta.url).pathname;
  const child = spawn(command, ["serve", "-", "--follow", "--no-header", ...flags.split(" ")], { env });
  t.after(() => child.kill("SIGKILL"));
  const [line] = await once(createInterface(child.stderr), "line");
  const url = /^listening on (.*)/.exec(line)?.[1] ?? assert.fail(line);
  return { child, url, write: (/** @type {string} */ rows) => child.stdin.write(rows) };
}

/**
 * Opens the page. The test fails if it throws, breaks its policy, alerts, or asks anyone else.
 * @param {TestContext} t @param {string} url @param {BrowserContextOptions} options
 */
export async function open(t, url, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(HUNG);
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on("request", (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()));
  page.on("console", (message) => /Content.Security|Trusted/i.test(message.text()) && faults.push(message.text()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

/** Waits until the element shows just this text. @param {Page} page @param {string} selector @param {string} text */
export async function shows(page, selector, text) {
  const read = async () => (await page.locator(selector).first().innerText()).replace(/\s+/g, " ").trim();
  for (const start = Date.now(); Date.now() - start < HUNG && (await read()) !== text; ) {
    await page.waitForTimeout(50);
  }
  assert.equal(await read(), text);
}

/** The colours that fill some part of the chart, as `r,g,b`. @param {Page} page */
export function colours(page) {
  return page.evaluate(async () => {
    await new Promise(requestAnimationFrame);
    const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
    const data = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    const areas = new Map();
    for (let at = 0; at < data.length; at += 4 * 7) {
      const colour = data.slice(at, at + 3).join();
      if (data[at + 3] === 255) areas.set(colour, (areas.get(colour) ?? 0) + 1);
    }
    return [...areas].filter(([, area]) => area > 1000).map(([colour]) => colour).toSorted();
  });
}
