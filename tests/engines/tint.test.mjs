// Tint, Chrome's shader compiler, judges every variant of every pass. Unlike naga, it refuses a derivative in
// non-uniform control flow. `cargo test` writes the variants to the folder that THALWEG_WGSL names.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { after, test } from 'node:test';
import { create } from 'webgpu';

const folder = process.env.THALWEG_WGSL;
// Dawn aborts if its instance is collected while a device is in use.
globalThis.dawn = create(['backend=null']);
const device = await (await globalThis.dawn.requestAdapter()).requestDevice();
after(() => device.destroy());

async function complaints(code) {
  device.pushErrorScope('validation');
  const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
  await device.popErrorScope();
  const lines = code.split('\n');
  return messages.map(({ type, message, lineNum }) => `${type}: ${message}\n  ${lines[lineNum - 1]?.trim()}`);
}

test('a derivative in non-uniform control flow is refused', async () => {
  const code = '@fragment fn f(@location(0) x: f32) -> @location(0) f32 { if x > 0.0 { return dpdx(x); } return x; }';
  assert.match((await complaints(code))[0], /uniform control flow/);
});

test('every shader passes', { skip: !folder && 'THALWEG_WGSL is not set' }, async () => {
  const files = fs.readdirSync(folder);
  assert.ok(files.length > 0);
  const firstFileWith = new Map();
  for (const file of files) {
    const found = (await complaints(fs.readFileSync(path.join(folder, file), 'utf8'))).join('\n');
    if (found && !firstFileWith.has(found)) firstFileWith.set(found, file);
  }
  assert.equal([...firstFileWith].map(([found, file]) => `${file}\n${found}`).join('\n\n'), '');
});
