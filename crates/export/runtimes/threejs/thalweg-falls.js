// The falls of a Thalweg export: their sheets, and the spray at their feet. thalweg-water.js makes them.

import * as THREE from 'three';

/** `look.fall_clock` wraps after this many seconds, so each rate that multiplies it is a whole number of 64ths. */
export const FALL_SECONDS = 64;
/** Each point of spray has this many quads. The first few are mist, and the rest are plumes. */
const [PUFFS, MIST] = [16, 2];

/** For the meshes whose names start with `fall`. */
export function sheetMaterial(look, sprayMap) {
  // The mesh has its back before its front, so one pass blends them in order.
  const material = new THREE.MeshStandardMaterial({ transparent: true, depthWrite: false, side: THREE.DoubleSide, forceSinglePass: true });
  material.onBeforeCompile = (shader) => {
    Object.assign(shader.uniforms, uniformsOf(look, sprayMap));
    shader.vertexShader = shader.vertexShader
      .replace('void main() {', `${SHEET}\nattribute vec4 tangent, color; attribute vec2 uv1;\n$&`)
      .replace('#include <displacementmap_vertex>', SHEET_VERTEX)
      // It is drawn a little toward the eye, so that it covers the surface at the lip.
      .replace('#include <project_vertex>', '$&\ngl_Position = projectionMatrix * vec4(mvPosition.xyz - 0.12 * normalize(mvPosition.xyz), 1.0);');
    shader.fragmentShader = shader.fragmentShader
      .replace('void main() {', `${SHEET}\n$&`)
      .replace('#include <normal_fragment_maps>', SHEET_FRAGMENT);
  };
  return material;
}

/** The spray of some of water.json's `falls`, measured from `corner`. Each quad's place is a function of the time. */
export function sprayMesh(falls, corner, look, sprayMap) {
  const puffs = falls.flatMap(({ spray }) => spray.points.flatMap((point) => Array(PUFFS).fill({ point, ...spray })));
  const material = new THREE.MeshLambertMaterial({ transparent: true, depthWrite: false });
  material.onBeforeCompile = (shader) => {
    Object.assign(shader.uniforms, uniformsOf(look, sprayMap));
    shader.vertexShader = shader.vertexShader
      .replace('void main() {', `${SPRAY}\nattribute vec3 plume;\n$&`)
      .replace('#include <beginnormal_vertex>', 'vec3 objectNormal = vec3(0.0, 1.0, 0.0);')
      .replace('#include <begin_vertex>', SPRAY_VERTEX);
    shader.fragmentShader = shader.fragmentShader.replace('void main() {', `${SPRAY}\n$&`).replace('#include <color_fragment>', SPRAY_FRAGMENT);
  };
  const plumes = new THREE.InstancedBufferAttribute(new Float32Array(puffs.flatMap(({ size, speed, strength }) => [size, speed, strength])), 3);
  const mesh = new THREE.InstancedMesh(new THREE.PlaneGeometry(2, 2).setAttribute('plume', plumes), material, puffs.length);
  puffs.forEach(({ point }, i) => mesh.setMatrixAt(i, new THREE.Matrix4().makeTranslation(new THREE.Vector3(...point).sub(corner))));
  return Object.assign(mesh, { name: 'spray', frustumCulled: false, renderOrder: 1 });
}

/** Uniforms that follow changes to `look`. */
function uniformsOf(look, sprayMap) {
  const names = ['colour', 'tint', 'clarity', 'foam', 'foam_colour', 'glow', 'glow_colour', 'fall_clock'];
  return { sprayMap: { value: sprayMap }, ...Object.fromEntries(names.map((name) => [name, { get value() { return look[name]; } }])) };
}

const UNIFORMS = /* glsl */ `
uniform vec3 colour, tint, foam_colour, glow_colour;
uniform float clarity, foam, glow, fall_clock;
// Falling clumps, fibres, drops and billows.
uniform sampler2D sprayMap;`;

// The pattern is a function of the place along the lip and of the time at which the water left it. So it falls at the
// water's own speed, and is drawn out into streaks as that speeds up.
const SHEET = /* glsl */ `${UNIFORMS}
// Repeats of each pattern in a unit of u and in a second. Ropes hold their place on the lip, and clumps fall.
const vec2 ROPES = vec2(0.45, 2.0 / 64.0), LARGE_CLUMPS = vec2(0.52, 35.0 / 64.0), SMALL_CLUMPS = vec2(1.24, 83.0 / 64.0);
varying vec2 vDeparture;
varying vec3 vAlongLip;
varying float vBroken, vEdge, vOpacity;`;

const SHEET_VERTEX = /* glsl */ `
vDeparture = vec2(uv.x, fall_clock - uv.y);
vAlongLip = normalMatrix * tangent.xyz;
vBroken = min(uv1.x, 2.0) * min(foam, 1.0);
vEdge = uv1.y;
// The colour's alpha also thins the sides, which is done better below.
vOpacity = step(0.1, color.a);
transformed += normal * 0.45 * uv.y * sqrt(vBroken) * (1.5 * textureLod(sprayMap, vDeparture * LARGE_CLUMPS, 4.0).x - 0.5);`;

const SHEET_FRAGMENT = /* glsl */ `
float ropes = texture(sprayMap, vDeparture * ROPES, 2.0).w - 0.5;
vec4 large = texture(sprayMap, vDeparture * LARGE_CLUMPS + vec2(0.0, 0.4 * ropes)) - 0.5;
vec4 small = texture(sprayMap, vDeparture * SMALL_CLUMPS + vec2(0.02, 0.1) * large.x) - 0.5;
float aerated = sqrt(max(vBroken, 0.0)), fibres = 0.6 * (large.y + small.y), clumps = 1.3 * large.x + 0.9 * small.x;
float pattern = ropes + mix(0.9 * fibres + 0.3 * clumps, clumps + 0.25 * fibres, saturate(1.6 * aerated));
// The outline is at the sides from in front, and at the faces from the side.
vec3 view = normalize(vViewPosition), up = viewMatrix[1].xyz;
float inside = mix(saturate(vEdge / (0.15 + 0.6 * aerated)), saturate(1.5 * abs(dot(normal, view))), smoothstep(0.5, 0.9, abs(dot(view, vAlongLip))));

// Clear water tears open, and what is left of it turns into clumps of white with a haze of drops between them.
float body = 1.0 - 0.7 * dot(pow(max(tint, 1e-4), vec3(0.3 / clarity)), vec3(0.3, 0.4, 0.3));
float clear = body * smoothstep(0.0, 0.25, 0.6 * pattern + inside - 0.25 - 1.3 * vBroken);
float mass = max(pattern + 1.3 * min(aerated, 0.45) - 0.2 * vBroken - 0.1 - 1.1 * aerated * (1.0 - inside), 0.0);
float haze = saturate(vBroken) * saturate(0.5 + 1.5 * fibres + pattern) * (0.5 + 0.7 * small.z);
float white = (1.0 - exp(-4.0 * mass * sqrt(mass) * saturate(4.0 * inside) - haze * inside)) * saturate(4.0 * foam);
float alpha = mix(clear, 1.0, white), share = white / max(alpha, 1e-4), heat = saturate(0.7 + 1.1 * pattern);

vec3 froth = foam_colour * mix(0.3, 0.75, smoothstep(-0.35, 0.5, 0.6 * pattern + 0.7 * small.x));
diffuseColor = vec4(mix(colour, froth, share), alpha * vOpacity);
totalEmissiveRadiance = glow * glow_colour * heat * vec3(1.0, heat, heat * heat) * (1.0 - share);
roughnessFactor = mix(0.15, 1.0, share);
// Bubbles scatter light, so white water is lit much as level ground is, whichever way it faces.
normal = normalize(normal + vAlongLip * (ropes + 0.7 * fibres) + up * (0.7 * clumps + 2.0 * share));`;

const SPRAY = /* glsl */ `${UNIFORMS}
varying vec2 vCorner, vPatternUv;
varying float vOpacity, vTorn, vHeight;`;

// "plume" is the spray's size, speed and strength. A quad is born again each period, with new random numbers.
const SPRAY_VERTEX = /* glsl */ `
bool isMist = gl_InstanceID % ${PUFFS} < ${MIST};
float period = isMist ? 4.0 : plume.y > 4.0 ? 2.0 : plume.y > 2.0 ? 1.0 : 0.5;
float cycles = fall_clock / period + fract(0.618034 * float(gl_InstanceID)), life = fract(cycles);
float birth = 97.0 * mod(floor(cycles), ${FALL_SECONDS}.0 / period) + float(gl_InstanceID % 1024);
vec4 chance = fract(birth * vec4(0.856675, 0.733892, 0.628707, 0.538597));
vec3 outward = sqrt(chance.x) * vec3(cos(PI2 * chance.y), 0.0, sin(PI2 * chance.y));
float rise = plume.y * (0.35 + 0.6 * chance.z * chance.z), seconds = life * rise / 4.905;
vec3 centre = outward * (0.25 + 0.3 * plume.x) + (isMist
  ? plume.y * (1.0 - exp(-period * life)) * (0.45 * outward + vec3(0.0, 0.4 * chance.z, 0.0))
  : seconds * (0.5 * plume.y * outward + vec3(0.0, rise - 4.905 * seconds, 0.0)));
float radius = plume.x * (isMist ? 0.9 + 1.3 * life : (0.3 + 0.5 * life) * (0.7 + 0.6 * chance.w));
vec3 transformed = centre + radius * position * mat3(viewMatrix);
vCorner = position.xy;
vPatternUv = chance.wx + 0.14 * position.xy;
vOpacity = (isMist ? 0.4 * plume.z : sqrt(plume.z)) * smoothstep(0.0, 0.12, life) * (1.0 - life);
vTorn = isMist ? 0.0 : 0.3 + 0.7 * life;
vHeight = transformed.y / radius;`;

const SPRAY_FRAGMENT = /* glsl */ `
vec4 pattern = texture(sprayMap, vPatternUv);
float disc = saturate(1.0 - dot(vCorner, vCorner)), billow = pattern.w - 0.5;
float splash = smoothstep(0.0, 0.9, disc + 1.8 * billow + vTorn * (pattern.z - 0.5) - 0.25) * saturate(2.0 * disc);
diffuseColor = vec4(0.85 * foam_colour, vOpacity * saturate(2.0 * vHeight) * mix(disc * disc * (0.8 + 0.6 * billow), splash, saturate(4.0 * vTorn)));`;
