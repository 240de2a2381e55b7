// The sample page: the exported water under the scene's sky, with two floating boxes. It follows `thalweg export --watch`.

import * as THREE from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { Water, floatBox, fromSrgb, watchExport } from './thalweg-water.js';

const [STEP, GRAVITY] = [1 / 60, 9.81];

// Thalweg's tone curve (after Narkowicz's fit to ACES) and its fog. The water works with any others too.
THREE.ShaderChunk.tonemapping_pars_fragment = THREE.ShaderChunk.tonemapping_pars_fragment.replace(
  'vec3 CustomToneMapping( vec3 color ) { return color; }',
  `vec3 CustomToneMapping(vec3 light) {
    vec3 x = 0.8 * toneMappingExposure * mix(light, vec3(dot(light, vec3(0.3, 0.55, 0.15))), 0.05);
    return saturate(x * (2.51 * x + 0.12) / (x * (2.43 * x + 0.7) + 0.19));
  }`,
);
THREE.ShaderChunk.fog_fragment = THREE.ShaderChunk.fog_fragment.replace('fogDensity * fogDensity * vFogDepth *', 'fogDensity *');

export const renderer = new THREE.WebGLRenderer({ antialias: true, outputBufferType: THREE.HalfFloatType });
renderer.toneMapping = THREE.CustomToneMapping;
renderer.shadowMap.enabled = true;
document.body.append(renderer.domElement);

export const scene = new THREE.Scene();
export const camera = new THREE.PerspectiveCamera();
const controls = new OrbitControls(camera, renderer.domElement);
const sun = Object.assign(new THREE.DirectionalLight(), { castShadow: true });
sun.shadow.mapSize.setScalar(2048);
/** Sunlight that has bounced off the banks. */
const bounce = new THREE.AmbientLight();
scene.add(sun, sun.target, bounce);

export let water;
export const boxes = [400, 650].map(addBox);
let terrain;
let skies = [];
let simulated = 0;

await load();
placeCamera();
resize();
addEventListener('resize', resize);
await watchExport('water.json', load);
renderer.setAnimationLoop((milliseconds) => draw(milliseconds / 1000));

export function draw(seconds) {
  // After a pause the boxes do not catch up.
  for (simulated = Math.max(simulated, seconds - 0.1); simulated < seconds; simulated += STEP) boxes.forEach(stepBox);
  aimSun();
  water.update(seconds);
  water.reflect(renderer, scene, camera);
  renderer.render(scene, camera);
}

async function load() {
  const newWater = await Water.load('water.json');
  const file = newWater.description.terrain;
  const newTerrain = file ? await loadTerrain(file, newWater.field) : plainGround(newWater.field);
  newTerrain.traverse((part) => (part.castShadow = part.receiveShadow = true));

  water?.removeFromParent().dispose();
  terrain?.removeFromParent().traverse((part) => [part, part.geometry, part.material, part.material?.map].forEach((item) => item?.dispose?.()));
  [water, terrain] = [newWater, newTerrain];
  scene.add(water, terrain);
  setSky(water.description);
}

/** Draws all the props that share a mesh in one call, since a forest has thousands. */
async function loadTerrain(file, { min }) {
  const bytes = await (await fetch(file, { cache: 'no-cache' })).arrayBuffer();
  const { scene: parts } = await new GLTFLoader().parseAsync(bytes, '');
  // Instances are placed from the level's corner, since their matrices have only 32 bits.
  parts.position.set(-min[0], 0, -min[1]);
  parts.updateMatrixWorld();
  const batches = {};
  parts.traverse((part) => part.isMesh && (batches[`${part.geometry.id} ${part.material.id}`] ??= []).push(part));
  const group = new THREE.Group().translateX(min[0]).translateZ(min[1]);
  for (const batch of Object.values(batches)) {
    // Matte, since the sky's sheen would turn the leaves grey.
    const { color, map, vertexColors, alphaTest, side } = batch[0].material;
    const material = new THREE.MeshLambertMaterial({ color, map, vertexColors, alphaTest, side });
    const mesh = new THREE.InstancedMesh(batch[0].geometry, material, batch.length);
    batch.forEach((part, index) => mesh.setMatrixAt(index, part.matrixWorld));
    if (map) map.anisotropy = 4;
    group.add(mesh);
  }
  return group;
}

/** Stands in for terrain.glb: the bed of the field, at up to 256 texels a side. */
function plainGround({ columns, rows, min, extent, texels }) {
  const geometry = new THREE.PlaneGeometry(1, 1, Math.min(columns - 1, 255), Math.min(rows - 1, 255));
  const { position, uv } = geometry.attributes;
  const bed = (column, row) => {
    const at = 4 * (THREE.MathUtils.clamp(row, 0, rows - 1) * columns + THREE.MathUtils.clamp(column, 0, columns - 1));
    return texels[at + 3] - texels[at + 2];
  };
  for (let i = 0; i < position.count; i++) {
    const [column, row] = [Math.round(uv.getX(i) * (columns - 1)), Math.round((1 - uv.getY(i)) * (rows - 1))];
    // The bed includes tree trunks, which would stand up as spikes.
    const around = [[-4, 0], [4, 0], [0, -4], [0, 4]].map(([east, south]) => bed(column + east, row + south)).sort((a, b) => a - b);
    const height = Math.min(bed(column, row), around[2] + 1);
    position.setXYZ(i, ((column + 0.5) / columns) * extent[0], height, ((row + 0.5) / rows) * extent[1]);
  }
  geometry.computeVertexNormals();
  return new THREE.Mesh(geometry, new THREE.MeshStandardMaterial({ color: 0x57503c })).translateX(min[0]).translateZ(min[1]);
}

function resize() {
  renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
}

/** Takes the scene's first camera, or looks over the whole level. */
function placeCamera() {
  const { min, extent } = water.field;
  const [view] = water.description.cameras;
  const reach = Math.hypot(...extent);
  if (view) {
    camera.position.fromArray(view.at);
    controls.target.fromArray(view.look_at);
  } else {
    controls.target.set(min[0] + extent[0] / 2, 0, min[1] + extent[1] / 2);
    controls.target.y = water.field.levelNear(controls.target);
    camera.position.set(0.15, 0.5, 0.6).multiplyScalar(reach).add(controls.target);
  }
  const distance = camera.position.distanceTo(controls.target);
  Object.assign(camera, { fov: view?.fov ?? 50, near: distance / 200, far: 10 * (reach + distance) });
  controls.update();
}

/** Keeps the shadows round the point that the camera looks at. */
function aimSun() {
  const reach = Math.min(3 * controls.getDistance(), Math.hypot(...water.field.extent));
  sun.target.position.copy(controls.target);
  sun.position.fromArray(water.description.toward_sun).multiplyScalar(2 * reach).add(controls.target);
  Object.assign(sun.shadow.camera, { left: -reach, right: reach, bottom: -reach, top: reach, near: 0, far: 4 * reach });
  sun.shadow.camera.updateProjectionMatrix();
  sun.shadow.normalBias = reach / 600;
}

function setSky({ sky, toward_sun }) {
  const sunlight = fromSrgb(sky.sun_colour).multiplyScalar(2.3 * sky.sun_strength);
  const fog = sky.visibility ? 3 / sky.visibility : 0.12 / Math.max(Math.hypot(...water.field.extent), 100);
  sun.color.copy(sunlight);
  bounce.color.setRGB(0.04, 0.035, 0).multiply(sunlight);
  sun.intensity = bounce.intensity = Math.PI;
  scene.fog = new THREE.FogExp2(fromSrgb(sky.horizon), fog);
  renderer.toneMappingExposure = sky.exposure;

  const values = { zenith: fromSrgb(sky.zenith), horizon: scene.fog.color, sunlight, toSun: toward_sun, clouds: sky.clouds, fog, ground: 0 };
  const material = new THREE.ShaderMaterial({
    side: THREE.BackSide,
    uniforms: Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }])),
    vertexShader: 'varying vec3 ray; void main() { ray = position; gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0); }',
    fragmentShader: /* glsl */ `
      #include <common>
      uniform vec3 zenith, horizon, sunlight, toSun;
      uniform float clouds, fog, ground;
      varying vec3 ray;
      float noise(vec2 point) {
        vec2 cell = floor(point), t = smoothstep(0.0, 1.0, point - cell), o = vec2(0.0, 1.0);
        return mix(mix(rand(cell), rand(cell + o.yx), t.x), mix(rand(cell + o), rand(cell + o.yy), t.x), t.y);
      }
      void main() {
        vec3 direction = normalize(ray);
        float height = max(direction.y, 1e-3), clear = exp(-12.0 * fog / height);
        vec3 light = horizon + 0.09 * sunlight * pow(saturate(dot(direction, toSun)), 6.0);
        light += (zenith - horizon) * (1.0 - pow(saturate(1.0 - height), 5.0)) * clear;
        vec2 ceiling = direction.xz / (height + 0.2);
        float excess = 0.55 * noise(ceiling) + 0.3 * noise(2.7 * ceiling) + 0.15 * noise(7.0 * ceiling) - mix(0.72, 0.22, clouds);
        vec3 cloud = 0.75 * horizon + sunlight * mix(0.26, 0.1, smoothstep(0.03, 0.4, excess));
        light = mix(light, cloud, smoothstep(0.0, 0.12, excess) * smoothstep(0.0, 0.12, height) * clear);
        vec3 land = vec3(0.2, 0.18, 0.12) * (horizon + sunlight * toSun.y);
        gl_FragColor = vec4(mix(light, land, ground * step(direction.y, -0.05)), 1.0);
      }`,
  });
  const dome = new THREE.Mesh(new THREE.BoxGeometry(), material);
  skies.forEach((target) => target.dispose());
  // The sky that gives light has ground under it.
  skies = [512, 128].map((size, ground) => {
    const target = new THREE.WebGLCubeRenderTarget(size, { type: THREE.HalfFloatType });
    material.uniforms.ground.value = ground;
    new THREE.CubeCamera(0.1, 2, target).update(renderer, dome);
    return target;
  });
  [scene.background, scene.environment] = skies.map((target) => target.texture);
  [material, dome.geometry].forEach((item) => item.dispose());
}

function addBox(density) {
  const size = new THREE.Vector3(0.8, 0.5, 0.8);
  const mesh = new THREE.Mesh(new THREE.BoxGeometry(...size), new THREE.MeshStandardMaterial({ color: 0xa06a34 }));
  scene.add(Object.assign(mesh, { castShadow: true, receiveShadow: true, visible: false }));
  const [{ position, quaternion }, mass] = [mesh, density * size.x * size.y * size.z];
  return { mesh, position, quaternion, size, mass, velocity: new THREE.Vector3(), angularVelocity: new THREE.Vector3() };
}

/** What a physics library would do. With no collisions here, a box that runs aground starts again. */
function stepBox(box, index) {
  const { mesh, position, quaternion, size, mass, velocity, angularVelocity } = box;
  const isAfloat = ({ x, z }, margin) => water.sample(x, z).depth > margin * size.y;
  if (!mesh.visible || !isAfloat(position, 0.3)) {
    const nearest = (a, b) => a.distanceTo(controls.target) - b.distanceTo(controls.target);
    const start = water.field.wetPoints.filter((point) => isAfloat(point, 0.8)).sort(nearest)[40 * index];
    mesh.visible = Boolean(start);
    if (!start) return;
    position.copy(start);
    velocity.copy(water.sample(start.x, start.z).velocity);
  }
  const { force, torque } = floatBox(water, box, STEP, GRAVITY);
  velocity.addScaledVector(force, STEP / mass).y -= GRAVITY * STEP;
  const squares = size.clone().multiply(size);
  const inertia = new THREE.Vector3().setScalar(size.lengthSq()).sub(squares).multiplyScalar(mass / 12);
  angularVelocity.addScaledVector(torque.applyQuaternion(quaternion.clone().invert()).divide(inertia).applyQuaternion(quaternion), STEP);
  position.addScaledVector(velocity, STEP);
  mesh.rotateOnWorldAxis(angularVelocity.clone().normalize(), angularVelocity.length() * STEP);
}
