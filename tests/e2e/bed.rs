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
