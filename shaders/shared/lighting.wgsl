// Sun, sky and fog, and the way from light to pixel values.

import package::frame::{frame, noise_at};

// The sky without clouds or the sun's disc.
fn sky_glow(direction: vec3f) -> vec3f {
    let low = 1.0 - saturate(direction.y);
    let sunward = saturate(dot(direction, frame.sun_direction));
    let halo = sunward * sunward * sunward * sunward;
    return mix(frame.zenith, frame.horizon, low * low * low * low) + frame.sun_colour * (0.05 * halo * halo);
}

fn sky(direction: vec3f) -> vec3f {
    let ceiling = direction.xz / (max(direction.y, 0.0) + 0.18);
    let billow = 0.7 * noise_at(ceiling * 0.09).x + 0.3 * noise_at(ceiling * 0.31 + 0.4).x;
    let excess = billow - mix(0.72, 0.25, frame.clouds);
    let cover = smoothstep(0.0, 0.14, excess) * smoothstep(0.0, 0.14, direction.y);
    let cloud = frame.horizon * 0.85 + frame.sun_colour * mix(0.2, 0.02, smoothstep(0.04, 0.3, excess));
    return mix(sky_glow(direction), cloud, cover);
}

// Light from the sky, and from the ground below.
fn ambient(normal: vec3f) -> vec3f {
    let above = mix(frame.zenith, frame.horizon, 0.55);
    let below = vec3f(0.13, 0.12, 0.08) * (above + frame.sun_colour * max(frame.sun_direction.y, 0.0));
    return mix(below, above, 0.5 + 0.5 * normal.y);
}

// The sun's highlight: a GGX lobe, without its Fresnel factor.
fn highlight(normal: vec3f, view: vec3f, roughness: f32) -> vec3f {
    let facing = saturate(dot(normal, normalize(view + frame.sun_direction)));
    let alpha = roughness * roughness;
    let spread = alpha / (facing * facing * (alpha * alpha - 1.0) + 1.0);
    return frame.sun_colour * (0.25 * spread * spread * saturate(4.0 * dot(normal, frame.sun_direction)));
}

struct Paint {
    albedo: vec3f,
    normal: vec3f,
    roughness: f32,
}

fn shade(paint: Paint, view: vec3f) -> vec3f {
    let direct = frame.sun_colour * saturate(dot(paint.normal, frame.sun_direction));
    return paint.albedo * (direct + ambient(paint.normal)) + 0.03 * highlight(paint.normal, view, paint.roughness);
}

fn fogged(light: vec3f, position: vec3f) -> vec3f {
    let reach = position - frame.eye;
    let clear = exp(-frame.fog * frame.perspective * length(reach));
    return mix(sky_glow(normalize(vec3f(reach.x, 1e-3, reach.z))), light, clear);
}

// Narkowicz's 2015 fit to the ACES filmic curve, then sRGB if the target needs it.
fn displayed(light: vec3f) -> vec3f {
    let x = 0.75 * max(light, vec3f(0.0));
    let toned = saturate(x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14));
    let encoded = select(1.055 * pow(toned, vec3f(1.0 / 2.4)) - 0.055, 12.92 * toned, toned < vec3f(0.0031308));
    return mix(toned, encoded, frame.encodes);
}
