//! Gates, culverts, aqueducts, and bodies under slabs and behind dams.

use thalweg::flow::GRAVITY;
use thalweg::glam::{Vec2, vec2};
use thalweg::{FlowField, Simulation};

use crate::support::{assert_mentions, field, level, simulation};

const CONTRACTION: f32 = 0.61;

/// The head that drives `discharge` m²/s under a gate in free flow.
fn sluice_head(discharge: f32, gap: f32) -> f32 {
    CONTRACTION * gap + (discharge / (CONTRACTION * gap)).powi(2) / (2.0 * GRAVITY)
}

/// A channel 4 m wide, with a gate that is `length` m long and turned by `degrees`.
fn gated(discharge: f32, gap: f32, length: f32, degrees: f32, outflow: &str) -> String {
    format!(
        "terrain: Flat(size: (30, 4)),
        props: [(name: \"gate\", shape: Box(size: ({length}, 20, 12)), at: (15.1, {}, 2), rotation: (0, {degrees}, 0))],
        water: (texels_per_metre: 2, flow: Hydraulic(roughness: 0.012, inflows: [(area: West, discharge: {})],
            outflows: [(area: East{outflow})]))",
        10.0 + gap,
        4.0 * discharge,
    )
}

fn depth_behind(fields: &str) -> f32 {
    field(fields).sample(vec2(10.25, 2.0)).depth
}

#[test]
fn a_gate_backs_the_water_up_as_the_sluice_law_says() {
    for (discharge, gap) in
        [(0.3, 0.1), (1.0, 0.2), (1.0, 0.29), (1.0, 0.31), (1.0, 0.5), (2.0, 0.5), (3.0, 0.75), (4.0, 1.0)]
    {
        for length in [0.05, 0.5, 4.0] {
            let error =
                depth_behind(&gated(discharge, gap, length, 0.0, "")) / sluice_head(discharge, gap) - 1.0;
            println!("{discharge} m²/s under {gap} m, {length} m long: {:.1}% off", 100.0 * error);
            assert!(error.abs() < 0.12);
        }
    }
}

#[test]
fn a_slanting_gate_passes_what_its_length_does() {
    for degrees in [30.0_f32, 45.0] {
        let depth = depth_behind(&gated(1.0, 0.2, 0.3, degrees, ""));
        let error = depth / sluice_head(degrees.to_radians().cos(), 0.2) - 1.0;
        println!("at {degrees} degrees: {:.1}% off", 100.0 * error);
        assert!(error.abs() < 0.2);
    }
}

#[test]
fn the_difference_of_levels_drives_a_drowned_gate() {
    let error = depth_behind(&gated(1.0, 0.4, 0.5, 0.0, ", level: 2"))
        / (2.0 + sluice_head(1.0, 0.4) - CONTRACTION * 0.4)
        - 1.0;
    println!("drowned: {:.1}% off", 100.0 * error);
    assert!(error.abs() < 0.1);
}

#[test]
fn the_depth_rises_with_no_jump_as_a_gate_closes() {
    let depths = Vec::from_iter(
        (0..36).map(|step| depth_behind(&gated(0.5, 1.1 - 0.025 * step as f32, 0.5, 0.0, ", level: 1"))),
    );
    println!("{depths:.3?}");
    assert!(depths.windows(2).all(|pair| pair[1] > pair[0] - 0.005 && pair[1] < 1.12 * pair[0]));
    assert!(depths[35] > 1.4 * depths[0]);
}

#[test]
fn a_live_gate_keeps_the_volume_as_it_opens_and_shuts() {
    let mut simulation = simulation(
        "terrain: Flat(size: (20, 4)), props: [(name: \"gate\", shape: Box(size: (0.5, 4, 6)), at: (10, 2, 2))],
        water: (flow: Hydraulic(live: true, roughness: 0.012, pools: [(area: Rect(min: (0, 0), max: (9.7, 4)), level: 2)])),
        timeline: [(time: 1, action: Move(prop: \"gate\", to: (10, 2.1, 2))),
            (time: 5, action: Move(prop: \"gate\", to: (10, 2, 2), seconds: 1))]",
    );
    let volumes = |simulation: &Simulation| {
        let field = simulation.base_field();
        let beyond = |texel: &usize| field.grid().centre(*texel).x > 10.0;
        let (east, west): (Vec<usize>, Vec<usize>) = (0..field.texels().len()).partition(beyond);
        [west, east].map(|texels| texels.iter().map(|&texel| field.texels()[texel].depth / 16.0).sum::<f32>())
    };
    let [start, _] = volumes(&simulation);
    simulation.advance_to(5.0);
    let law = 4.0 * 4.0 * CONTRACTION * 0.1 * (2.0 * GRAVITY * 1.85).sqrt();
    assert!((volumes(&simulation)[1] / law - 1.0).abs() < 0.1, "{:?} against {law}", volumes(&simulation));
    simulation.advance_to(10.0);
    assert!((volumes(&simulation).iter().sum::<f32>() / start - 1.0).abs() < 1e-3);
}

/// A trough along x whose floor is at y = 2.2 and 2 m wide, with walls `wall` m thick, and shut at the West.
fn trough(wall: f32, is_shut: bool) -> String {
    let boxed = |size: [f32; 3], at: [f32; 3]| {
        format!(
            "(shape: Box(size: {:?}), at: {:?}),",
            <(f32, f32, f32)>::from(size),
            <(f32, f32, f32)>::from(at)
        )
    };
    let (long, wide, half) = (5.0 + 2.0 * wall, 2.0 + 2.0 * wall, wall / 2.0);
    let mut parts = boxed([long, 0.2, wide], [5.0, 2.1, 4.0]);
    parts += &boxed([long, 1.0, wall], [5.0, 2.7, 3.0 - half]);
    parts += &boxed([long, 1.0, wall], [5.0, 2.7, 5.0 + half]);
    parts += &boxed([wall, 1.0, wide], [2.5 - half, 2.7, 4.0]);
    if is_shut {
        parts += &boxed([wall, 1.0, wide], [7.5 + half, 2.7, 4.0]);
    }
    parts
}

#[test]
fn a_pool_stays_in_a_raised_trough_and_a_crate_below_is_dry() {
    for (wall, area) in [
        (0.5, "(2.7, 3.2), max: (7.3, 4.8)"),
        (0.5, "(2.1, 2.6), max: (7.9, 5.4)"),
        (0.05, "(3, 3.5), max: (7, 4.5)"),
    ] {
        let mut simulation = simulation(&format!(
            "terrain: Flat(size: (10, 8)), props: [{}], debris: [(shape: Box(size: (1, 1.9, 1)), density: 50, at: (5, 0.95, 4))],
            water: (flow: Hydraulic(live: true, pools: [(area: Rect(min: {area}), level: 3)]))",
            trough(wall, true)
        ));
        let volume = |simulation: &Simulation| {
            let raised = simulation.field().texels().iter().filter(|texel| texel.bed() > 2.0);
            raised.map(|texel| texel.depth).sum::<f32>()
        };
        let start = volume(&simulation);
        simulation.advance(10.0);
        assert!(start > 0.0 && (volume(&simulation) / start - 1.0).abs() < 1e-3, "{wall} m, {area}");
        assert!(
            simulation.field().texels().iter().all(|texel| texel.bed() > 2.0 || !texel.is_wet()),
            "{wall} m, {area}"
        );
        assert_eq!(simulation.bodies()[0].submerged, 0.0);
    }
}

/// Checks that the trough carries 0.5 m³/s at `x`.
fn assert_runs_in_trough(field: &FlowField, x: f32) {
    let section = [3.125, 3.375, 3.625, 3.875, 4.125, 4.375, 4.625, 4.875].map(|z| field.sample(vec2(x, z)));
    let discharge: f32 = section.iter().map(|water| 0.25 * water.depth * water.velocity.x).sum();
    assert!(section.iter().all(|water| (water.bed() - 2.2).abs() < 1e-4), "{section:?}");
    assert!((discharge / 0.5 - 1.0).abs() < 0.01, "{discharge}");
}

#[test]
fn an_inflow_runs_along_an_aqueduct_but_under_a_plain_deck() {
    let run = |props: &str| {
        field(&format!(
            "terrain: Flat(size: (12, 8)), props: [{props}], water: (flow: Hydraulic(
                inflows: [(area: Circle(at: (3.5, 4), radius: 0.5), discharge: 0.5)], outflows: [(area: East)]))"
        ))
    };
    assert_runs_in_trough(&run(&trough(0.5, false)), 6.0);
    let water = run("(shape: Box(size: (6, 0.2, 3)), at: (5, 2.1, 4))").sample(vec2(6.0, 4.0));
    assert!(water.is_wet() && water.bed().abs() < 1e-4, "{water:?}");
}

#[test]
fn a_river_from_a_terrace_crosses_an_aqueduct() {
    let water = field(
        "terrain: Flat(size: (16, 8)), props: [(shape: Box(size: (4, 2.2, 8)), at: (2, 1.1, 4)),
            (shape: Box(size: (0.5, 4, 3)), at: (3.75, 2, 1.5)), (shape: Box(size: (0.5, 4, 3)), at: (3.75, 2, 6.5)),
            (shape: Box(size: (8, 0.2, 3)), at: (8, 2.1, 4)),
            (shape: Box(size: (8, 1, 0.5)), at: (8, 2.7, 2.75)), (shape: Box(size: (8, 1, 0.5)), at: (8, 2.7, 5.25))],
        water: (flow: Hydraulic(inflows: [(area: West, discharge: 0.5)], outflows: [(area: East)]))",
    );
    assert_runs_in_trough(&water, 10.0);
}

#[test]
fn a_crate_rises_against_a_slab_whether_that_is_sunken_or_breaks_the_surface() {
    for flow in ["Uniform(level: 2)", "Hydraulic(outflows: [(area: East, level: 2)])"] {
        for (thickness, x) in [(0.1, 3.0), (0.1, 3.8), (1.0, 3.0)] {
            let mut simulation = simulation(&format!(
                "terrain: Flat(size: (6, 6)), water: (flow: {flow}),
                props: [(shape: Box(size: (2, {thickness}, 2)), at: (3, {}, 3))],
                debris: [(shape: Box(size: (0.3, 0.3, 0.3)), density: 400, at: ({x}, 0.2, 3))]",
                1.45 + thickness / 2.0
            ));
            simulation.advance(5.0);
            let body = &simulation.bodies()[0];
            assert!(
                body.submerged > 0.999 && (body.position.y - 1.3).abs() < 0.01,
                "{flow}, {thickness} m: {body:?}"
            );
        }
    }
}

#[test]
fn a_tall_post_behind_a_thin_dam_is_dry_and_one_before_it_is_wet() {
    for (degrees, shift) in
        [(0.0_f32, 0.0), (0.0, 0.1), (0.0, 0.24), (0.0, 0.4), (30.0, 0.1), (45.0, 0.3), (70.0, 0.2)]
    {
        let (normal, dam) = (Vec2::from_angle(-degrees.to_radians()), vec2(6.0 + shift, 6.0));
        let level = level(&format!(
            "terrain: Flat(size: (12, 12)),
            props: [(shape: Box(size: (0.04, 6, 40)), at: ({}, 0, 6), rotation: (0, {degrees}, 0))],
            water: (texels_per_metre: 2, flow: Hydraulic(inflows: [], outflows: [(area: Circle(at: ({}, {}), radius: 0.5), level: 2)]))",
            dam.x, dam.x - 4.0 * normal.x, dam.y - 4.0 * normal.y
        ));
        let field = level.solve(|_| {}).unwrap().field;
        for step in 0..40 {
            let [before, behind] = [-0.05, 0.05].map(|side| {
                let point = dam + normal.perp() * (0.07 * step as f32) + normal * side;
                field.sample_at(thalweg::glam::vec3(point.x, 1.0, point.y))
            });
            assert!(!behind.is_wet(), "{degrees} degrees, {shift} m, step {step}: {behind:?}");
            assert!(
                (before.surface - 2.0).abs() < 0.01 && before.bed() <= 1.0,
                "{degrees} degrees, {shift} m, step {step}: {before:?}"
            );
        }
    }
}

#[test]
fn check_says_where_a_river_must_cross_under_an_aqueduct() {
    let warnings = |inflows: &str| {
        let simulation = simulation(&format!(
            "terrain: Flat(size: (10, 12)), props: [{} (shape: Box(size: (3, 1.9, 1)), at: (1.4, 0.95, 4)),
                (shape: Box(size: (3, 1.9, 1)), at: (8.6, 0.95, 4))],
            water: (flow: Hydraulic(pools: [(area: Circle(at: (5, 4), radius: 0.9), level: 3)],
                inflows: [{inflows}], outflows: [(area: South)]))",
            trough(0.5, true)
        ));
        Vec::from_iter(simulation.warnings().iter().map(|warning| warning.message().to_owned())).join("\n")
    };
    assert_mentions(&warnings("(area: North, discharge: 1)"), &["two layers"]);
    assert!(!warnings("").contains("two layers"));
}
