//! Each built-in scene and each quality, against its picture in `tests/snapshots`.
//!
//! After a change that is meant to show, this renews the pictures that differ or are missing:
//!
//! ```sh
//! THALWEG_RENEW=1 cargo test --release --workspace --test e2e gpu::snapshots
//! ```

use std::path::Path;

use image::RgbaImage;
use thalweg::gpu::{Quality, Show, View};
use thalweg::scene::{Colour, Scene};
use thalweg::{Level, Simulation};

use super::Studio;
use super::perceptual::Difference;

/// Long enough for particles, paint and debris to show.
const SECONDS: f64 = 4.0;
/// The scene that is drawn at every quality. The others are drawn at the default.
const AT_EVERY_QUALITY: &str = "river";

fn render(level: Level, quality: Quality) -> RgbaImage {
    let simulation = Simulation::new(level).unwrap();
    let view = View::opening(simulation.level(), simulation.base_field());
    Studio::at_quality(quality, simulation, 192, 108).shoot(view, Show::Final, SECONDS)
}

/// Compares `found` with its reference. If they differ, writes both and says where.
fn check(name: &str, found: &RgbaImage) -> Result<(), String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("snapshots/{name}.png"));
    let expected = image::open(&path).map(|picture| picture.into_rgba8());
    let fault = match &expected {
        Ok(expected) => {
            let difference = Difference::between(expected, found);
            println!("{name}: {difference:.2?}");
            if difference.is_tolerable() {
                return Ok(());
            }
            format!("{difference:.2?} is over {:?}", Difference::TOLERANCE)
        }
        Err(error) => format!("cannot read {}: {error}", path.display()),
    };
    if std::env::var_os("THALWEG_RENEW").is_some_and(|value| value == "1") {
        println!("renewed {}", path.display());
        return found.save(&path).map_err(|error| format!("cannot write {}: {error}", path.display()));
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("snapshots");
    std::fs::create_dir_all(&folder).unwrap();
    let mut message = format!("{name}: {fault}");
    for (kind, picture) in expected.iter().map(|picture| ("expected", picture)).chain([("found", found)]) {
        let path = folder.join(format!("{name}.{kind}.png"));
        picture.save(&path).unwrap();
        message += &format!("\n  {kind}: {}", path.display());
    }
    Err(message)
}

#[test]
fn each_scene_and_quality_looks_as_its_snapshot_does() {
    let mut faults = Vec::new();
    for scene in thalweg_scenes::names() {
        for &(name, quality) in Quality::NAMED {
            if quality == Quality::default() || scene == AT_EVERY_QUALITY {
                let picture = render(thalweg::load(scene).unwrap(), quality);
                faults.extend(check(&format!("{scene}-{name}"), &picture).err());
            }
        }
    }
    assert!(
        faults.is_empty(),
        "{}\nIf the change is meant, run this test again with THALWEG_RENEW=1.",
        faults.join("\n")
    );
}

#[test]
fn a_snapshot_shows_a_change_of_colour_or_light_and_anything_missing() {
    let changed = |change: fn(&mut Scene)| {
        let mut scene = thalweg::load("smoke").unwrap().scene().clone();
        change(&mut scene);
        render(Level::new(scene, "smoke").unwrap(), Quality::default())
    };
    let original = changed(|_| {});
    for (change, picture) in [
        ("the water's colour", changed(|scene| scene.water.look.colour = Some(Colour(0.2, 0.3, 0.3)))),
        ("a tenth less sun", changed(|scene| scene.sky.sun_strength *= 0.9)),
        ("one emitter fewer", changed(|scene| scene.emitters.retain(|emitter| emitter.name != "flowing"))),
        ("one small prop fewer", changed(|scene| drop(scene.props.remove(2)))),
    ] {
        let difference = Difference::between(&original, &picture);
        println!("{change}: {difference:.2?}");
        assert!(!difference.is_tolerable(), "{change} goes unnoticed");
    }
}
