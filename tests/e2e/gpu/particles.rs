use crate::support::{Folder, number, scene};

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
    use thalweg::glam::{Vec3Swizzles, vec2};

    let mut worst = 0.0_f32;
    for z in [29.6, 31.0, 33.0] {
        let scene = format!(
            "terrain: Flat(size: (60, 60)), props: [(shape: Cylinder(radius: 3, height: 6), at: (30, 0, 30))],
            water: (flow: Steered(level: 1, inflows: [(area: West, discharge: 60)], outflows: [(area: East)])),
            debris: [(shape: Sphere(radius: 0.05), at: (15, 1, {z}), velocity: (0.96, 0, 0))],
            emitters: [(area: Circle(at: (15, {z}), radius: 0.001), burst: 1, life: 60)]"
        );
        let mut studio = super::Studio::new(crate::support::simulation(&scene), 1, 1);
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
    assert!(worst < 0.2);
}

#[test]
fn particles_ride_the_wakes_too() {
    let scene = "terrain: Flat(size: (30, 12)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
        debris: [(shape: Box(size: (1, 2, 1)), body: Pinned, at: (10, 1, 6))], emitters: [(area: Circle(at: (5, 6.7), radius: 0.01), burst: 5)]";
    let outcome =
        Folder::new().write("s.ron", self::scene(scene)).json("simulate s.ron --seconds 5 --effects");
    assert!(number(&outcome["emitters"][0]["centroid"][2]) > 6.8, "{outcome}");
}
