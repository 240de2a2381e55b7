use thalweg::Simulation;
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::{Folder, assert_mentions, number, scene, simulation};

#[test]
fn surface_particles_ride_the_field_and_number_rate_times_life() {
    let folder = Folder::new();
    let stream =
        "terrain: Flat(size: (60, 20)), water: (flow: Uniform(level: 2, velocity: (1.5, 0.25))), emitters: [
        (name: \"stream\", area: Circle(at: (5, 5), radius: 1), rate: 200, life: 10),
        (name: \"puff\", area: Rect(min: (4, 4), max: (6, 6)), burst: 3000, life: 30)]";
    let outcome = folder.write("s.ron", scene(stream)).json("simulate s.ron --seconds 20 --effects");
    for (emitter, alive, mean_age) in
        [(&outcome["emitters"][0], 2000, 5.0), (&outcome["emitters"][1], 3000, 20.0)]
    {
        assert_eq!(emitter["alive"], alive);
        for (axis, centroid, velocity) in
            [(0, 5.0 + 1.5 * mean_age, 1.5), (1, 2.0, 0.0), (2, 5.0 + 0.25 * mean_age, 0.25)]
        {
            assert!((number(&emitter["centroid"][axis]) - centroid).abs() < 0.05, "{emitter}");
            assert!((number(&emitter["mean_velocity"][axis]) - velocity).abs() < 0.005, "{emitter}");
        }
    }
    assert_eq!(outcome, folder.json("simulate s.ron --seconds 20 --effects"));
}

#[test]
fn a_floater_a_particle_and_a_streamline_stay_together_round_a_pier() {
    let mut worst = 0.0_f32;
    for z in [29.6, 31.0, 33.0] {
        let scene = format!(
            "terrain: Flat(size: (60, 60)), props: [(shape: Cylinder(radius: 3, height: 6), at: (30, 0, 30))],
            water: (flow: Steered(level: 1, inflows: [(area: West, discharge: 60)], outflows: [(area: East)])),
            debris: [(shape: Sphere(radius: 0.05), at: (15, 1, {z}), velocity: (0.96, 0, 0))],
            emitters: [(area: Circle(at: (15, {z}), radius: 0.001), burst: 1, life: 60)]"
        );
        let mut studio = Studio::new(simulation(&scene), 1, 1);
        let mut streamline = vec2(15.0, z);
        for second in 1..=30 {
            for _ in 0..1000 {
                let velocity = |at| studio.simulation.base_field().sample(at).velocity;
                streamline += 1e-3 * velocity(streamline + 5e-4 * velocity(streamline));
            }
            studio.presenter.advance_to(&mut studio.simulation, second.into()).unwrap();
            let others = [
                studio.simulation.bodies()[0].position,
                studio.presenter.renderer().emitters().unwrap()[0].centroid,
            ];
            worst = others.iter().fold(worst, |worst, other| worst.max(other.xz().distance(streamline)));
        }
        assert!(streamline.x > 40.0);
    }
    println!("floater and particle against the streamline: {worst:.3} m apart at most, over 30 s");
    assert!(worst < 0.18);
}

#[test]
fn particles_ride_the_wakes_too() {
    let scene = "terrain: Flat(size: (30, 12)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
        debris: [(shape: Box(size: (1, 2, 1)), body: Pinned, at: (10, 1, 6))], emitters: [(area: Circle(at: (5, 6.7), radius: 0.01), burst: 5)]";
    let outcome =
        Folder::new().write("s.ron", self::scene(scene)).json("simulate s.ron --seconds 5 --effects");
    assert!(number(&outcome["emitters"][0]["centroid"][2]) > 6.8, "{outcome}");
}

const POOL: &str = "terrain: Flat(size: (40, 20)), water: (flow: Uniform(level: 2, velocity: (1, 0)))";

/// The position and velocity of each of the first emitter's particles at each of `times`.
fn particles_at<const N: usize>(simulation: Simulation, times: [f64; N]) -> [Vec<(Vec3, Vec3)>; N] {
    let mut studio = Studio::new(simulation, 1, 1);
    times.map(|time| studio.particles(0, time))
}

#[test]
fn in_the_swamp_none_is_on_dry_land_and_each_has_the_fields_velocity() {
    let swamp = || Simulation::new(thalweg::load("swamp").unwrap()).unwrap();
    let (field, [particles]) = (swamp().base_field().clone(), particles_at(swamp(), [60.0]));
    let water = |position: Vec3| field.sample(position.xz());
    let error: f32 =
        particles.iter().map(|(position, velocity)| water(*position).velocity.distance(velocity.xz())).sum();
    let speed: f32 = particles.iter().map(|(_, velocity)| velocity.length()).sum();
    let shallow =
        |depths: Vec<f32>| depths.iter().filter(|depth| **depth < 0.1).count() as f32 / depths.len() as f32;
    let on_shores = shallow(particles.iter().map(|(position, _)| water(*position).depth).collect());
    let shores =
        shallow(field.texels().iter().map(|texel| texel.depth).filter(|depth| *depth > 0.0).collect());
    println!(
        "{} alive, {:.3}% off the field; {on_shores:.3} of them on {shores:.3} of the water",
        particles.len(),
        100.0 * error / speed
    );
    assert!(particles.len() > 3000 && particles.iter().all(|(position, _)| water(*position).is_wet()));
    assert!(error < 0.0006 * speed && on_shores < 1.3 * shores);
}

#[test]
fn a_thin_stream_still_gets_every_birth() {
    let scene =
        "terrain: Hills(size: (30, 60), height: 1, channels: [(points: [(-2, 30), (32, 30)], width: 1.5)]),
        water: (flow: Uniform(level: 0.5)), emitters: [(rate: 500, life: 4)]";
    let [particles] = particles_at(simulation(scene), [9.0]);
    assert!((1980..=2000).contains(&particles.len()), "{}", particles.len());
}

#[test]
fn spray_flies_a_parabola_and_then_drifts() {
    let scene = format!(
        "{POOL}, sky: (wind: (1, 0)), emitters: [(area: Circle(at: (5, 10), radius: 0.001), burst: 1, motion: Spray, velocity: (0, 5, 0), spread: 0)]"
    );
    let [flying, landed] = particles_at(simulation(&scene), [0.5, 3.0]);
    // With linear drag k, the height is (v + g/k)(1 - exp(-kt))/k - gt/k.
    let height = 2.0 + (5.0 + 9.81 / 0.3) * (1.0 - (-0.15_f32).exp()) / 0.3 - 9.81 * 0.5 / 0.3;
    assert!(flying[0].0.distance(vec3(5.5, height, 10.0)) < 0.02, "{flying:?}");
    assert!(landed[0].0.distance(vec3(8.0, 2.0, 10.0)) < 0.02 && landed[0].1 == Vec3::X, "{landed:?}");
}

#[test]
fn suspended_particles_fill_the_depth_and_smoke_takes_the_wind_over_a_wall() {
    let [silt] =
        particles_at(simulation(&format!("{POOL}, emitters: [(burst: 2000, motion: Suspended)]")), [1.0]);
    let mean = silt.iter().map(|(position, _)| position.y).sum::<f32>() / silt.len() as f32;
    assert!(
        (mean - 1.05).abs() < 0.05
            && silt
                .iter()
                .all(|(position, velocity)| (0.0..=2.0).contains(&position.y) && *velocity == Vec3::X)
    );

    let scene = format!(
        "{POOL}, props: [(shape: Box(size: (3, 10, 20)), at: (10, 0, 10))], sky: (wind: (2, 0)),
         emitters: [(area: Circle(at: (4, 10), radius: 1), rate: 100, life: 12, motion: Smoke, velocity: (0, 0.1, 0))]"
    );
    let [smoke] = particles_at(simulation(&scene), [12.0]);
    assert!(
        smoke
            .iter()
            .all(|(position, _)| position.y > if (8.75..11.25).contains(&position.x) { 4.99 } else { 1.99 })
    );
    let past = Vec::from_iter(
        smoke.iter().filter(|(position, _)| position.x > 16.0).map(|(_, velocity)| velocity.x),
    );
    assert!(past.len() > 100 && (past.iter().sum::<f32>() / past.len() as f32 - 2.0).abs() < 0.1);
}

#[test]
fn riding_emitters_and_splashes_follow_bodies_at_any_frame_rate() {
    let debris = format!("{POOL}, debris: [(name: \"ball\", shape: Sphere(radius: 0.3), at: (5, 3.2, 10))]");
    let trail = || {
        simulation(&format!(
            "{debris}, emitters: [(source: On(name: \"ball\"), height: 1, rate: 90, life: 2, motion: Smoke)]"
        ))
    };
    let [leap] = particles_at(trail(), [6.0]);
    let [.., frames] =
        particles_at(trail(), std::array::from_fn::<_, 222, _>(|frame| (frame + 1) as f64 / 37.0));
    assert!(
        leap.len() == 180
            && frames.len() == 180
            && leap.iter().zip(&frames).all(|(a, b)| a.0.distance(b.0) < 1e-3)
    );
    let mut alone = trail();
    alone.advance_to(6.0);
    assert!(leap[179].0.distance(alone.bodies()[0].position + Vec3::Y) < 0.05);

    // It falls 0.9 m, in 0.43 s.
    let [before, after] = particles_at(
        simulation(&format!("{debris}, emitters: [(source: Splash(), burst: 100, motion: Spray)]")),
        [0.4, 0.5],
    );
    assert!(before.is_empty() && (100..115).contains(&after.len()), "{}", after.len());
    assert!(
        after
            .iter()
            .all(|(position, velocity)| position.distance(vec3(5.0, 2.0, 10.0)) < 0.8 && velocity.y > 0.0)
    );
}

#[test]
fn foam_gives_birth_only_where_it_is() {
    let mut scene = thalweg::load("rapids").unwrap().scene().clone();
    let mut emitter = thalweg::scene::Emitter::default();
    (emitter.source, emitter.rate) = (thalweg::scene::Birthplace::Foam, Some(500.0));
    scene.emitters = vec![emitter];
    let mut studio =
        Studio::new(Simulation::new(thalweg::Level::new(scene, "rapids").unwrap()).unwrap(), 1, 1);
    let (particles, foam) = (studio.particles(0, 0.07), studio.simulation.white_water().foam());
    let under = Vec::from_iter(particles.iter().map(|(position, _)| foam.sample(position.xz())));
    assert!(under.len() > 30 && under.iter().all(|share| *share > 0.01), "{under:?}");
}

#[test]
fn overflow_is_counted_and_code_can_emit() {
    let folder = Folder::new();
    folder.write(
        "s.ron",
        scene(&format!("{POOL}, emitters: [(area: West, rate: 100, life: 10, capacity: 300)]")),
    );
    let emitter = &folder.json("simulate s.ron --seconds 5 --effects")["emitters"][0];
    assert!(emitter["alive"] == 300 && emitter["overflowed"] == 200, "{emitter}");
    assert_mentions(
        &folder.expect(0, "simulate s.ron --seconds 5 --effects").1,
        &["200 particles ended early", "raise its `capacity`"],
    );

    let mut quiet = simulation(&format!("{POOL}, emitters: [(name: \"hit\", rate: 0)]"));
    let burst = thalweg::scene::Burst::new(vec3(3.0, 2.0, 4.0), 7);
    assert_mentions(&quiet.emit("hot", burst).unwrap_err().cure, &["`hit`"]);
    quiet.emit("hit", burst).unwrap();
    let [particles] = particles_at(quiet, [2.0]);
    assert!(particles.len() == 7 && particles[0].0.distance(vec3(5.0, 2.0, 4.0)) < 0.01);
}

fn looking(eye: Vec3, target: Vec3) -> View {
    View::Perspective { eye, target, fov: 30.0 }
}

#[test]
fn blended_sprites_are_drawn_from_far_to_near_from_either_end() {
    // A line of opaque dots, red when young and blue when old, which the wind carries East.
    let scene = format!(
        "{POOL}, sky: (wind: (3, 0)), emitters: [(area: Circle(at: (10, 10), radius: 0.001), height: 3, rate: 900, life: 4, size: 0.4, motion: Smoke,
         velocity: (0, 0, 0), spread: 0, over_life: (colour: [(1, 0, 0), (0, 0, 1)], opacity: [1]))]"
    );
    for quality in [Quality::Low, Quality::Medium] {
        let mut studio = Studio::at_quality(quality, simulation(&scene), 32, 32);
        let [west, east] = [5.0, 27.0].map(|x| {
            studio.shoot(looking(vec3(x, 5.0, 10.0), vec3(15.0, 5.0, 10.0)), Show::Final, 5.0)[(16, 16)]
        });
        assert!(west[0] > 150 && west[2] < 70 && east[2] > 150 && east[0] < 70, "{west:?} {east:?}");
    }
}

#[test]
fn sprites_show_through_the_surface_from_both_sides_but_not_through_walls() {
    let redness = |quality, height: f32, eye: Vec3, props: &str| {
        let scene = format!("{POOL}, props: [{props}], emitters: [(name: \"red\", rate: 0, size: 1, colour: (1, 0, 0), motion: Suspended, softness: 0.01),
            (name: \"high\", rate: 0, size: 1, colour: (1, 0, 0), motion: Smoke, velocity: (0, 0, 0), spread: 0)]");
        let mut studio = Studio::at_quality(quality, simulation(&scene), 32, 32);
        let burst = thalweg::scene::Burst::new(vec3(20.0, height, 10.0), 1);
        studio.simulation.emit(if height > 2.0 { "high" } else { "red" }, burst).unwrap();
        studio.presenter.advance_to(&mut studio.simulation, 1.0).unwrap();
        let target = studio.presenter.renderer().read_particles(usize::from(height > 2.0)).unwrap()[0].0;
        let pixel = studio.shoot(looking(eye, target), Show::Final, 1.0)[(16, 16)];
        i32::from(pixel[0]) - i32::from(pixel[1])
    };
    let (above, below, lid) =
        (vec3(20.0, 6.0, 11.0), vec3(19.0, 0.2, 11.0), "(shape: Box(size: (8, 0.2, 8)), at: (20, 4.5, 10))");
    for quality in [Quality::Low, Quality::Medium] {
        let seen = [(3.0, above), (1.0, above), (3.0, below), (1.0, below)]
            .map(|(height, eye)| redness(quality, height, eye, ""));
        assert!(seen.iter().all(|red| *red > 15) && seen[1] < seen[0], "{seen:?}");
        assert!(redness(quality, 3.0, above, lid) < 15);
    }
}

#[test]
fn a_sprite_has_its_pictures_proportions() {
    let folder = Folder::new();
    image::RgbaImage::from_pixel(16, 64, image::Rgba([255, 0, 0, 255]))
        .save(folder.path("tall.png"))
        .unwrap();
    let fields = format!(
        "{POOL}, cameras: [(at: (10, 6, 18), look_at: (10, 6, 10))], emitters: [(area: Circle(at: (10, 10), radius: 0.001), height: 4,
        burst: 1, size: 4, motion: Smoke, velocity: (0, 0, 0), spread: 0, sprite: Flipbook(book: \"tall.ron\"))]"
    );
    folder.write("tall.ron", "Flipbook(version: 1, colour: \"tall.png\", grid: (1, 1))");
    folder.write("s.ron", scene(&fields)).expect(0, "render s.ron -o a.png --time 2 --size 240x240");
    let picture = folder.picture("a.png");
    let red = Vec::from_iter(
        picture.enumerate_pixels().filter(|(.., pixel)| pixel[0] / 2 > pixel[1]).map(|(x, y, _)| [x, y]),
    );
    let [width, height] = [0, 1].map(|axis| {
        std::collections::HashSet::<u32>::from_iter(red.iter().map(|pixel| pixel[axis])).len() as f32
    });
    assert!((height / width - 4.0).abs() < 0.4, "{width} x {height}");
}

#[test]
fn default_dots_are_ragged_flecks_on_the_water_and_streaks_in_the_air() {
    let scene = "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: 1), look: (colour: (0, 0, 0), clarity: 0.01)),
        sky: (clouds: 0, horizon: (0.1, 0.1, 0.1), zenith: (0.1, 0.1, 0.1)), emitters: [
        (name: \"fleck\", rate: 0, life: 0.5, colour: (1, 0, 0)),
        (name: \"drop\", rate: 0, life: 0.5, size: 0.018, colour: (1, 0, 0), motion: Spray, velocity: (0, 8, 0), spread: 0)]";
    let mut studio = Studio::new(simulation(scene), 64, 64);
    // How much farther from its middle a dot reaches one way than another, and its height over its width.
    let mut shape = |emitter: usize, from: Vec3| {
        let time = studio.simulation.clock().time();
        let burst = thalweg::scene::Burst::new(vec3(4.0, 1.0, 4.0), 1);
        studio.simulation.emit(["fleck", "drop"][emitter], burst).unwrap();
        let at = studio.particles(emitter, time + 0.2)[0].0;
        let picture = studio.shoot(looking(at + from, at), Show::Final, time + 0.2);
        studio.particles(emitter, time + 1.0);
        let (dot, rest): (Vec<_>, Vec<_>) = picture
            .enumerate_pixels()
            .map(|(x, y, pixel)| (vec2(x as f32, y as f32), pixel[0] > pixel[1].saturating_add(25)))
            .partition(|(_, is_red)| *is_red);
        assert!(dot.len() > 30, "{} pixels", dot.len());
        let middle = dot.iter().map(|(at, _)| *at).sum::<Vec2>() / dot.len() as f32;
        let spread = dot.iter().map(|(at, _)| (*at - middle).abs()).sum::<Vec2>();
        let nearest = rest.iter().map(|(at, _)| at.distance(middle)).fold(f32::INFINITY, f32::min);
        let farthest = dot.iter().map(|(at, _)| at.distance(middle)).fold(0.0, f32::max);
        (farthest / nearest, spread.y / spread.x)
    };
    let flecks = [(); 4].map(|()| shape(0, vec3(0.0, 0.3, 0.01)).0);
    let (_, drop) = shape(1, Vec3::Z * 0.7);
    println!("flecks: {flecks:.2?} times as far one way as another; a drop: {drop:.1} times as long as wide");
    assert!(flecks.iter().all(|ratio| *ratio > 1.5) && drop > 3.0);
}
