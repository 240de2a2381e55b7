// Thalweg's flowing water for three.js: draws an export, samples it, and floats boxes on it.
//
//   const water = await Water.load('export/water.json');
//   scene.add(water);
//   water.update(seconds); // each frame

import * as THREE from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { Reflector } from 'three/addons/objects/Reflector.js';
import { FALL_SECONDS, sheetMaterial, sprayMesh } from './thalweg-falls.js';

/** The clocks wrap after this many cycles, so that the shader's numbers stay small. */
const CYCLES = 256;

export class Water extends THREE.Group {
  /** Loads the export whose water.json is at `url`. */
  static async load(url) {
    const base = new URL(url, location.href);
    const get = (name) => download(new URL(name, base));
    const description = await (await download(base)).json();
    if (description.version !== 1) throw new Error(`${base} is too new for this module: export it again with --for threejs`);

    const { maps, liquids } = description;
    const pictures = new Set([maps.churn.file, maps.standing_waves.file, ...liquids.flatMap((liquid) => Object.values(liquid.textures))]);
    pictures.delete(null);
    const [bytes, gltf, ...textures] = await Promise.all([
      get(description.field).then((file) => file.arrayBuffer()),
      get(description.surface).then(async (file) => new GLTFLoader().parseAsync(await file.arrayBuffer(), '')),
      ...[...pictures].map(async (name) => [name, await decodeTexture(await get(name))]),
    ]);
    return new Water(description, new Field(description, bytes), gltf.scene, new Map(textures));
  }

  #textures;
  #shared;
  #mirror;
  #falls;

  constructor(description, field, surface, textures) {
    super();
    /** The parsed water.json. */
    this.description = description;
    this.field = field;
    /** Where the water is heard: each has a `position`, a `power` in watts, and a `kind` (fall, rapid or ripple). */
    this.sounds = description.sounds.map((sound) => ({ ...sound, position: new THREE.Vector3(...sound.position) }));
    this.#textures = textures.set(description.field, field.toTexture());

    const { churn, standing_waves } = description.maps;
    for (const name of [churn.file, standing_waves.file, ...description.liquids.map((liquid) => liquid.textures.density)]) {
      if (name) textures.get(name).wrapS = textures.get(name).wrapT = THREE.ClampToEdgeWrapping;
    }
    this.#shared = {
      levelSize: { value: field.extent },
      fieldMap: { value: textures.get(description.field) },
      churnMap: { value: textures.get(churn.file) },
      fullStrainRate: { value: churn.full_strain_rate },
      standingWaveMap: { value: textures.get(standing_waves.file) },
      fullWaveSlope: { value: standing_waves.full_slope },
      mirrorMap: { value: null },
      hasMirror: { value: false },
      isStill: { value: false },
    };
    /** One for each liquid. Most of `material.look` may be changed at any time. */
    this.materials = description.liquids.map((liquid, index) => waterMaterial(liquid, field.areaOf(index), textures, this.#shared));

    // Vertices are measured from the level's corner, which keeps them exact far from the origin.
    const corner = new THREE.Vector3(field.min[0], 0, field.min[1]);
    const addMesh = (name, geometry, material) => this.add(Object.assign(new THREE.Mesh(geometry, material), { name }));
    description.liquids.forEach((liquid, index) => {
      for (const { name, geometry } of surface.children.filter(({ name }) => name.startsWith(liquid.node))) {
        const { position, uv } = geometry.attributes;
        for (let i = 0; i < position.count; i++) position.setX(i, uv.getX(i) * field.extent[0]).setZ(i, uv.getY(i) * field.extent[1]);
        geometry.boundingBox = geometry.boundingSphere = null;
        addMesh(name, geometry, this.materials[index]);
      }
      const falls = description.falls.filter((fall) => fall.liquid === index);
      const [{ look }, sprayMap] = [this.materials[index], textures.get(liquid.textures.spray)];
      const sheet = sheetMaterial(look, sprayMap);
      for (const { node } of falls) addMesh(node, surface.getObjectByName(node).geometry.translate(-corner.x, 0, -corner.z), sheet);
      if (falls.some(({ spray }) => spray.points.length)) this.add(sprayMesh(falls, corner, look, sprayMap));
    });
    for (const mesh of this.children) Object.assign(mesh, { receiveShadow: true }).position.copy(corner);
    this.#falls = this.children.filter((mesh) => !this.materials.includes(mesh.material));
  }

  /** Sets the time. */
  update(seconds) {
    for (const { look } of this.materials) {
      look.ripple_clock = THREE.MathUtils.euclideanModulo(seconds / look.ripple_period, CYCLES);
      look.scum_clock = THREE.MathUtils.euclideanModulo(seconds / look.scum_period, CYCLES);
      look.fall_clock = THREE.MathUtils.euclideanModulo(seconds, FALL_SECONDS);
    }
  }

  /** While true, the same water stands still, with no foam or falls. That is the control of a blind playtest. */
  get still() {
    return this.#shared.isStill.value;
  }

  set still(isStill) {
    this.#shared.isStill.value = Boolean(isStill);
    for (const mesh of this.#falls) mesh.visible = !isStill;
  }

  /** The water at a point: `{ depth, surface, velocity, density }`. Where depth is 0 it is dry. */
  sample(x, z) {
    const water = this.field.sample(x, z);
    if (this.still) water.velocity.set(0, 0, 0);
    return water;
  }

  /** Draws the scene's reflection. Call it before each render, or never: then only `scene.environment` reflects. */
  reflect(renderer, scene, camera) {
    this.#mirror ??= new Reflector(undefined, { multisample: 0 }).rotateX(-Math.PI / 2);
    const [target, size] = [this.#mirror.getRenderTarget(), renderer.getDrawingBufferSize(new THREE.Vector2())];
    target.setSize(Math.ceil(size.x / 2), Math.ceil(size.y / 2));
    const eye = camera.getWorldPosition(new THREE.Vector3());
    this.#mirror.position.set(eye.x, this.field.levelNear(eye), eye.z);
    this.#mirror.updateMatrixWorld();

    // The sky is left out, since each ripple looks it up in its own direction.
    const [background, clearAlpha] = [scene.background, renderer.getClearAlpha()];
    const shown = this.materials.filter((material) => material.visible);
    scene.background = null;
    for (const material of shown) material.visible = false;
    const clearColour = renderer.getClearColor(new THREE.Color());
    renderer.setClearColor(0, 0);
    this.#mirror.onBeforeRender(renderer, scene, camera);
    scene.background = background;
    for (const material of shown) material.visible = true;
    renderer.setClearColor(clearColour, clearAlpha);
    this.#shared.mirrorMap.value = target.texture;
    this.#shared.hasMirror.value = eye.y > this.#mirror.position.y;
  }

  dispose() {
    const parts = this.children.flatMap((mesh) => [mesh, mesh.geometry, mesh.material]);
    for (const item of [...parts, ...this.#textures.values(), this.#mirror]) item?.dispose?.();
  }
}

/** Awaits `onChange()` whenever the export at `url` is written again. Returns a function that stops watching. */
export async function watchExport(url, onChange, seconds = 1) {
  const read = async (file) => (await download(file)).text();
  // The list of digests changes with any file, but some servers hide it.
  let file = new URL('.thalweg-export.json', new URL(url, location.href));
  let seen = await read(file).catch(() => read((file = url)));
  let isWatching = true;
  const poll = async () => {
    try {
      const text = await read(file);
      if (isWatching && text !== seen) await onChange();
      seen = text;
    } catch (error) {
      console.warn('The export could not be reloaded yet.', error);
    }
    if (isWatching) setTimeout(poll, 1000 * seconds);
  };
  setTimeout(poll, 1000 * seconds);
  return () => void (isWatching = false);
}

async function download(url) {
  const response = await fetch(url, { cache: 'no-cache' });
  if (!response.ok) throw new Error(`${url} gave HTTP ${response.status}: serve the whole exported folder`);
  return response;
}

async function decodeTexture(file) {
  // Every channel is data, alpha too.
  const image = await createImageBitmap(await file.blob(), { premultiplyAlpha: 'none', colorSpaceConversion: 'none' });
  const settings = { flipY: false, wrapS: THREE.RepeatWrapping, wrapT: THREE.RepeatWrapping, needsUpdate: true };
  return Object.assign(new THREE.Texture(image), settings);
}

// ---- The field ----

/** The contents of field.bin. It needs no browser, so a game's server can use it too. */
export class Field {
  #wetPoints;

  constructor({ size, bounds, liquids, falls, field }, bytes) {
    const count = size[0] * size[1];
    if (bytes.byteLength !== 17 * count) throw new Error(`${field} does not match water.json: export again`);
    [this.columns, this.rows] = size;
    this.min = bounds.min.map(Math.fround);
    this.extent = bounds.max.map((max, axis) => Math.fround(max) - this.min[axis]);
    /** Velocity x and z, depth and surface. */
    this.texels = new Float32Array(bytes, 0, 4 * count);
    this.liquidOf = new Uint8Array(bytes, 16 * count);
    this.densities = liquids.map((liquid) => liquid.density);
    this.lipTexels = new Set(falls.flatMap((fall) => fall.lip_texels));
  }

  sample(x, z) {
    const { columns, rows, texels, liquidOf } = this;
    const water = { depth: 0, surface: 0, velocity: new THREE.Vector3(), density: this.densities[0] };
    const [u, v] = [(x - this.min[0]) / this.extent[0], (z - this.min[1]) / this.extent[1]];
    if (!(u >= 0 && u <= 1 && v >= 0 && v <= 1)) return water;

    const indexOf = (column, row) => Math.min(Math.floor(row), rows - 1) * columns + Math.min(Math.floor(column), columns - 1);
    const nearest = indexOf(u * columns, v * rows);
    const [column, row] = [Math.max(u * columns - 0.5, 0), Math.max(v * rows - 0.5, 0)];
    // Two liquids are never blended, and nor is the water above a fall with that below.
    const corners = [0, 1, 2, 3]
      .map((corner) => indexOf(column + (corner & 1), row + (corner >> 1)))
      .map((index) => (liquidOf[index] === liquidOf[nearest] ? index : nearest));
    const isByLip = corners.some((index) => this.lipTexels.has(index));
    const isOver = (a, b) => texels[4 * a + 2] > 0 && texels[4 * b + 3] < texels[4 * a + 3] - texels[4 * a + 2];
    let [wetWeight, wetSurface] = [0, 0];
    for (let corner = 0; corner < 4; corner++) {
      const [east, south] = [corner & 1, corner >> 1];
      const weight = (east ? column % 1 : 1 - (column % 1)) * (south ? row % 1 : 1 - (row % 1));
      const index = corners[corner];
      const at = 4 * (isByLip && (isOver(index, nearest) || isOver(nearest, index)) ? nearest : index);
      water.velocity.x += weight * texels[at];
      water.velocity.z += weight * texels[at + 1];
      water.depth += weight * texels[at + 2];
      water.surface += weight * texels[at + 3];
      if (texels[at + 2] > 0) [wetWeight, wetSurface] = [wetWeight + weight, wetSurface + weight * texels[at + 3]];
    }
    // Only wet texels count, so that the surface does not climb the bank.
    if (water.depth > 0) water.surface = wetSurface / wetWeight;
    water.density = this.densities[liquidOf[nearest]];
    return water;
  }

  /** Up to about 2,000 points spread over the water's surface. */
  get wetPoints() {
    if (this.#wetPoints) return this.#wetPoints;
    const wet = Uint32Array.from(this.liquidOf.keys()).filter((index) => this.texels[4 * index + 2] > 0);
    const stride = Math.ceil(wet.length / 2000);
    return (this.#wetPoints = Array.from(wet.filter((_, i) => i % stride === 0), (index) => new THREE.Vector3(
      this.min[0] + (((index % this.columns) + 0.5) / this.columns) * this.extent[0],
      this.texels[4 * index + 3],
      this.min[1] + ((Math.floor(index / this.columns) + 0.5) / this.rows) * this.extent[1],
    )));
  }

  /** The mean height of the water, weighted toward what is near `point`. */
  levelNear(point) {
    let [sum, total] = [0, 0];
    for (const wet of this.wetPoints) {
      const weight = (wet.distanceToSquared(point) + 1) ** -2;
      [sum, total] = [sum + weight * wet.y, total + weight];
    }
    return total && sum / total;
  }

  /** The corner and size of the rectangle round a liquid, as shares of the level. The main water has all of it. */
  areaOf(liquid) {
    if (liquid === 0) return [0, 0, 1, 1];
    const [box, texel] = [new THREE.Box2(), new THREE.Vector2()];
    this.liquidOf.forEach((own, i) => own === liquid && box.expandByPoint(texel.set(i % this.columns, Math.floor(i / this.columns))));
    texel.set(this.columns, this.rows);
    const size = box.getSize(new THREE.Vector2()).addScalar(1);
    return [...box.min.divide(texel), ...size.divide(texel)];
  }

  toTexture() {
    const halves = new Uint16Array(this.texels.length).map((_, i) => (i % 4 < 3 ? THREE.DataUtils.toHalfFloat(this.texels[i]) : 0));
    const texture = new THREE.DataTexture(halves, this.columns, this.rows, THREE.RGBAFormat, THREE.HalfFloatType);
    return Object.assign(texture, { minFilter: THREE.LinearFilter, magFilter: THREE.LinearFilter, needsUpdate: true });
  }
}

// ---- Floating ----

/** A box is cut into this many cells along each side. */
const CELLS = 4;
/** Drag per second, and the mass that moves with a body, both as shares of the liquid that it displaces. */
const [DRAG, ADDED_MASS] = [3, 0.5];
/** The fewest steps in which a body rises by its own draught. With fewer, a very light one hops. */
const RISE_STEPS = 3;
const AXES = [new THREE.Vector3(1, 0, 0), new THREE.Vector3(0, 1, 0), new THREE.Vector3(0, 0, 1)];

/**
 * The water's `{ force, torque }` on a solid box, to apply at its centre for one step of `dt` seconds. Gravity is left to
 * the physics library. Vectors are any `{ x, y, z }`, in the world's axes; `size` is the whole length of each side.
 */
export function floatBox(water, { position, quaternion, size, mass, velocity, angularVelocity }, dt, gravity = 9.81) {
  const turn = new THREE.Quaternion(quaternion.x, quaternion.y, quaternion.z, quaternion.w);
  const [axes, sides] = [AXES.map((axis) => axis.clone().applyQuaternion(turn)), [size.x, size.y, size.z]];
  const volume = size.x * size.y * size.z;
  const cellHeight = axes.reduce((sum, axis, i) => sum + Math.abs(axis.y) * sides[i], 0) / CELLS;
  const moments = sides.map((side) => (mass / 12) * (size.x ** 2 + size.y ** 2 + size.z ** 2 - side ** 2));
  const inertia = [mass, mass, mass, ...moments];

  // Water is stiff for a light body, so the step is implicit. These six equations give its acceleration along the
  // world's axes and round its own. The last column holds the loads.
  const equations = inertia.map((value, i) => Array.from({ length: 7 }, (_, j) => (i === j ? value : 0)));
  equations[1][6] = -mass * gravity;
  let isWet = false;
  for (let cell = 0; cell < CELLS ** 3; cell++) {
    const arm = new THREE.Vector3();
    axes.forEach((axis, i) => arm.addScaledVector(axis, (((Math.floor(cell / CELLS ** i) % CELLS) + 0.5) / CELLS - 0.5) * sides[i]));
    const here = water.sample(position.x + arm.x, position.z + arm.z);
    const draught = here.surface - position.y - arm.y + cellHeight / 2;
    if (!(here.depth > 0 && draught > 0)) continue;
    isWet = true;

    const displaced = ((here.density * volume) / CELLS ** 3) * Math.min(draught / cellHeight, 1);
    const slip = new THREE.Vector3().crossVectors(angularVelocity, arm).add(velocity).sub(here.velocity);
    const drag = displaced * (DRAG + (0.5 * slip.length()) / Math.cbrt(volume));
    // The cell's buoyancy is gone once it has risen by its draught.
    const stiffness = (displaced * gravity) / draught;
    AXES.forEach((direction) => {
      const damping = drag + direction.y * stiffness * RISE_STEPS * dt;
      const load = direction.y * displaced * gravity - damping * slip.dot(direction);
      const extraMass = ADDED_MASS * displaced + damping * dt;
      const lever = arm.clone().cross(direction);
      const effect = [...direction, ...axes.map((own) => own.dot(lever))];
      for (let i = 0; i < 6; i++) {
        for (let j = 0; j < 6; j++) equations[i][j] += extraMass * effect[i] * effect[j];
        equations[i][6] += load * effect[i];
      }
    });
  }

  const [force, torque] = [new THREE.Vector3(), new THREE.Vector3()];
  if (!isWet || !(mass > 0)) return { force, torque };
  const loads = solve(equations).map((acceleration, i) => acceleration * inertia[i]);
  force.set(loads[0], loads[1] + mass * gravity, loads[2]);
  axes.forEach((axis, i) => torque.addScaledVector(axis, loads[3 + i]));
  return { force, torque };
}

/** Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting. */
function solve(rows) {
  rows.forEach((pivot, i) => {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[i] / pivot[i];
      for (let j = i; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  });
  return rows.map((row, i) => row.at(-1) / row[i]);
}

// ---- The look ----

/** A colour of water.json. */
export const fromSrgb = (triple) => new THREE.Color().setRGB(...triple, THREE.SRGBColorSpace);

function waterMaterial(liquid, area, textures, shared) {
  const look = { ...liquid.look, scum_mean: liquid.scum_mean, ripple_clock: 0, scum_clock: 0, fall_clock: 0 };
  for (const key of ['colour', 'tint', 'glow_colour', 'scum_colour', 'foam_colour']) look[key] = fromSrgb(look[key]);
  const map = (name) => ({ value: textures.get(liquid.textures[name]) ?? null });

  // three.js gathers the light that falls on a white surface, and `transmission` makes it keep a picture of the bed.
  const material = new THREE.MeshPhysicalMaterial({ transmission: 1, specularIntensity: 0 });
  material.look = look;
  if (liquid.textures.density) material.defines.HAS_DENSITY_MAP = '';
  material.onBeforeCompile = (shader) => {
    Object.assign(shader.uniforms, shared, {
      look: { value: look },
      rippleMap: map('ripples'),
      fineMap: map('fine_ripples'),
      waveMap: map('waves'),
      frothMap: map('froth'),
      scumMap: map('scum'),
      phaseMap: map('phase'),
      densityMap: map('density'),
      densityArea: { value: area },
    });
    shader.vertexShader = shader.vertexShader.replace('void main() {', 'varying vec2 vLevelUv;\n$&\nvLevelUv = uv;');
    shader.fragmentShader = shader.fragmentShader
      .replace('void main() {', `${FLOWING}\n${WHITE_WATER}\n${SHADING}\n$&`)
      .replace('#include <normal_fragment_maps>', `Flow flow = flowHere(); WhiteWater white = whiteWaterAt(flow);
        vec2 slope = ripplesAt(flow) + white.slope; normal = normalize(normal - tiltOf(slope));`)
      .replace('#include <transmission_fragment>', 'material.transmissionAlpha = 1.0;')
      .replace('#include <opaque_fragment>', 'outgoingLight = shadeWater(flow, white, slope, normal, geometryViewDir, reflectedLight);\n$&');
  };
  return material;
}

// Two copies of a texture take turns: each fades in, moves with the water for one period, and fades out (Max and Becker
// 1995; Vlachos, "Water Flow in Portal 2", 2010). A lookup jumps only where its weight is zero.
const FLOWING = /* glsl */ `
struct Look {
  vec3 colour, tint, glow_colour, scum_colour, foam_colour;
  float clarity, reflection, refraction, roughness, caustics, glow, foam;
  float ripple_size, ripple_strength, ripple_period, ripple_clock, still_strength, full_speed, detail, waves;
  float scum, scum_size, scum_period, scum_clock, scum_sharpness, scum_displacement, scum_below, scum_above, scum_clearing;
  vec4 scum_mean;
  vec2 scroll;
  bool flow, phase_noise, keep_contrast, jumps, adaptive_period, centred_colour;
};
uniform Look look;
uniform sampler2D fieldMap, churnMap, rippleMap, fineMap, waveMap, scumMap, phaseMap, densityMap;
uniform vec2 levelSize;
uniform vec4 densityArea;
uniform float fullStrainRate;
uniform bool isStill;
varying vec2 vLevelUv;

// "pace" is the share of full speed, and "halvings" how often the period is halved where the water shears.
struct Flow { vec2 point, velocity; float depth, foam, pace, noise, halvings; };
struct Layers { vec2 first, second, weights; };

Flow flowHere() {
  vec2 point = vLevelUv * levelSize, churn = textureLod(churnMap, vLevelUv, 0.0).xy;
  vec3 water = texture(fieldMap, vLevelUv).xyz;
  float noise = (texture(phaseMap, point / (2.3 * look.ripple_size)).x - 0.5) * float(look.phase_noise);
  float halvings = log2(clamp(churn.y * fullStrainRate * look.ripple_period / 0.7, 1.0, 8.0)) * float(look.adaptive_period);
  if (isStill) return Flow(point, vec2(0.0), water.z, 0.0, 0.0, noise, 0.0);
  if (!look.flow) return Flow(point, look.scroll, water.z, 0.0, 1.0, noise, 0.0);
  return Flow(point, water.xy, water.z, saturate(churn.x * look.foam), saturate(length(water.xy) / look.full_speed), noise, halvings);
}

// "travel" is how far the water moves in a period, in repeats. The noise shifts when layers swap, but not how far they move.
Layers flowLayers(vec2 uv, float cycles, float noise, vec2 travel, float rest) {
  const vec2 JUMP = vec2(99.0, 157.0) / ${CYCLES}.0;
  vec2 clock = cycles + noise + vec2(0.0, 0.5), phase = fract(clock);
  vec2 pushed = phase - noise - rest, turn = floor(clock) * float(look.jumps);
  return Layers(uv - travel * pushed.x + fract(turn.x * JUMP), uv - travel * pushed.y + fract(turn.y * JUMP) + 0.5, 1.0 - abs(2.0 * phase - 1.0));
}

// Weights that keep the variance of a blend. Plain ones lower its contrast, which is seen as pulsing.
vec2 balanced(vec2 weights) {
  return look.keep_contrast ? normalize(weights) : weights / (weights.x + weights.y);
}

// The two nearest integers, the even one first, and their weights. A smoothly varying period or direction would shear.
vec4 bracket(float value) {
  float even = 2.0 * floor(0.5 * value + 0.5), odd = abs(value - even);
  return vec4(even, 2.0 * floor(0.5 * value) + 1.0, normalize(vec2(1.0 - odd, odd)));
}

// The lookups of a flowing texture that is "size" metres wide, turned by a cosine and a sine.
Layers rippleLayers(Flow flow, float size, float halvings, vec2 turn) {
  mat2 toTexture = mat2(turn.x, -turn.y, turn.y, turn.x) / size;
  float rate = round(exp2(halvings));
  vec2 travel = toTexture * flow.velocity * look.ripple_period / rate;
  return flowLayers(toTexture * flow.point + 0.37 * halvings, look.ripple_clock * rate, flow.noise, travel, 0.0);
}

// Its deviation from one half.
vec4 flowing(sampler2D map, Flow flow, float size, float halvings, vec2 turn) {
  Layers layers = rippleLayers(flow, size, halvings, turn);
  vec2 weights = balanced(layers.weights);
  return (texture(map, layers.first, -0.5) - 0.5) * weights.x + (texture(map, layers.second, -0.5) - 0.5) * weights.y;
}

vec4 flowingAtTwoPeriods(sampler2D map, Flow flow, float size) {
  vec4 periods = bracket(flow.halvings);
  return flowing(map, flow, size, periods.x, vec2(1.0, 0.0)) * periods.z + flowing(map, flow, size, periods.y, vec2(1.0, 0.0)) * periods.w;
}

// The slope of waves that face one of twelve directions.
vec2 wavesToward(Flow flow, float direction) {
  float angle = PI * fract(direction / 12.0 + 2.0);
  vec2 turn = vec2(cos(angle), sin(angle)), slope = flowing(waveMap, flow, look.ripple_size, 1.0, turn).xy;
  return slope.x * turn + slope.y * vec2(-turn.y, turn.x);
}

// The slope along x and z.
vec2 ripplesAt(Flow flow) {
  vec2 slope = flowingAtTwoPeriods(rippleMap, flow, look.ripple_size).xy + flowingAtTwoPeriods(fineMap, flow, 0.31 * look.ripple_size).xy * look.detail;
  vec4 directions = bracket(atan(flow.velocity.y, flow.velocity.x + 1e-9) / PI * 12.0);
  vec2 waves = wavesToward(flow, directions.x) * directions.z + wavesToward(flow, directions.y) * directions.w;
  slope += waves * look.waves * flow.pace * saturate(2.5 - flow.halvings);
  // Water that outruns its own waves is glassy.
  float speed = length(flow.velocity), glassy = smoothstep(0.6, 1.1, speed / sqrt(9.81 * max(flow.depth, 0.05))) * saturate(speed - 0.7);
  return slope * look.ripple_strength * mix(look.still_strength, 1.0, flow.pace) * (1.0 + flow.foam) * (1.0 - 0.65 * glassy);
}

// Alpha up to one half is scum under the surface. Above that, it also floats on top.
vec4 scumAt(Flow flow, vec2 slope) {
  vec2 uv = (flow.point + slope * look.scum_displacement) / look.scum_size;
  Layers layers = flowLayers(uv, look.scum_clock, flow.noise, flow.velocity * look.scum_period / look.scum_size, 0.5 * float(look.centred_colour));
  vec2 weights = balanced(pow(layers.weights + 1e-6, vec2(look.scum_sharpness)));
  vec4 scum = look.scum_mean + (texture(scumMap, layers.first) - look.scum_mean) * weights.x + (texture(scumMap, layers.second) - look.scum_mean) * weights.y;
  float amount = look.scum * (1.0 - look.scum_clearing * flow.pace);
  #ifdef HAS_DENSITY_MAP
    amount *= textureLod(densityMap, (vLevelUv - densityArea.xy) / densityArea.zw, 0.0).x;
  #endif
  return saturate(vec4(scum.rgb, (scum.a + amount - 0.5) * saturate(6.0 * amount)));
}`;

// Air inside the water, which makes it milky and lumpy, and the foam that it leaves on top.
const WHITE_WATER = /* glsl */ `
uniform sampler2D frothMap, standingWaveMap;
uniform float fullWaveSlope;

// "slope" is that of the lumps and the standing waves, and "height" runs from the lumps' creases to their tops.
struct WhiteWater { vec2 slope; float milk, foam, height; };

float airAt(vec2 offset) {
  return saturate(textureLod(churnMap, vLevelUv + offset / levelSize, 0.0).z * look.foam) * float(look.flow && !isStill);
}

// The lumps' deviation, and the optical depth of lace that covers about "amount" of the water. A blend of two laces
// would be blotchy, so each layer is thresholded alone, and thins as it fades.
vec4 laceAt(Flow flow, float halvings, float share, float amount) {
  Layers layers = rippleLayers(flow, 3.7, halvings, vec2(1.0, 0.0));
  vec4 first = texture(frothMap, layers.first, -1.0), second = texture(frothMap, layers.second, -1.0);
  vec2 weights = normalize(layers.weights) * share;
  vec2 excess = max(vec2(first.w, second.w) - 1.0 + amount * (0.4 + 0.6 * weights), 0.0) / (0.25 + 0.6 * amount);
  return vec4((first.xyz - 0.5) * weights.x + (second.xyz - 0.5) * weights.y, 2.4 * dot(excess * sqrt(excess), weights * weights));
}

WhiteWater whiteWaterAt(Flow flow) {
  float air = airAt(vec2(0.0)), milk = 1.0 - exp(-air / 0.46), churned = smoothstep(0.08, 0.95, air);
  // Bubbles lift the water, and it spreads at the top: outward in a plunge pool, and back upstream in a jump.
  vec2 apart = vec2(0.5, 0.0), spread = vec2(airAt(-apart) - airAt(apart), airAt(-apart.yx) - airAt(apart.yx));
  flow.velocity += spread * 1.3 * milk / (length(spread) + 0.12);

  vec4 broad = flowing(frothMap, flow, 7.3, 1.0, vec2(1.0, 0.0)), periods = bracket(max(flow.halvings, 2.0 * churned));
  float amount = (0.8 * flow.foam + 0.3 * churned) * max(1.0 + 1.3 * (1.0 - churned) * broad.w, 0.0);
  vec4 fine = laceAt(flow, periods.x, periods.z, amount) + laceAt(flow, periods.y, periods.w, amount);
  // Far lace is finer than a pixel, and only its mean is left.
  float lace = mix(fine.w, 0.8 * amount * amount, smoothstep(0.05, 0.6, length(fwidth(flow.point))));

  float lumps = broad.z + 0.7 * fine.z, crests = max(1.15 * churned - 0.4 + 2.2 * lumps * sqrt(churned), 0.0);
  float foam = 1.0 - exp(-lace - 7.0 * crests * crests);
  vec2 standing = (textureLod(standingWaveMap, vLevelUv, 0.0).xy * 255.0 - 128.0) / 127.0 * fullWaveSlope * float(look.flow && !isStill);
  vec2 slope = standing + (1.5 * broad.xy + 1.2 * fine.xy) * max(mix(0.35 * milk, 1.0, churned), 0.3 * foam);
  return WhiteWater(slope, saturate(milk * (1.0 + 3.0 * lumps * (1.0 - milk))), foam, mix(0.8, saturate(0.45 + 2.0 * lumps), sqrt(churned)));
}`;

// The water's light, layer by layer from the bed up. Normals and rays are in view space.
const SHADING = /* glsl */ `
uniform sampler2D mirrorMap;
uniform bool hasMirror;

vec3 tiltOf(vec2 slope) {
  return mat3(viewMatrix) * vec3(slope.x, 0.0, slope.y);
}

// Ripples too small to see still tilt the surface, which dulls far water and widens its glints.
float unseenRipples() {
  return saturate(60.0 * length(dFdx(vViewPosition)) / look.ripple_size) * look.ripple_strength;
}

// What each of the scene's lights adds: diffuse light, and a GGX glint without its Fresnel factor.
void addLight(IncidentLight light, vec3 normal, vec3 view, inout ReflectedLight sum) {
  float facing = dot(normal, light.direction), alpha = pow2(look.roughness + 0.35 * unseenRipples());
  float spread = alpha / (pow2(saturate(dot(normal, normalize(view + light.direction)))) * (alpha * alpha - 1.0) + 1.0);
  sum.directDiffuse += light.color * RECIPROCAL_PI * saturate(facing);
  sum.directSpecular += light.color * RECIPROCAL_PI * min(0.25 * spread * spread, 300.0) * saturate(4.0 * facing);
}
#undef RE_Direct
#define RE_Direct(light, position, normal, view, coat, material, sum) addLight(light, normal, view, sum)

vec2 onScreen(vec3 position) {
  vec4 clip = projectionMatrix * vec4(position, 1.0);
  return 0.5 + 0.5 * clip.xy / clip.w;
}

vec3 reflection(vec3 normal, vec3 view, vec3 tilt, vec3 skylight) {
  vec3 sky = skylight;
  #ifdef USE_ENVMAP
    // A steep ripple would reflect the ground, but real crests hide such faces.
    vec3 up = viewMatrix[1].xyz, ray = reflect(-view, normal);
    ray -= 2.0 * min(dot(ray, up), 0.0) * up;
    sky = getIBLRadiance(view, normalize(view + ray), look.roughness);
  #endif
  if (!hasMirror) return sky;
  vec2 shift = vec2(0.07 * tilt.x, 0.3 * (tilt.y - tilt.z)) * vec2(projectionMatrix[0][0], projectionMatrix[1][1]);
  vec2 uv = onScreen(-vViewPosition) + shift;
  vec4 mirrored = textureLod(mirrorMap, vec2(1.0 - uv.x, uv.y), 0.0);
  return mirrored.rgb + sky * (1.0 - mirrored.a);
}

float caustics(Flow flow, vec3 worldView) {
  flow.point -= worldView.xz * 0.8 * min(flow.depth, 2.0);
  float web = flowing(waveMap, flow, 0.6 * look.ripple_size, 1.0, vec2(1.0, 0.0)).w;
  return look.caustics * smoothstep(0.0, 0.25, flow.depth) * (3.0 * pow2(max(web, 0.0)) + 0.8 * web) * saturate(3.0 * look.ripple_strength);
}

vec3 shadeWater(Flow flow, WhiteWater white, vec2 slope, vec3 normal, vec3 view, ReflectedLight lit) {
  vec3 daylight = lit.directDiffuse + lit.indirectDiffuse, worldView = view * mat3(viewMatrix);
  vec3 tilt = tiltOf(slope);
  float facing = saturate(dot(normal, view));
  vec4 scum = scumAt(flow, slope);
  vec3 scumLight = scum.rgb * scum.rgb * look.scum_colour * daylight;
  float heat = saturate(1.25 - 1.75 * scum.a);
  vec3 glow = look.glow_colour * look.glow * heat * vec3(1.0, heat, heat * heat);

  vec3 straight = textureLod(transmissionSamplerMap, onScreen(-vViewPosition), 0.0).rgb;
  vec3 bed = textureLod(transmissionSamplerMap, onScreen(tilt * 0.55 * look.refraction * min(flow.depth, 1.0) - vViewPosition), 0.0).rgb;
  bed *= 1.0 + caustics(flow, worldView) * saturate(1.5 * lit.directDiffuse.g / (daylight.g + 1e-6));
  // Light goes down to the bed and back at the refracted angle.
  float path = flow.depth * (0.5 + 0.5 * inversesqrt(0.44 + 0.56 * facing * facing));
  vec3 light = mix(look.colour * daylight + glow, bed, pow(max(look.tint, 1e-4), vec3(path / look.clarity)));
  light = mix(light, 0.45 * scumLight, look.scum_below * saturate(2.0 * scum.a));
  // Light that bubbles scatter has come some way through the water, so it is tinted.
  vec3 tint = pow(max(look.tint, 1e-4), vec3((0.55 - 0.4 * white.milk * white.height) / look.clarity));
  light = mix(light, (0.3 * look.foam_colour * tint + 0.5 * look.colour) * daylight + glow, max(white.milk, 0.3 * white.foam));

  float fresnel = saturate((0.025 + 0.975 * pow(1.0 - max(facing, 0.12 * unseenRipples()), 5.0)) * look.reflection);
  light = mix(light, reflection(normal, view, tilt, lit.indirectDiffuse) + lit.directSpecular, fresnel);
  light = mix(light, scumLight + 0.5 * glow * heat, saturate((2.0 * scum.a - 1.0) * look.scum_above));
  light = mix(light, look.foam_colour * daylight * mix(0.4 * sqrt(tint), vec3(0.85), white.height), 0.97 * white.foam);
  // The water fades in from its edge.
  return mix(straight, light, saturate(flow.depth / 0.04));
}`;
