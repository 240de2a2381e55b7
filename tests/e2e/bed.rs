//! What stops water, and what it passes under.

use thalweg::glam::vec2;

use crate::support::{field, level};

const CHANNEL: &str = "terrain: Flat(size: (20, 8)), water: (flow: Hydraulic(
    inflows: [(area: West, discharge: 3)], outflows: [(area: East, level: 0.6)]))";

#[test]
fn a_river_goes_round_a_pier_and_under_its_bridge() {
    let pier = "(shape: Cylinder(radius: 1, height: 4), at: (10, 0, 4))";
    let plain = field(&format!("{CHANNEL}, props: [{pier}]"));
    let bridged =
        field(&format!("{CHANNEL}, props: [{pier}, (shape: Box(size: (3, 0.3, 8)), at: (10, 2.1, 4))]"));
    assert!(!plain.sample(vec2(10.0, 4.0)).is_wet());
    assert!(plain.sample(vec2(10.0, 2.0)).velocity.x > 1.2 * plain.sample(vec2(2.0, 2.0)).velocity.x);
    for (a, b) in plain.texels().iter().zip(bridged.texels()) {
        assert!(
            (a.depth - b.depth).abs() < 5e-3 && a.velocity.distance(b.velocity) < 0.03,
            "{a:?} against {b:?}"
        );
    }
}

#[test]
fn a_sunken_block_raises_the_bed_to_its_top() {
    let level = level(&format!(
        "{CHANNEL}, props: [(shape: Box(size: (2, 0.4, 2)), at: (10, 0.1, 4), rotation: (0, 30, 0))]"
    ));
    let texel_area = level.grid().texel_size().element_product();
    let volume = level.bed().values().iter().sum::<f32>() * texel_area;
    assert!((level.bed().sample(vec2(10.0, 4.0)) - 0.3).abs() < 1e-5);
    assert!((volume / (2.0 * 2.0 * 0.3) - 1.0).abs() < 0.1, "{volume}");
}

#[test]
fn nothing_passes_a_5_cm_wall_at_any_angle() {
    for degrees in (0..180).step_by(7).chain([45, 90, 135]) {
        let normal = thalweg::glam::Vec2::from_angle(-(degrees as f32).to_radians());
        let centre = vec2(10.0, 10.0) + normal * 0.013 * (degrees % 20) as f32;
        let wall = format!(
            "terrain: Flat(size: (20, 20)), props: [(shape: Box(size: (0.05, 4, 60)), at: ({}, 0, {}), rotation: (0, {degrees}, 0))]",
            centre.x, centre.y
        );
        let [source, sink] = [-5.0, 5.0]
            .map(|side| centre + normal * side)
            .map(|at| format!("Circle(at: ({}, {}), radius: 1)", at.x, at.y));
        let ports = format!("inflows: [(area: {source}, discharge: 1)], outflows: [(area: {sink})]");

        let steered =
            level(&format!("{wall}, water: (flow: Steered(level: 1, {ports}))")).solve(|_| {}).unwrap();
        assert_eq!(steered.discharge.outflow, 0.0, "at {degrees} degrees");
        let mut river = level(&format!("{wall}, water: (flow: Hydraulic(live: true, {ports}))"))
            .live_water()
            .unwrap()
            .unwrap();
        river.advance_to(15.0);
        let (river, grid) = (river.field(), steered.field.grid());
        assert!(river.sample(centre - normal * 0.5).is_wet());
        for beyond in
            (0..grid.texel_count()).filter(|&texel| (grid.centre(texel) - centre).dot(normal) > 0.03)
        {
            assert!(
                steered.field.texels()[beyond].velocity.length() == 0.0 && !river.texels()[beyond].is_wet(),
                "at {degrees} degrees"
            );
        }
    }
}

#[test]
fn a_deck_and_a_canopy_change_nothing_and_an_arch_is_a_way_through() {
    let pond = "terrain: Flat(size: (20, 8)), water: (flow: Steered(level: 1, inflows: [(area: West, discharge: 8)], outflows: [(area: East)]))";
    let overhead = "(shape: Box(size: (4, 0.5, 8)), at: (10, 1.3, 4)), (shape: Plant(height: 2, species: Bush), at: (4, 0, 4))";
    assert!(field(pond) == field(&format!("{pond}, props: [{overhead}]")));
    let arched = field(&format!(
        "{pond}, props: [(shape: Arch(size: (8, 6, 6), thickness: 2), at: (10, 3, 4), rotation: (0, 90, 0))]"
    ));
    assert!(
        arched.sample(vec2(10.0, 4.0)).velocity.abs_diff_eq(vec2(2.0, 0.0), 0.03)
            && !arched.sample(vec2(10.0, 1.0)).is_wet()
    );
}
