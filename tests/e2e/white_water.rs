//! White water in scenes: `probe`, sounds, foam through time, and snapshots.

use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::scene::{Prop, Shape};
use thalweg::{Simulation, SoundKind};

use crate::support::{Folder, number, scene, simulation};

const RIVER: &str =
    "Hydraulic(roughness: 0.015, inflows: [(area: West, discharge: 2)], outflows: [(area: East, level: 1)])";
/// ρ g Q times the head lost: from 1.5 critical depths over a lip at 10 m, to a pool at 1 m.
const FALL_WATTS: f32 = 9810.0 * 2.0 * (10.0 + 1.5 * 0.294 - 1.0);

/// 2 m³/s leaves a cliff 12 m from the level's `corner`, and lands 3.24 m out.
fn ledge(corner: Vec2, water: &str) -> String {
    let (Vec2 { x, y: z }, cliff) = (corner, corner + vec2(5.0, 2.0));
    format!(
        "origin: At({x}, {z}), terrain: Flat(size: (30, 4)), {water},
        props: [(shape: Box(size: (14, 12, 6)), at: ({}, 4, {}))]",
        cliff.x, cliff.y
    )
}

/// The mean place of the foam, and the area that it covers in m².
fn foam_patch(simulation: &Simulation) -> (Vec2, f32) {
    let foam = simulation.white_water().foam();
    let total: f32 = foam.values().iter().sum();
    let moment = foam.values().iter().enumerate().map(|(texel, share)| foam.grid().centre(texel) * *share);
    (moment.sum::<Vec2>() / total, total * foam.grid().texel_size().element_product())
}

#[test]
fn probe_finds_a_fall_glassy_at_its_lip_and_white_at_its_foot_wherever_it_lies() {
    let folder = Folder::new();
    for corner in [Vec2::ZERO, vec2(1000.0, -500.0)] {
        let points = (0..600).map(|step| corner + vec2(0.025 + 0.05 * step as f32, 2.0));
        folder.write("points.csv", String::from_iter(points.map(|at| format!("{},{}\n", at.x, at.y))));
        folder.write("ledge.ron", scene(&ledge(corner, &format!("water: (flow: {RIVER})"))));
        let report = folder.json("probe ledge.ron --points points.csv");
        let readings = report.as_array().unwrap();
        let above = Vec::from_iter(readings.iter().filter(|water| number(&water["surface"]) > 5.0));
        assert!(above.len() >= 240, "{}", above.len());
        for water in above {
            assert_eq!(["foam", "air", "dissipation"].map(|key| number(&water[key])), [0.0; 3], "{water}");
        }
        let (foot, trail, end) = (&readings[305], &readings[400], &readings[599]);
        println!("{foot}\n{trail}\n{end}");
        assert!(number(&foot["air"]) > 0.6 && number(&foot["foam"]) > 0.6, "{foot}");
        assert!(number(&trail["foam"]) > 0.1 && number(&trail["dissipation"]) == 0.0, "{trail}");
        assert!(number(&end["foam"]) < 0.02, "{end}");
    }
    let table = folder.expect(0, "probe ledge.ron --points points.csv").0;
    assert!(table.starts_with("x,z,depth,surface,velocity_x,velocity_z\n"));
    assert!(table.lines().all(|line| line.split(',').count() == 6));
}

#[test]
fn a_fall_dissipates_and_sounds_by_its_head_and_its_own_liquids_density() {
    let corner = vec2(-300.0, 700.0);
    let lava = format!(
        "water: (flow: Uniform(level: 1)),
        waters: [(name: \"lava\", area: Rect(min: (-300, 700), max: (-274, 704)), density: 2600, flow: {RIVER})]"
    );
    for (water, density) in [(format!("water: (flow: {RIVER})"), 1.0), (lava, 2.6)] {
        let simulation = simulation(&ledge(corner, &water));
        let white = simulation.white_water();
        assert!(*white == simulation.level().white_water(simulation.base_field()));
        let watts = white.dissipation().values().iter().sum::<f32>() / 16.0;
        let sounds = simulation.sounds();
        println!("{:.3} of ρ g Q H; {sounds:?}", watts / (density * FALL_WATTS));
        assert!((watts / (density * FALL_WATTS) - 1.0).abs() < 0.02, "{watts}");
        let foot = vec3(corner.x + 15.24, 1.0, corner.y + 2.0);
        assert!(sounds[0].kind == SoundKind::Fall && sounds[0].position.distance(foot) < 0.3);
        assert!((sounds[0].power / (density * FALL_WATTS) - 1.0).abs() < 0.02);
        assert!(sounds[1..].iter().all(|sound| sound.power < 0.01 * FALL_WATTS));
        if density > 1.0 {
            assert!(white.sample(vec2(-274.01, 702.0)).foam > 0.0);
            assert_eq!(white.sample(vec2(-273.99, 702.0)).foam, 0.0);
        }
    }
}

/// A weir at x = 10, with a jump below it.
fn weir(live: bool, rest: &str) -> String {
    format!(
        "terrain: Flat(size: (30, 4)), water: (flow: Hydraulic(live: {live}, inflows: [(area: West, discharge: 4)],
            outflows: [(area: East, level: 0.7)], pools: [(area: Rect(min: (0, 0), max: (30, 4)), level: 0.7)])),
        props: [(name: \"weir\", shape: Cylinder(radius: 6, height: 8), at: (10, -5.5, 2), rotation: (90, 0, 0))], {rest}"
    )
}

#[test]
fn a_jump_sounds_as_a_rapid_a_stream_as_ripples_and_a_pond_not_at_all() {
    let rapid = simulation(&weir(false, ""));
    let (sounds, watts) =
        (rapid.sounds(), rapid.white_water().dissipation().values().iter().sum::<f32>() / 16.0);
    println!("{watts} W: {sounds:?}");
    assert!(sounds[0].kind == SoundKind::Rapid && (sounds[0].power / watts - 1.0).abs() < 0.01);
    assert!((11.0..14.0).contains(&sounds[0].position.x));
    assert!(sounds.len() > 1 && sounds[1..].iter().all(|sound| sound.kind == SoundKind::Ripple));
    for sound in sounds {
        assert!((rapid.field().sample(sound.position.xz()).surface - sound.position.y).abs() < 0.1);
    }

    let flat = |speed: f32| {
        let water =
            format!("water: (texels_per_metre: 0.5, flow: Uniform(level: 1, velocity: ({speed}, 0)))");
        simulation(&format!("terrain: Flat(size: (400, 200)), {water}"))
    };
    let stream = flat(1.0);
    assert!((8..=32).contains(&stream.sounds().len()) && foam_patch(&stream).1 == 0.0);
    assert!(stream.sounds().iter().all(|sound| sound.kind == SoundKind::Ripple));
    assert!(flat(0.0).sounds().is_empty());
}

const STREAM: &str = "terrain: Flat(size: (40, 8))";

#[test]
fn the_foam_of_a_splash_drifts_with_the_current_and_fades() {
    let stone = "(shape: Sphere(radius: 0.3), density: 3000, at: (6, 5, 4))";
    let water = "water: (flow: Uniform(level: 3, velocity: (1, 0)), wakes: false)";
    let mut simulation = simulation(&format!("{STREAM}, {water}, debris: [{stone}]"));
    assert_eq!(foam_patch(&simulation).1, 0.0);
    let [first, later] = [1.0, 4.0].map(|time| {
        simulation.advance_to(time);
        foam_patch(&simulation)
    });
    println!("{first:?} {later:?}");
    assert!(first.0.distance(vec2(6.3, 4.0)) < 0.3 && first.1 > 0.5);
    assert!((later.0 - first.0).distance(vec2(3.0, 0.0)) < 0.3);
    simulation.advance(40.0);
    assert_eq!(foam_patch(&simulation).1, 0.0);
}

#[test]
fn a_wake_trails_foam() {
    let post = "(shape: Box(size: (1, 4, 1)), body: Pinned, at: (10, 2, 4))";
    let mut simulation = simulation(&format!(
        "{STREAM}, water: (flow: Uniform(level: 2, velocity: (1.5, 0))), debris: [{post}]"
    ));
    simulation.advance(8.0);
    let foam = |x, z| simulation.white_water().sample(vec2(x, z)).foam;
    println!("{:?}", [foam(7.0, 4.0), foam(12.0, 4.0), foam(15.0, 4.0), foam(12.0, 7.5)]);
    assert!(foam(12.0, 4.0) > 0.2 && foam(15.0, 4.0) > 0.05);
    assert!(foam(7.0, 4.0) == 0.0 && foam(12.0, 7.5) == 0.0);
}

#[test]
fn foam_follows_a_river_whose_weir_is_moved() {
    let cue = "timeline: [(time: 40, action: Move(prop: \"weir\", to: (18, -5.5, 2), seconds: 0))]";
    for live in [false, true] {
        let mut simulation = simulation(&weir(live, cue));
        let [before, during, after] = [39.9, 40.4, 140.0].map(|time| {
            simulation.advance_to(time);
            simulation.white_water().sample(vec2(14.5, 2.0)).foam
        });
        println!("{before:?} {during:?} {after:?}");
        assert!(before > 0.2 && during > 0.7 * before && after < 0.01, "it lingers, then goes");
        assert!(simulation.white_water().sample(vec2(22.5, 2.0)).foam > 0.7 * before);
        let settled = simulation.level().white_water(simulation.base_field());
        let pairs = settled.foam().values().iter().zip(simulation.white_water().foam().values());
        let gap = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
        assert!(gap < 0.05, "{gap} from the settled foam");
    }
}

#[test]
fn foam_follows_steered_water_to_a_new_rock_and_then_holds_still() {
    let flow = "Steered(level: 1, inflows: [(area: West, discharge: 10)], outflows: [(area: East)])";
    let mut simulation = simulation(&format!("{STREAM}, water: (flow: {flow})"));
    assert_eq!(foam_patch(&simulation).1, 0.0);
    simulation.spawn_prop(&Prop::new(Shape::Box { size: Vec3::splat(2.5) }, vec3(15.0, 1.0, 4.0))).unwrap();
    simulation.advance(0.7);
    let young = foam_patch(&simulation).1;
    simulation.advance(15.0);
    assert!(young > 0.0 && foam_patch(&simulation).1 > 1.5 * young);
    assert!(*simulation.white_water() == simulation.level().white_water(simulation.base_field()));
    let revision = simulation.white_water_revision();
    simulation.advance(5.0);
    assert_eq!(simulation.white_water_revision(), revision);
}

#[test]
fn white_water_is_the_same_on_any_threads_at_any_frame_rate_and_across_snapshots() {
    let rest = "debris: [(shape: Box(size: (0.4, 0.4, 0.4)), density: 8000, at: (4, 2, 2))],
        timeline: [(time: 2, action: Discharge(inflow: 0, to: 6))]";
    // The lake makes the grid large enough to be shared between threads.
    let lake =
        "terrain: Flat(size: (30, 80)), waters: [(name: \"lake\", area: Rect(min: (0, 4), max: (30, 80)),
        flow: Uniform(level: 0.2, velocity: (1.2, 0)))]";
    for live in [false, true] {
        let start = || simulation(&weir(live, rest).replace("terrain: Flat(size: (30, 4))", lake));
        let mut whole = start();
        // With the stone in the air, just after its splash, and after the river has changed.
        let snapshots = [0.2, 0.45, 3.25].map(|time| {
            whole.advance_to(time);
            (whole.snapshot(), whole.white_water().foam().clone())
        });
        whole.advance_to(8.0);
        for (threads, fps) in [(1, 7), (3, 60)] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut divided = start();
                for frame in 1..=8 * fps {
                    divided.advance_to(f64::from(frame) / f64::from(fps));
                    divided.white_water();
                }
                assert!(divided.white_water() == whole.white_water(), "{threads} threads at {fps} fps");
            });
        }
        let mut restored = start();
        for (snapshot, foam) in snapshots {
            restored.restore(&snapshot).unwrap();
            assert!(*restored.white_water().foam() == foam);
            restored.advance_to(8.0);
            assert!(restored.white_water() == whole.white_water() && restored.hash() == whole.hash());
        }
    }
}

#[test]
fn steady_live_water_has_its_foam_updated_seldom_until_it_is_rerouted() {
    let mut simulation = simulation(&weir(true, ""));
    let updates = |simulation: &mut Simulation| {
        let before = simulation.white_water_revision();
        simulation.advance(6.0);
        simulation.white_water_revision() - before
    };
    simulation.advance(100.0);
    assert_eq!(updates(&mut simulation), 2);
    simulation.spawn_prop(&Prop::new(Shape::Box { size: Vec3::splat(2.0) }, vec3(12.0, 1.0, 2.0))).unwrap();
    assert!(updates(&mut simulation) >= 5);
}

#[test]
fn a_jump_below_a_gate_dissipates_the_head_that_it_takes() {
    // The gap contracts the jet to 0.2 m, at Froude 3. Friction holds the jump a little way from the gate.
    let simulation = simulation(
        "terrain: Flat(size: (30, 2)), props: [(shape: Box(size: (0.3, 2, 4)), at: (8, 1.328, 1))],
        water: (flow: Hydraulic(roughness: 0.004, inflows: [(area: West, discharge: 1.68)], outflows: [(area: East, level: 0.735)]))",
    );
    let white = simulation.white_water();
    let loss = white.dissipation().values().iter().sum::<f32>() / 16.0 / 2.0;
    println!("{loss} W/m, {:?} {:?}", simulation.field().sample(vec2(9.0, 1.0)), simulation.sounds());
    assert!((loss / 2328.0 - 1.0).abs() < 0.1);
    assert_eq!(white.sample(vec2(6.0, 1.0)).foam, 0.0);
}
