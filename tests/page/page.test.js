// The live page, as a person uses it.

import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { colours, open, serve, shows } from "./rig.js";

/** A path at time 0, a triangle at 10, and a tail at 20. The last row closes the epoch before it. */
const ROWS = "a b 0\nb c 0\nc a 10\nc d 20\nd e 30\n";

test("whoever comes late sees the history, and then sees it grow and end", async (t) => {
  const server = await serve(t);
  server.write(ROWS);
  while ((await (await fetch(`${server.url}/v1/summary`)).json()).time !== 20);
  const page = await open(t, server.url);
  await shows(page, "#status", "Live");
  await shows(page, "#highest", "a 2 b 2 c 2 d 1");
  await shows(page, "#rose li", "d 20 0 → 1");
  assert.deepEqual(await colours(page), ["234,229,41", "68,1,84"]);

  await page.hover("#frame", { position: { x: 60, y: 200 } });
  await shows(page, "#tip", "0 Largest core 1 Vertices 3 core 1 3");
  await page.hover("#frame", { position: { x: 1100, y: 200 } });
  await shows(page, "#tip", "20 Largest core 2 Vertices 4 core 1 1 core 2 3");

  server.child.stdin.end();
  await shows(page, "#status", "Ended");
  await shows(page, "#vertices", "5");
});

test("the keyboard alone traces a vertex, watches a core and reads the chart", async (t) => {
  const server = await serve(t, "--listen 0 --window 25");
  const page = await open(t, server.url);
  await shows(page, "#empty", "Waiting for the first epoch to close");
  await page.keyboard.type("/a\n");
  await shows(page, "#traced", "a has no edge");
  server.write(ROWS);
  await shows(page, "#traced", "a has had core 1 since 25");

  for (const key of ["Tab", "Tab", "2"]) await page.keyboard.press(key);
  await shows(page, "#watched", "0 vertices in the 2-core");
  await shows(page, "#fell", "a 25 2 → 1 b 25 2 → 0 c 25 2 → 1");
  for (const key of ["Tab", "Home", "ArrowRight"]) await page.keyboard.press(key);
  await shows(page, "#tip", "10 Largest core 2 Core of a 2 Vertices 3 In the 2-core 3 core 2 3");
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await shows(page, "#traced", "c has core 1");

  await page.reload();
  await shows(page, "#traced", "c has core 1");
  await shows(page, "#rose-title", "Latest to enter the 2-core");
});

test("names and messages are text", async (t) => {
  const name = "<img src=x onerror=alert(1)>";
  const server = await serve(t);
  const page = await open(t, server.url);
  server.write(`${name},b,0\nb,c,1\n`);
  await shows(page, "#highest", `${name} 1 b 1`);
  await page.click("#highest button");
  await shows(page, "#traced", `${name} has core 1`);
  server.write(`a,b,${name}\n`);
  await shows(page, "#status", "Failed");
  assert.match(await page.innerText("#message"), /<img src=x/);
  assert.equal(await page.locator("main img").count(), 0);
});

test("a lost server is told, and its successor's history replaces the old", async (t) => {
  const first = await serve(t);
  first.write(ROWS);
  const page = await open(t, first.url);
  await page.keyboard.type("/a\n");
  await shows(page, "#traced", "a has core 2");
  first.child.kill("SIGKILL");
  await once(first.child, "exit");
  await shows(page, "#status", "Disconnected");

  (await serve(t, `--listen ${new URL(first.url).port}`)).write("x y 100\ny z 101\n");
  await shows(page, "#highest", "x 1 y 1");
  await shows(page, "#traced", "a has no edge");
  await page.press("#frame", "Home");
  await shows(page, "#tip p", "100");
});

test("the page asks for the token", async (t) => {
  const server = await serve(t, "--listen 0", { KCORE_TOKEN: "sesame" });
  server.write(ROWS);
  const page = await open(t, server.url);
  await page.fill("#token", "barley");
  await page.press("#token", "Enter");
  await shows(page, "#message", "That is not the token.");
  await page.fill("#token", "sesame");
  await page.press("#token", "Enter");
  await shows(page, "#vertices", "4");
});

test("it fits a narrow window, and follows light and dark", async (t) => {
  const server = await serve(t);
  server.write(`${"long".repeat(100)} b 0\nb c 1\n`);
  const page = await open(t, server.url, { viewport: { width: 320, height: 640 } });
  await page.click("#highest li:last-child button");
  await page.locator("#traced.on").waitFor();
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  assert.ok((await red()) > 200);
  await page.emulateMedia({ colorScheme: "dark" });
  assert.ok((await red()) < 50);
});

test("a million vertices do not reach the page", async (t) => {
  const server = await serve(t, "--listen 0 --batch 50000");
  const page = await open(t, server.url);
  let largest = 0;
  page.on("response", (response) => (largest = Math.max(largest, Number(response.headers()["content-length"] ?? 0))));
  page.on("request", (request) => assert.doesNotMatch(request.url(), /v1\/cores|changes(?!\?vertex=)/));
  server.write(Array.from({ length: 500_000 }, (_, i) => `${2 * i} ${2 * i + 1}\n`).join(""));
  await page.fill("#k", "1");
  await shows(page, "#watched", "1,000,000 vertices in the 1-core");
  await page.fill("#vertex", "999999");
  await page.press("#vertex", "Enter");
  await shows(page, "#traced", "999999 has core 1");
  assert.ok(largest > 0 && largest < 20_000, `${largest} bytes`);
  assert.ok((await page.locator("*").count()) < 500);
});

test("trusses are those of edges, and weights keep their decimals", async (t) => {
  const trusses = await serve(t, "--listen 0 --kind truss");
  trusses.write(ROWS);
  const page = await open(t, trusses.url);
  await shows(page, "#heading", "Trusses");
  await shows(page, "#highest", "a,b 3 a,c 3 b,c 3 c,d 2");
  await page.keyboard.type("/d,c\n");
  await shows(page, "#traced", "d,c has truss 2");
  await page.fill("#k", "3");
  await shows(page, "#watched", "3 edges in the 3-truss");

  const weights = await serve(t, "--listen 0 --kind weighted --columns source,target,weight,time");
  weights.write("a b 0.1 0\nb a 0.2 0\nb c 0.05 1\nc d 1 2\n");
  const other = await open(t, `${weights.url}/#k=0.25`);
  await shows(other, "#highest", "a 0.3 b 0.3 c 0.05");
  await shows(other, "#legend", "Core number ≥ 0.05 ≥ 0.1 ≥ 0.2");
  await shows(other, "#watched", "2 vertices in the 0.25-core");
});
