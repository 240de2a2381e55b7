// The Godot add-on and project, in Godot's own web runtime.

import assert from 'node:assert/strict';
import { after, afterEach, before, test } from 'node:test';
import { startGodot } from './godot/runtime.mjs';
import { assertDrawsLedge, exportScene, launch, ledge, motionError, newFile, patternShift, probe, spreadPoints, thalweg } from './harness.mjs';

const PIXELS = 160;
const FAR = [20000, -30000];

const sceneFile = (text) => newFile('scene.ron', `Scene(version: 1, ${text})`);

/** Water 3 m deep, beside a dense liquid whose surface is higher. */
const twoLiquids = ([x, z], velocity) =>
  sceneFile(`origin: At(${x}, ${z}), terrain: Flat(size: (64, 64)),
    water: (flow: Uniform(level: 3, velocity: (${velocity}))),
    waters: [(name: "lava", area: Rect(min: (${x}, ${z + 48}), max: (${x + 64}, ${z + 64})), density: 2600,
      flow: Uniform(level: 3.5, velocity: (0.5, 0)), look: (preset: Lava))]`);

let browser, godot, river;
let uploads = 0;

async function open(scene) {
  const { folder, description } = exportScene(scene);
  const name = `/export-${++uploads}`;
  await godot.upload(folder, name);
  await godot.call('open', name);
  return { name, description };
}

/** `moved` says where a point of the export lies in Godot, and `turned` what becomes of a velocity. */
async function assertSamples(t, scene, description, { moved = (p) => p, turned = (v) => v, raised = 0 } = {}) {
  const points = spreadPoints(description.bounds, 1000);
  const [expected, found] = [probe(scene, points), await godot.call('sample', points.map(moved))];
  let [height, speed] = [0, 0];
  expected.forEach((water, index) => {
    const { depth, surface, velocity, density } = found[index];
    const [x, z] = turned(water.velocity);
    height = Math.max(height, Math.abs(depth - water.depth), Math.abs(surface - raised - water.surface));
    speed = Math.max(speed, Math.hypot(velocity[0] - x, velocity[1] - z));
    assert.equal(density, description.liquids.find((liquid) => liquid.name === water.water).density);
  });
  t.diagnostic(`worst errors: ${height} m, ${speed} m/s`);
  assert.ok(expected.filter((water) => water.depth > 0).length > 50);
  assert.ok(height < 0.001 && speed < 0.001 * description.max_speed);
}

before(async () => {
  browser = await launch();
  river = exportScene('river', '--for', 'godot', '--terrain');
  godot = await startGodot(browser, river.folder, PIXELS, PIXELS);
});
afterEach(() => assert.deepEqual(godot.errors.splice(0), []));
after(() => browser?.close());

test('the project runs as it is exported, and its boxes float', async () => {
  await godot.call('wait', 4);
  const shares = await godot.call('floaters');
  assert.equal(shares.length, 2);
  assert.ok(shares.every((share) => share > 0.15 && share < 0.55), `${shares}`);
  assert.notDeepEqual(await godot.screenshot(0), await godot.screenshot(0.5));
});

test('sample agrees with probe on a river', (t) => assertSamples(t, 'river', river.description));

test('sample follows a node that is moved and turned', async (t) => {
  await godot.call('place', [8, 2, -16], 90);
  const placement = { moved: ([x, z]) => [8 + z, -16 - x], turned: ([x, z]) => [z, -x], raised: 2 };
  await assertSamples(t, 'river', river.description, placement).finally(() => godot.call('place', [0, 0, 0], 0));
});

test('sample agrees with probe on two liquids far from the origin, and is dry outside', async (t) => {
  const scene = twoLiquids(FAR, [1, -0.5]);
  await assertSamples(t, scene, (await open(scene)).description);
  assert.equal((await godot.call('sample', [[FAR[0] - 0.1, FAR[1] + 5]]))[0].depth, 0);
});

test('the water follows a new export into its folder', async () => {
  const { name } = await open(twoLiquids([0, 0], [1, 0]));
  await godot.upload(exportScene(twoLiquids([0, 0], [0, 1])).folder, name);
  await godot.call('wait', 2);
  assert.deepEqual((await godot.call('sample', [[8, 8]]))[0].velocity, [0, 1]);
});

test('a folder with no export is reported, and the water stays', async () => {
  await open(twoLiquids([0, 0], [1, 0]));
  await godot.call('open', '/nowhere');
  assert.match(godot.errors.splice(0)[0], /nowhere\/water.json is missing/);
  assert.equal((await godot.call('sample', [[8, 8]]))[0].depth, 3);
});

for (const [origin, velocity, start] of [
  [[0, 0], [1.2, 0.6], 3],
  [FAR, [-0.4, 0.7], 30 * 86400],
]) {
  test(`the ripples move at (${velocity}) m/s, at (${origin}) after ${start} s`, async (t) => {
    const [metres, seconds] = [8, 0.2];
    await open(twoLiquids(origin, velocity));
    const [x, z] = [origin[0] + 32, origin[1] + 24];
    await godot.call('look', [x, 10, z], [x, 0, z], metres);
    const shift = patternShift(await godot.screenshot(start), await godot.screenshot(start + seconds), 10);
    const error = motionError([shift.x, shift.y].map((pixels) => (pixels * metres) / PIXELS / seconds), velocity);
    t.diagnostic(JSON.stringify({ ...error, correlation: shift.correlation }));
    assert.ok(shift.correlation > 0.3 && error.speed < 0.1 && error.degrees < 10);
  });
}

test('a sheet falls at the speed of its water, into a white pool with spray and a sound', async (t) => {
  const [x, z] = [2000, -3000];
  const scene = ledge([x, z]);
  const { description } = await open(scene);
  await assertDrawsLedge(t, async (part, eye, target, metres, time) => {
    await godot.call('show_only', part);
    await godot.call('look', ...[eye, target].map((point) => [x + point[0], point[1], z + point[2]]), metres);
    return godot.screenshot(time);
  });
  await assertSamples(t, scene, description);
  await godot.call('place', [-x, 5, -z], 0);
  const [{ kind, position }] = await godot.call('sounds').finally(() => godot.call('place', [0, 0, 0], 0));
  assert.ok(kind === 'fall' && Math.hypot(position[0] - 15.2, position[1] - 6, position[2] - 2) < 0.3);
});

// Not as far as FAR, where Godot's 32-bit positions round a body's step by several percent.
for (const origin of [[0, 0], [2000, -3000]]) {
  test(`boxes float at their share of the density and drift with the current, at (${origin})`, async (t) => {
    const water = { level: 3, density: 1000, velocity: [1.2, 0.5], z: 4 };
    const lava = { level: 3.5, density: 2600, velocity: [0.5, 0], z: 56 };
    const cases = [
      [water, 500, [1, 0.4, 1]],
      [water, 850, [2, 0.5, 1]],
      [water, 150, [0.6, 0.6, 0.6]],
      [water, 2, [0.2, 0.1, 0.2]],
      [lava, 1800, [1, 0.4, 1]],
    ];
    await open(twoLiquids(origin, water.velocity));
    const boxes = cases.map(([{ level, z }, density, size], index) => ({
      density,
      size,
      at: [origin[0] + 4 + 6 * index, level + 0.6, origin[1] + z],
    }));
    const tracks = await godot.call('drop', boxes, 10);
    cases.forEach(([liquid, density, size], index) => {
      const track = tracks[index];
      const shareErrors = track.map(({ at }) => 0.5 + (liquid.level - at[1]) / size[1] - density / liquid.density);
      const share = Math.max(...shareErrors.map(Math.abs));
      const drift = motionError([0, 2].map((axis) => (track.at(-1).at[axis] - track[0].at[axis]) / 2), liquid.velocity);
      t.diagnostic(JSON.stringify({ density, share, ...drift }));
      assert.ok(track.every(({ upright }) => Math.abs(upright) > 0.99), `${density} kg/m³ lies level`);
      assert.ok(share < 0.03 && drift.speed < 0.05 && drift.degrees < 5, `${density} kg/m³`);
    });
  });
}

test('round shapes displace their true volume', async (t) => {
  await open(twoLiquids([0, 0], [0, 0]));
  const shares = await godot.call('drop_round', [8, 3, 8], 600);
  t.diagnostic(`${shares}`);
  assert.equal(shares.length, 3);
  assert.ok(shares.every((share) => Math.abs(share - 0.6) < 0.02));
});

test('recorded runs make a report, and still water stands still', async () => {
  const scene = sceneFile(`terrain: Flat(size: (64, 48)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
    playtest: (start: (2, 24), goal: Circle(at: (50, 24), radius: 2))`);
  await open(scene);
  const { csv, speeds } = await godot.call('record', ['Ada, "the first"', 'Ada, "the first"'], [[2, 24], [20, 24], [12, 24], [50, 24]]);
  assert.deepEqual(speeds.map(Math.round).sort(), [0, 1]);
  const { comparison } = JSON.parse(thalweg('playtest', 'report', '--json', '--scene', scene, newFile('runs.csv', csv))).groups[0];
  assert.deepEqual([comparison.runs, comparison.wrong_turns.with_flow.mean, comparison.completion.without_flow.mean], [[1, 1], 1, 1]);

  await godot.call('look', [32, 10, 24], [32, 0, 24], 8);
  for (const [still, pixels] of [[true, 0], [false, 4]]) {
    await godot.call('set_still', still);
    const { x, y } = patternShift(await godot.screenshot(3), await godot.screenshot(3.2), 8);
    assert.ok(Math.hypot(x - pixels, y) < 0.6, `${x}, ${y}`);
  }
});
