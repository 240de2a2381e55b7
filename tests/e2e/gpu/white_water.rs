//! Falls and white water, seen in pictures.

use image::{Rgba, RgbaImage};
use thalweg::glam::{Vec3, vec3};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::simulation;

const QUALITIES: [Quality; 2] = [Quality::Low, Quality::Medium];
const SIDE: u32 = 32;

/// 0.5 m²/s leaves a dark 10 m cliff at x = 12, and meets the pool at x = 15.2. The sun is in the East.
fn ledge(quality: Quality, discharge: f32) -> Studio {
    let fields = format!(
        "terrain: Flat(size: (40, 4)), land: (shore: (0.3, 0.3, 0.3)), sky: (sun_bearing: 90),
        props: [(shape: Box(size: (14, 12, 6)), at: (5, 4, 2), material: Plain, colour: (0.3, 0.3, 0.3))],
        water: (flow: Hydraulic(roughness: 0.015, inflows: [(area: West, discharge: {discharge})],
            outflows: [(area: East, level: 1)], pools: [(area: Rect(min: (12, 0), max: (40, 4)), level: 1)]))"
    );
    Studio::at_quality(quality, simulation(&fields), SIDE, SIDE)
}

/// The mean, from 0 to 1, of each pixel's darkest channel. Only white things make it high.
fn whiteness(picture: &RgbaImage) -> f32 {
    let darkest = |pixel: &Rgba<u8>| f32::from(pixel[0].min(pixel[1]).min(pixel[2])) / 255.0;
    picture.pixels().map(darkest).sum::<f32>() / picture.pixels().len() as f32
}

/// The whiteness of a square `span` metres wide round `target`, seen from `offset`, over a few moments.
fn whiteness_at(studio: &mut Studio, target: Vec3, offset: Vec3, span: f32) -> f32 {
    let fov = 2.0 * (0.5 * span / offset.length()).atan().to_degrees();
    let (view, now) =
        (View::Perspective { eye: target + offset, target, fov }, studio.simulation.clock().time());
    (1..=4).map(|step| whiteness(&studio.shoot(view, Show::Final, now + 0.3 * f64::from(step)))).sum::<f32>()
        / 4.0
}

#[test]
fn water_is_glassy_above_a_lip_white_in_the_fall_and_at_its_foot_and_clears_downstream() {
    for quality in QUALITIES {
        let studio = &mut ledge(quality, 2.0);
        let (above, ahead) = (vec3(0.0, 6.0, 1.0), vec3(12.0, 0.0, 0.0));
        let [lip, low, foot, trail, far] = [
            (vec3(10.5, 10.3, 2.0), above),
            (vec3(14.6, 4.0, 2.0), ahead),
            (vec3(16.2, 1.0, 2.0), above),
            (vec3(19.5, 1.0, 2.0), above),
            (vec3(35.0, 1.0, 2.0), above),
        ]
        // A sheet falls in ropes, so its whole width is sampled.
        .map(|(target, offset)| {
            [-1.0, 0.0, 1.0]
                .map(|aside| whiteness_at(studio, target + Vec3::Z * aside, offset, 1.0))
                .iter()
                .sum::<f32>()
                / 3.0
        });
        let found = format!("{quality:?}: {:.2?}", [lip, low, foot, trail, far]);
        println!("{found}");
        assert!(lip < 0.35 && far < 0.35 && foot > 0.7 && low > 0.45, "{found}");
        assert!(far < trail && trail < foot, "{found}");
    }
}

#[test]
fn a_fall_throws_spray_and_wets_the_rock_with_no_emitter() {
    for quality in QUALITIES {
        let [dry, wet] = [0.0, 2.0].map(|discharge| {
            let studio = &mut ledge(quality, discharge);
            // The first view is from between the sheet and the cliff. The second looks up from just clear of the foot.
            let rock = whiteness_at(studio, vec3(12.0, 5.0, 2.0), vec3(0.6, 0.0, 0.0), 0.6);
            let spray = whiteness_at(studio, vec3(16.4, 2.0, 2.0), vec3(0.0, -0.8, 1.9), 0.6);
            (rock, spray)
        });
        println!("{quality:?}: {dry:.2?} {wet:.2?}");
        assert!(wet.0 < 0.75 * dry.0, "{quality:?}: rock is {} dry and {} wet", dry.0, wet.0);
        assert!(wet.1 > dry.1 + 0.05, "{quality:?}: the air is {} dry and {} wet", dry.1, wet.1);
    }
}

#[test]
fn the_ground_does_not_show_through_a_thin_steep_stream_near_or_far() {
    let stream = "terrain: Hills(size: (48, 24), height: 12, tilt: (-0.2, 0), relief: 0, bumps: 0.1,
            channels: [(points: [(-3, 12), (51, 12)], width: 6, depth: 0.8)]),
        land: (grass: (1, 0, 1), soil: (1, 0, 1), shore: (1, 0, 1), rock: (1, 0, 1)), sky: (visibility: 100000),
        water: (flow: Hydraulic(roughness: 0.04, inflows: [(area: West, discharge: 1.5)], outflows: [(area: East)]),
            look: (clarity: 0.001))";
    for quality in QUALITIES {
        let mut studio = Studio::at_quality(quality, simulation(stream), 192, 192);
        let field = studio.simulation.field();
        let deep =
            (0..field.texels().len()).filter(|&texel| field.texels()[texel].depth > 0.1).map(|texel| {
                let centre = field.grid().centre(texel);
                vec3(centre.x, field.texels()[texel].surface, centre.y)
            });
        let (deep, target) = (Vec::from_iter(deep), vec3(24.0, 6.5, 12.0));
        for distance in [8.0, 25.0, 50.0] {
            let (forward, fov) = (vec3(-1.0, -1.0, 0.0).normalize(), 50.0_f32);
            let eye = target - forward * distance;
            let picture = studio.shoot(View::Perspective { eye, target, fov }, Show::Final, 1.0);
            let seen = Vec::from_iter(deep.iter().filter_map(|point| {
                let ray = (point - eye) / ((point - eye).dot(forward) * (fov / 2.0).to_radians().tan());
                let [x, y] = [-ray.z, -ray.dot(Vec3::NEG_Z.cross(forward))];
                let is_in_view = x.abs() < 1.0 && y.abs() < 1.0 && (point - eye).dot(forward) > 0.0;
                is_in_view.then(|| picture[((96.0 + 96.0 * x) as u32, (96.0 + 96.0 * y) as u32)])
            }));
            let is_ground = |pixel: &&Rgba<u8>| pixel[0].min(pixel[2]) > pixel[1].saturating_add(110);
            let ground = seen.iter().filter(is_ground).count();
            println!("{quality:?} {distance}: {ground} of {}", seen.len());
            assert!(picture.pixels().filter(is_ground).count() > 3000, "the banks must count as ground");
            assert!(seen.len() > 100 && ground * 100 <= seen.len(), "{quality:?} at {distance} m: {ground}");
        }
    }
}

#[test]
fn standing_waves_hold_their_place_while_ripples_run_through() {
    let sill = "terrain: Flat(size: (24, 4)), props: [(shape: Box(size: (1, 0.3, 6)), at: (6, 0, 2))],
        water: (flow: Hydraulic(roughness: 0.015, inflows: [(area: West, discharge: 7)], outflows: [(area: East, level: 1)]))";
    // One pixel for each texel.
    let mut studio = Studio::new(simulation(sill), 96, 16);
    let waves = studio.simulation.white_water().standing_waves().clone();
    let height = |column: usize| waves.values()[waves.grid().index(column, 8)].x;
    let expected = Vec::from_iter((32..64).map(|column| (height(column + 1) - height(column - 1)) / 0.5));
    let frames = Vec::from_iter((0..16).map(|frame| {
        let picture = studio.shoot(View::Top, Show::Normals, 0.37 * f64::from(frame));
        Vec::from_iter((32..64).map(|column| (f32::from(picture[(column, 8)][0]) - 128.0) / 254.0))
    }));
    let mean = Vec::from_iter((0..32).map(|at| frames.iter().map(|frame| frame[at]).sum::<f32>() / 16.0));
    let apart =
        |a: &[f32], b: &[f32]| (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / 32.0).sqrt();
    let [size, error, ripples] =
        [apart(&expected, &[0.0; 32]), apart(&mean, &expected), apart(&frames[0], &frames[1])];
    let found = format!("slopes of {size}, drawn within {error}, under ripples of {ripples}");
    println!("{found}");
    assert!(size > 0.03 && error < 0.3 * size && ripples > 0.01, "{found}");
}
