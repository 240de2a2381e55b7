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
