// Khronos's validator judges the export of every built-in scene.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import test from 'node:test';
import validator from 'gltf-validator';
import { exportScene } from './harness.mjs';

const scenes = fs.readdirSync(new URL('../../scenes', import.meta.url)).filter((name) => name.endsWith('.ron'));
assert.ok(scenes.length > 0);

for (const scene of scenes.map((name) => path.basename(name, '.ron'))) {
  test(`${scene} exports valid glTF`, async () => {
    const { folder } = exportScene(scene, '--terrain');
    for (const file of ['water.glb', 'terrain.glb']) {
      const { issues } = await validator.validateBytes(fs.readFileSync(path.join(folder, file)));
      const [error, warning] = [0, 1];
      assert.deepEqual(issues.messages.filter(({ severity }) => severity === error || severity === warning), [], file);
    }
  });
}
