// The three.js runtime, as exported, in a real three.js.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, test } from 'node:test';
import * as harness from './harness.mjs';

const browser = await harness.launch();
after(() => browser.close());

const CURRENT = [0.9, -0.5];
const FAR = 'origin: At(100000, -60000),';
const stream = (look = '', more = '') =>
  harness.newFile('stream.ron', `Scene(version: 1, terrain: Flat(size: (64, 48)), ${more}
    water: (flow: Uniform(level: 2, velocity: (${CURRENT})), look: (${look})))`);

async function exportAndServe(t, scene, ...options) {
  const { folder, description } = harness.exportScene(scene, '--for', 'threejs', ...options);
  const server = await harness.serve({ '/': folder, '/node_modules/': harness.nodeModules });
  const { page, errors } = await harness.newPage(browser, 160, 90);
  t.after(() => page.close().then(server.close));
  return { folder, description, page, errors, url: server.url };
}

/** Opens a page of a user's own, in which `THREE`, `water` and `floatBox` are global. */
async function openWater(t, scene) {
  const opened = await exportAndServe(t, scene);
  const imports = { three: '/node_modules/three/build/three.module.js', 'three/addons/': '/node_modules/three/examples/jsm/' };
  const html = `<link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports })}</script>`;
  fs.writeFileSync(path.join(opened.folder, 'own.html'), html);
  await opened.page.goto(`${opened.url}own.html`);
  await opened.page.evaluate(async () => {
    const { Water, floatBox } = await import('/thalweg-water.js');
    Object.assign(window, { THREE: await import('three'), water: await Water.load('water.json'), floatBox });
  });
  return opened;
}

const farCreek = harness.newFile('far.ron', `Scene(version: 1, ${FAR}
  terrain: Hills(size: (40, 24), height: 2, tilt: (-0.01, 0), channels: [(points: [(99997, -59992), (100020, -59985), (100043, -59990)], width: 6, depth: 1)]),
  water: (flow: Hydraulic(inflows: [(area: West, discharge: 3)], outflows: [(area: East)])))`);

for (const [name, scene] of [['river', 'river'], ['two liquids', 'forge'], ['a far creek', farCreek], ['falls', 'falls']]) {
  test(`sample agrees with probe on ${name}`, async (t) => {
    const { page, description } = await openWater(t, scene);
    // Half of the points are wet, and a few are off the level.
    const { min, max } = description.bounds;
    const probed = harness.probe(scene, harness.spreadPoints({ min: min.map((v) => v - 1), max: max.map((v) => v + 1) }, 10_000));
    const expected = [true, false].flatMap((isWet) => probed.filter(({ depth }) => depth > 0 === isWet).slice(0, 500));
    assert.equal(expected.length, 1000);
    const found = await page.evaluate((points) => points.map(({ x, z }) => water.sample(Math.fround(x), Math.fround(z))), expected);

    const worst = (error) => Math.max(...expected.map((point, i) => error(found[i], point)));
    const height = worst((a, b) => Math.max(Math.abs(a.depth - b.depth), Math.abs(a.surface - b.surface)));
    const speed = worst((a, b) => Math.hypot(a.velocity.x - b.velocity[0], a.velocity.z - b.velocity[1])) / description.max_speed;
    t.diagnostic(`heights within ${height} m, velocity within ${speed} of the top speed`);
    assert.ok(height < 0.001 && speed < 0.001);
    assert.deepEqual(new Set(found.map(({ density }) => density)), new Set(description.liquids.map(({ density }) => density)));
  });
}

test('recorded runs make a report, and still water stands still', async (t) => {
  const scene = stream('', 'playtest: (start: (2, 24), goal: Circle(at: (50, 24), radius: 2), max_depth: 3),');
  const { page, errors } = await openWater(t, scene);
  const { csv, speeds, shots } = await page.evaluate(async () => {
    const { Recorder } = await import('/thalweg-playtest.js');
    const [recorder, renderer, speeds, shots] = [new Recorder(water), new THREE.WebGLRenderer(), [], {}];
    renderer.setSize(128, 128);
    const camera = new THREE.OrthographicCamera(-4, 4, 4, -4);
    camera.rotateX(-Math.PI / 2).position.set(32, 10, 24);
    const sun = new THREE.DirectionalLight('white', 5);
    sun.position.set(1, 0.7, 1);
    const scene = new THREE.Scene().add(water, sun);
    const shoot = (time) => (water.update(time), renderer.render(scene, camera), renderer.domElement.toDataURL().split(',')[1]);
    for (let run = 0; run < 12; run++) {
      recorder.start('A "name", twice');
      speeds.push(water.sample(9, 9).velocity.length());
      shots[water.still] ??= [3, 3.2].map(shoot);
      // In still water this walker turns back for 6 m.
      for (let frame = 0, x = 2; x < 49; frame++) {
        x += water.still && frame >= 200 && frame < 320 ? -0.05 : 0.05;
        recorder.record(500 + frame / 60, { x, z: 24 });
      }
    }
    return { csv: recorder.toCsv(), speeds, shots };
  });
  assert.deepEqual(errors, []);
  assert.equal(speeds.filter((speed) => speed === 0).length, 6);
  const [flowing, still] = [false, true].map((key) => harness.patternShift(...shots[key].map((text) => Buffer.from(text, 'base64')), 8));
  assert.ok(Math.hypot(flowing.x, flowing.y) > 2.5 && Math.hypot(still.x, still.y) < 0.5, JSON.stringify([flowing, still]));
  const { comparison } = JSON.parse(harness.thalweg('playtest', 'report', '--json', '--scene', scene, harness.newFile('runs.csv', csv))).groups[0];
  assert.deepEqual([comparison.runs, comparison.wrong_turns.difference.mean, comparison.completion.with_flow.mean], [[6, 6], -1, 1]);
});

test('the liquid at a point gives its density', async (t) => {
  const lava = 'waters: [(name: "lava", area: Rect(min: (32, 0), max: (64, 48)), density: 2600, flow: Uniform(level: 1))],';
  const { page } = await openWater(t, stream('', lava));
  const found = await page.evaluate(() => [31.99, 32.01].map((x) => water.sample(x, 9)).map((at) => [at.density, at.surface]));
  assert.deepEqual(found.map(([density, surface]) => [density, +surface.toFixed(4)]), [[1000, 2], [2600, 1]]);
});

for (const [name, scene, start] of [
  ['ripples move', stream('scum: 0, clarity: 0.01, colour: (0.6, 0.6, 0.6)'), 3],
  ['scum moves', stream('preset: Swamp, ripple_strength: 0, scum_clearing: 0'), 3],
  ['far from the origin and after a month, ripples move', stream('scum: 0, clarity: 0.01, colour: (0.6, 0.6, 0.6)', FAR), 2.6e6],
]) {
  test(`${name} with the current, without pulsing`, async (t) => {
    const { page, errors } = await openWater(t, scene);
    const [metres, pixels, interval] = [8, 192, 0.2];
    const pictures = await page.evaluate(([metres, pixels, times]) => {
      const renderer = new THREE.WebGLRenderer();
      renderer.setSize(pixels, pixels);
      const camera = new THREE.OrthographicCamera(-metres / 2, metres / 2, metres / 2, -metres / 2);
      camera.rotateX(-Math.PI / 2).position.set(water.field.min[0] + 32, 10, water.field.min[1] + 24);
      const sun = new THREE.DirectionalLight('white', 5);
      sun.position.set(1, 0.7, 1);
      const scene = new THREE.Scene().add(water, sun);
      return times.map((time) => {
        water.update(time);
        renderer.render(scene, camera);
        return renderer.domElement.toDataURL().split(',')[1];
      });
    }, [metres, pixels, [0, 1, 2, 3, 4].map((frame) => start + frame * interval)]);
    assert.deepEqual(errors, []);

    const frames = pictures.map((text) => Buffer.from(text, 'base64'));
    const misses = frames.slice(1).map((frame, i) => {
      const { x, y } = harness.patternShift(frames[i], frame, 8);
      return harness.motionError([x, y].map((shift) => (shift * metres) / pixels / interval), CURRENT);
    });
    const [speed, degrees] = ['speed', 'degrees'].map((key) => Math.max(...misses.map((miss) => miss[key])));
    const contrasts = frames.map((frame) => {
      const { values } = harness.brightness(frame);
      const mean = values.reduce((sum, value) => sum + value) / values.length;
      return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
    });
    const dip = 1 - Math.min(...contrasts) / Math.max(...contrasts);
    t.diagnostic(`speed within ${speed}, direction within ${degrees} degrees, contrast within ${dip}`);
    assert.ok(speed < 0.1 && degrees < 10 && dip < 0.15);
  });
}

test('a sheet falls at the speed of its water, into a white pool with spray and a sound', async (t) => {
  const corner = [2000, -3000];
  const { page, errors } = await openWater(t, harness.ledge(corner));
  await harness.assertDrawsLedge(t, async (...shot) => Buffer.from(await page.evaluate(([part, eye, target, metres, time]) => {
    window.renderer ??= new THREE.WebGLRenderer();
    renderer.setSize(160, 160);
    const placed = ([x, y, z]) => new THREE.Vector3(water.field.min[0] + x, y, water.field.min[1] + z);
    const camera = new THREE.OrthographicCamera(-metres / 2, metres / 2, metres / 2, -metres / 2);
    camera.position.copy(placed(eye));
    camera.lookAt(placed(target));
    for (const mesh of water.children) mesh.visible = mesh.name.startsWith(part);
    water.update(time);
    renderer.render(new THREE.Scene().add(water, new THREE.DirectionalLight('white', 3)), camera);
    return renderer.domElement.toDataURL().split(',')[1];
  }, shot), 'base64'));
  assert.deepEqual(errors, []);
  const { kind, position } = await page.evaluate(() => water.sounds[0]);
  assert.ok(kind === 'fall' && Math.hypot(position.x - corner[0] - 15.2, position.y - 1, position.z - corner[1] - 2) < 0.3);
});

test('a box floats at its share and drifts with the current, however light', async (t) => {
  const { page } = await openWater(t, stream());
  for (const [density, width, dt] of [[500, 1, 1 / 60], [250, 1, 1 / 60], [900, 1, 1 / 60], [20, 0.2, 1 / 30], [1, 0.1, 1 / 30]]) {
    // It is dropped tilted, and stepped as a physics library would.
    const end = await page.evaluate(([density, width, dt]) => {
      const size = new THREE.Vector3(1, 0.4, 0.8).multiplyScalar(width);
      const mass = density * size.x * size.y * size.z;
      const inertia = new THREE.Vector3().setScalar(size.lengthSq()).sub(size.clone().multiply(size)).multiplyScalar(mass / 12);
      const body = new THREE.Object3D().translateX(8).translateY(3).translateZ(40).rotateX(0.4).rotateZ(0.2);
      const [{ position, quaternion }, velocity, angularVelocity] = [body, new THREE.Vector3(), new THREE.Vector3()];
      for (let time = 0; time < 20; time += dt) {
        const { force, torque } = floatBox(water, { position, quaternion, size, mass, velocity, angularVelocity }, dt);
        velocity.addScaledVector(force, dt / mass).y -= 9.81 * dt;
        angularVelocity.addScaledVector(torque.applyQuaternion(quaternion.clone().invert()).divide(inertia).applyQuaternion(quaternion), dt);
        position.addScaledVector(velocity, dt);
        body.rotateOnWorldAxis(angularVelocity.clone().normalize(), angularVelocity.length() * dt);
      }
      const upright = Math.abs(new THREE.Vector3(0, 1, 0).applyQuaternion(quaternion).y);
      return { share: (2 - position.y) / size.y + 0.5, velocity, upright, spin: angularVelocity.length() };
    }, [density, width, dt]);
    const { speed, degrees } = harness.motionError([end.velocity.x, end.velocity.z], CURRENT);
    t.diagnostic(`${density} kg/m³: share ${end.share}, speed within ${speed}`);
    assert.ok(Math.abs(end.share - density / 1000) < 0.005 && speed < 0.01 && degrees < 1, JSON.stringify(end));
    assert.ok(end.upright > 0.999 && end.spin < 0.01 && Math.abs(end.velocity.y) < 0.01, JSON.stringify(end));
  }
});

test('the page runs as exported, and follows a new export', async (t) => {
  const { folder, page, errors, url } = await exportAndServe(t, 'forge', '--terrain');
  await page.goto(url);
  await page.waitForFunction(() => document.getElementById('status')?.textContent !== 'Loading…');
  assert.deepEqual(errors, []);
  const picture = await page.evaluate(async () => {
    window.main = await import('/main.js');
    main.renderer.setAnimationLoop(null);
    main.draw(performance.now() / 1000);
    return main.renderer.domElement.toDataURL().split(',')[1];
  });
  assert.ok(new Set(harness.brightness(Buffer.from(picture, 'base64')).values).size > 100, 'the picture is blank');
  assert.ok(await page.evaluate(() => main.boxes.every(({ mesh }) => mesh.visible)));

  harness.thalweg('export', stream(), '-o', folder, '--for', 'threejs');
  await page.waitForFunction(() => main.water.sample(60, 40).depth > 1.99);
  await page.evaluate(() => main.draw(performance.now() / 1000));
  assert.deepEqual(errors, []);
});

test('the page asks its CDN for the three.js that is tested here', () => {
  const { folder } = harness.exportScene(stream(), '--for', 'threejs');
  const { version } = JSON.parse(fs.readFileSync(path.join(harness.nodeModules, 'three/package.json')));
  assert.ok(fs.readFileSync(path.join(folder, 'index.html'), 'utf8').includes(`/three@${version}/`));
});
