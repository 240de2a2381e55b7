// Stand-ins for the built-in functions that WGSL leaves undefined for some arguments. Shaders use only these.

// Zero for a vector of no length.
fn normalize_or_zero(vector: vec3f) -> vec3f {
    return vector * inverseSqrt(max(dot(vector, vector), 1e-30));
}

fn normalize_or_zero_2d(vector: vec2f) -> vec2f {
    return vector * inverseSqrt(max(dot(vector, vector), 1e-30));
}

// A base of zero or less counts as just above zero.
fn safe_pow(base: f32, exponent: f32) -> f32 {
    return pow(max(base, 1e-20), exponent);
}

fn safe_pow_rgb(base: vec3f, exponent: f32) -> vec3f {
    return pow(max(base, vec3f(1e-20)), vec3f(exponent));
}

// 1 up to `low`, and 0 from `high` on. `smoothstep` with its edges reversed is undefined.
fn smoothstep_down(low: f32, high: f32, x: f32) -> f32 {
    return 1.0 - smoothstep(low, high, x);
}
