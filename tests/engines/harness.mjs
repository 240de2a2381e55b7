// What the engines' tests share: the command, a static server, a browser, and measurements of pictures.
// To run them: `npm ci`, then `THALWEG=path/to/thalweg npm test`.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { PNG } from 'pngjs';

export const nodeModules = fileURLToPath(new URL('node_modules', import.meta.url));

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'thalweg-engines-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

/** A new empty folder, which is removed on exit. */
export const newFolder = () => fs.mkdtempSync(path.join(scratch, 'case-'));

/** Writes a file in a new folder and returns its path. */
export function newFile(name, text) {
  const file = path.join(newFolder(), name);
  fs.writeFileSync(file, text);
  return file;
}

/** Runs the command that THALWEG names and returns what it printed. */
export function thalweg(...args) {
  if (!process.env.THALWEG) throw new Error('Set THALWEG to the path of the thalweg command.');
  return execFileSync(process.env.THALWEG, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });
}

/** Exports a scene file or a built-in scene. Returns the folder and its parsed water.json. */
export function exportScene(scene, ...options) {
  const folder = newFolder();
  thalweg('export', scene, '-o', folder, ...options);
  return { folder, description: JSON.parse(fs.readFileSync(path.join(folder, 'water.json'), 'utf8')) };
}

/** What `probe --json` prints for a list of [x, z]. */
export function probe(scene, points) {
  return JSON.parse(thalweg('probe', scene, '--json', '--points', newFile('points.csv', points.join('\n'))));
}

/** Points spread evenly over water.json's `bounds` by the R2 sequence, each exact in 32 bits. */
export function spreadPoints({ min, max }, count) {
  const steps = [0.7548776662466927, 0.5698402909980532];
  return Array.from({ length: count }, (_, index) =>
    steps.map((step, axis) => Math.fround(min[axis] + ((0.5 + index * step) % 1) * (max[axis] - min[axis]))),
  );
}

const TYPES = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.json': 'application/json',
  '.png': 'image/png',
  '.wasm': 'application/wasm',
};

/** Serves folders on localhost, as in `{ '/': folder, '/node_modules/': nodeModules }`. The longest prefix wins. */
export async function serve(mounts) {
  const prefixes = Object.keys(mounts).sort((a, b) => b.length - a.length);
  const server = http.createServer((request, response) => {
    const name = new URL(request.url, 'http://localhost').pathname.replace(/\/$/, '/index.html');
    const prefix = prefixes.find((prefix) => name.startsWith(prefix));
    if (!prefix) return response.writeHead(404).end();
    fs.readFile(path.join(mounts[prefix], name.slice(prefix.length)), (error, bytes) => {
      if (error) return response.writeHead(404).end();
      response.writeHead(200, { 'content-type': TYPES[path.extname(name)] ?? 'application/octet-stream' }).end(bytes);
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  server.unref();
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}

/** Starts the Chromium on PATH, headless, with WebGL in software. Only localhost resolves. */
export function launch() {
  const executablePath = ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error('There is no chromium on PATH. Install it.');
  return chromium.launch({
    executablePath,
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      '--use-angle=swiftshader',
      '--enable-unsafe-swiftshader',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
}

/** A blank page, and a list that collects its console errors and uncaught exceptions. */
export async function newPage(browser, width = 320, height = 180) {
  const page = await browser.newPage({ viewport: { width, height } });
  page.setDefaultTimeout(120_000);
  const errors = [];
  page.on('pageerror', (error) => errors.push(String(error)));
  page.on('console', (message) => message.type() === 'error' && errors.push(`${message.text()} ${message.location().url}`));
  return { page, errors };
}

/** A PNG's brightness, from 0 to 255. */
export function brightness(png) {
  const { width, height, data } = PNG.sync.read(png);
  const values = Float32Array.from({ length: width * height }, (_, i) => (data[4 * i] + data[4 * i + 1] + data[4 * i + 2]) / 3);
  return { width, height, values };
}

/**
 * How far the pattern moved between two PNGs, in pixels right (`x`) and down (`y`), up to `reach` each way.
 * `correlation` is 1 for a perfect match, and NaN for a picture with no pattern.
 */
export function patternShift(before, after, reach = 16) {
  const [first, second] = [before, after].map(brightness);
  const { width, height } = first;
  const correlation = (dx, dy) => {
    let [count, sumA, sumB, sumAA, sumBB, sumAB] = [0, 0, 0, 0, 0, 0];
    for (let y = reach + 1; y < height - reach - 1; y++) {
      for (let x = reach + 1; x < width - reach - 1; x++) {
        const a = first.values[y * width + x];
        const b = second.values[(y + dy) * width + x + dx];
        count++, (sumA += a), (sumB += b), (sumAA += a * a), (sumBB += b * b), (sumAB += a * b);
      }
    }
    return (count * sumAB - sumA * sumB) / Math.sqrt((count * sumAA - sumA ** 2) * (count * sumBB - sumB ** 2));
  };
  let best = { x: 0, y: 0, correlation: correlation(0, 0) };
  for (let y = -reach; y <= reach; y++) {
    for (let x = -reach; x <= reach; x++) {
      const value = correlation(x, y);
      if (value > best.correlation) best = { x, y, correlation: value };
    }
  }
  // The top of a parabola through the peak and its neighbours.
  const { x, y, correlation: peak } = best;
  const fraction = (low, high) => (0.5 * (low - high)) / (low - 2 * peak + high);
  return {
    x: x + fraction(correlation(x - 1, y), correlation(x + 1, y)),
    y: y + fraction(correlation(x, y - 1), correlation(x, y + 1)),
    correlation: peak,
  };
}

/** How a measured [x, z] differs from the expected one: in length as a fraction, and in degrees. */
export function motionError([x, z], [expectedX, expectedZ]) {
  return {
    speed: Math.abs(Math.hypot(x, z) / Math.hypot(expectedX, expectedZ) - 1),
    degrees: Math.abs(Math.atan2(x * expectedZ - z * expectedX, x * expectedX + z * expectedZ)) * (180 / Math.PI),
  };
}

/** A scene in which 0.5 m²/s leaves a 10 m cliff 12 m East of `[x, z]`, and meets the pool 3.2 m out. It is 4 m wide. */
export const ledge = ([x, z]) =>
  newFile('ledge.ron', `Scene(version: 1, origin: At(${x}, ${z}), terrain: Flat(size: (30, 4)),
    props: [(shape: Box(size: (14, 12, 6)), at: (${x + 5}, 4, ${z + 2}))],
    water: (flow: Hydraulic(roughness: 0.015, inflows: [(area: West, discharge: 2)], outflows: [(area: East, level: 1)])))`);

/**
 * Checks how an engine draws the `ledge`. `shoot(part, eye, target, metres, time)` gives a square, orthographic PNG of the
 * meshes whose names start with `part`. The points are measured from the level's corner.
 */
export async function assertDrawsLedge(t, shoot) {
  for (const fallen of [2, 6]) {
    const [metres, y, speed] = [1.5, 10.1 - fallen, Math.sqrt(2 * 9.81 * fallen)];
    // The two pictures lie either side of the moment when the clock wraps.
    const at = (time) => shoot('fall', [25, y, 2], [0, y, 2], metres, 64 * 40_000 + time);
    const [before, after] = [await at(-0.05 / speed), await at(0.05 / speed)];
    const shift = patternShift(before, after);
    const error = motionError([shift.x, shift.y].map((pixels) => (pixels * metres) / brightness(before).height), [0, 0.1]);
    t.diagnostic(`${fallen} m down: ${JSON.stringify(error)}`);
    assert.ok(error.speed < 0.08 && error.degrees < 2);
  }
  const mean = async (part, x) => {
    const { values } = brightness(await shoot(part, [x, 20, 2.01], [x, 0, 2], 2, 3));
    return values.reduce((sum, value) => sum + value) / values.length;
  };
  for (const part of ['water', 'spray']) {
    const [above, foot] = [await mean(part, 7), await mean(part, 15.5)];
    t.diagnostic(`${part}: brightness ${above} above the lip, and ${foot} at the foot`);
    assert.ok(foot > above + 20);
  }
}
