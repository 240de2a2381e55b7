use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::internal::noise::Random;
use thalweg_flow::{Area, Calm, FlowField, Grid, Guide, Inflow, Map, Outflow, Steered, Vortex};

const WALL: f32 = 3.0;

fn through_flow(discharge: f32) -> Steered {
    let mut steered = Steered::new(1.0);
    steered.inflows.push(Inflow::new(Area::West, discharge));
    steered.outflows.push(Outflow::free(Area::East));
    steered
}

fn open_water(size: Vec2) -> Map<f32> {
    Map::filled(Grid::covering(size, 4.0).unwrap(), 0.0)
}

fn with_pier() -> Map<f32> {
    Map::from_fn(open_water(Vec2::splat(60.0)).grid(), |at| {
        if at.distance(Vec2::splat(30.0)) < 3.0 { WALL } else { 0.0 }
    })
}

/// What passes eastward through each column of texels, in m³/s.
fn sections(field: &FlowField) -> impl Iterator<Item = f32> {
    let grid = field.grid();
    (0..grid.columns()).map(move |column| {
        let section = (0..grid.rows()).map(|row| field.texels()[grid.index(column, row)]);
        section.map(|water| water.velocity.x * water.depth * grid.texel_size().y).sum()
    })
}

/// The root mean square error against ideal flow at 1 m/s, from two texels off the pier out to `reach`.
fn error_round_pier(field: &FlowField, reach: f32) -> f32 {
    let errors: Vec<f32> = (0..field.texels().len())
        .map(|index| (field.grid().centre(index) - 30.0, field.texels()[index].velocity))
        .filter(|(offset, _)| (3.5..reach).contains(&offset.length()))
        .map(|(offset, velocity)| {
            velocity.distance_squared(Vec2::X - 9.0 * offset.rotate(offset) / offset.length_squared().powi(2))
        })
        .collect();
    (errors.iter().sum::<f32>() / errors.len() as f32).sqrt()
}

/// A perfect maze with walls one texel thick, over an uneven floor, open at two corners.
fn maze(seed: u32, rooms: usize, side: usize) -> Map<f32> {
    let texels = rooms * side + 1;
    let grid = Grid::new(texels, texels, Vec2::splat(texels as f32 / 4.0)).unwrap();
    let mut bed = Map::filled(grid, WALL);
    let mut dig = |(x0, z0): (usize, usize), (x1, z1): (usize, usize)| {
        for index in (z0..z1).flat_map(|z| (x0..x1).map(move |x| grid.index(x, z))) {
            bed.values_mut()[index] =
                0.45 + 0.45 * (grid.centre(index).x * 0.7).sin() * (grid.centre(index).y * 0.5).cos();
        }
    };
    let (mut random, mut seen, mut path) = (Random::new(seed, 0), vec![false; rooms * rooms], vec![0]);
    let plan = Grid::new(rooms, rooms, Vec2::ONE).unwrap();
    while let Some(&room) = path.last() {
        seen[room] = true;
        let unseen: Vec<usize> = plan.neighbours(room).filter(|&other| !seen[other]).collect();
        let Some(&next) = unseen.get(random.bits() as usize % unseen.len().max(1)) else {
            path.pop();
            continue;
        };
        let (first, last) = (plan.column_and_row(room.min(next)), plan.column_and_row(room.max(next)));
        dig((first.0 * side + 1, first.1 * side + 1), ((last.0 + 1) * side, (last.1 + 1) * side));
        path.push(next);
    }
    dig((0, 1), (1, side));
    dig((texels - 1, texels - side), (texels, texels - 1));
    bed
}

#[test]
fn flow_past_a_cylinder_is_ideal() {
    let solution = through_flow(60.0).solve(&with_pier()).unwrap();
    let (everywhere, near) =
        (error_round_pier(&solution.field, 99.0), error_round_pier(&solution.field, 6.0));
    println!(
        "cylinder: {:.2}% everywhere, {:.2}% within a radius of the pier",
        100.0 * everywhere,
        100.0 * near
    );
    assert!(everywhere < 0.02 && near < 0.045 && solution.settled && solution.residual.unwrap() <= 1e-5);
}

#[test]
fn every_section_of_a_maze_carries_the_inflow() {
    let mut worst = 0.0_f32;
    for (seed, rooms, side) in [(1, 12, 9), (2, 30, 7), (3, 50, 2), (4, 21, 16)] {
        let mut steered = through_flow(2.0);
        steered.bank_drag = 0.2 * (seed % 2) as f32;
        steered.vortices.push(Vortex::new(vec2(10.0, 10.0), 8.0, 2.0));
        let solution = steered.solve(&maze(seed, rooms, side)).unwrap();
        assert!(solution.settled, "maze {seed}: {:?}", solution.residual);
        worst = sections(&solution.field)
            .chain([solution.discharge.outflow])
            .fold(worst, |worst, carried| worst.max((carried / 2.0 - 1.0).abs()));
    }
    println!("maze sections: {:.4}% at worst", 100.0 * worst);
    assert!(worst < 4e-5);
}

#[test]
fn a_guide_drives_a_closed_pond_and_the_water_comes_back() {
    let mut steered = Steered::new(1.0);
    steered.guides.push(Guide::new(vec![vec2(8.0, 20.0), vec2(52.0, 20.0)], 4.0, 1.0));
    let solution = steered.solve(&open_water(vec2(60.0, 40.0))).unwrap();
    let velocity = |z| solution.field.sample(vec2(30.0, z)).velocity;
    assert!(solution.settled && velocity(20.0).x > 0.85 && velocity(5.0).x < -0.05);
    assert!(sections(&solution.field).all(|carried| carried.abs() < 1e-3));
}

#[test]
fn a_vortex_turns_clockwise_at_its_speed() {
    let mut steered = Steered::new(1.0);
    steered.vortices.push(Vortex::new(vec2(10.0, 10.0), 5.0, 1.5));
    let field = steered.solve(&open_water(vec2(20.0, 20.0))).unwrap().field;
    // North of the centre, clockwise is East.
    assert!(field.sample(vec2(10.0, 10.0 - 5.0_f32.sqrt())).velocity.abs_diff_eq(vec2(1.5, 0.0), 0.03));
}

#[test]
fn calms_banks_and_shallows_slow_the_water_and_keep_the_discharge() {
    let bed = Map::from_fn(open_water(vec2(60.0, 20.0)).grid(), |at| if at.y > 15.0 { 0.8 } else { 0.0 });
    type Change = fn(&mut Steered);
    let cases: [(Change, Vec2); 3] = [
        (
            |steered| steered.calms.push(Calm::new(Area::Circle { at: vec2(30.0, 4.0), radius: 2.0 })),
            vec2(30.0, 4.0),
        ),
        (|steered| steered.bank_drag = 3.0, vec2(30.0, 0.2)),
        (|steered| steered.shallows = 1.0, vec2(30.0, 18.0)),
    ];
    for (change, slowed) in cases {
        let mut steered = through_flow(16.0);
        assert!((steered.solve(&bed).unwrap().field.sample(slowed).velocity.x - 1.0).abs() < 0.01);
        change(&mut steered);
        let field = steered.solve(&bed).unwrap().field;
        assert!(
            field.sample(slowed).velocity.length() < 0.25 && field.sample(vec2(30.0, 11.0)).velocity.x > 1.05
        );
        assert!(sections(&field).all(|carried| (carried - 16.0).abs() < 0.01));
    }
}

#[test]
fn a_pool_that_is_cut_off_stays_still_and_a_trapped_inflow_is_reported() {
    let bed = Map::from_fn(open_water(vec2(30.0, 20.0)).grid(), |at| {
        if (at.length() - 8.0).abs() < 0.3 { WALL } else { 0.0 }
    });
    let solution = through_flow(5.0).solve(&bed).unwrap();
    assert!(solution.settled && (solution.discharge.outflow - 5.0).abs() < 0.01);
    assert_eq!(solution.field.sample(vec2(2.0, 2.0)).velocity, Vec2::ZERO);

    let mut steered = through_flow(5.0);
    steered.inflows.push(Inflow::new(Area::Circle { at: vec2(2.0, 2.0), radius: 1.0 }, 1.0));
    let solution = steered.solve(&bed).unwrap();
    assert!(
        !solution.settled
            && solution.discharge.inflow == 6.0
            && (solution.discharge.outflow - 5.0).abs() < 0.01
    );
    assert!(solution.field.max_speed() < 2.0);
}

#[test]
fn a_drain_takes_a_springs_water() {
    let mut steered = Steered::new(1.0);
    steered.inflows.push(Inflow::new(Area::Circle { at: vec2(4.0, 4.0), radius: 0.01 }, 3.0));
    steered.outflows.push(Outflow::free(Area::Rect { min: vec2(25.0, 1.0), max: vec2(27.0, 3.0) }));
    let solution = steered.solve(&open_water(vec2(30.0, 8.0))).unwrap();
    assert!((solution.discharge.outflow - 3.0).abs() < 0.01);
    assert!(solution.field.sample(vec2(15.0, 4.0)).velocity.abs_diff_eq(vec2(3.0 / 8.0, 0.0), 0.01));
}

#[test]
fn grids_of_any_shape_are_solved() {
    for (columns, rows) in [(1, 1), (1, 7), (2, 1), (3, 3), (501, 1), (33, 2), (5, 300)] {
        let bed = Map::filled(Grid::new(columns, rows, vec2(6.0, 2.0)).unwrap(), 0.0);
        let field = through_flow(2.0).solve(&bed).unwrap().field;
        assert!(
            field.texels().iter().all(|water| water.velocity.abs_diff_eq(Vec2::X, 1e-3)),
            "{columns} x {rows}"
        );
    }
}

#[test]
fn a_map_is_deflected_by_obstacles_and_by_nothing_else() {
    let bed = with_pier();
    let east = Map::filled(bed.grid(), Vec2::X);
    assert!(error_round_pier(&FlowField::deflected(&bed, 1.0, &east).field, 6.0) < 0.03);
    let spreading = Map::from_fn(bed.grid(), |at| 0.02 * (at - 30.0));
    let field = FlowField::deflected(&open_water(Vec2::splat(60.0)), 1.0, &spreading).field;
    assert!(field.sample(vec2(50.0, 10.0)).velocity.abs_diff_eq(vec2(0.4, -0.4), 1e-4));
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| through_flow(2.0).solve(&maze(4, 21, 16)).unwrap().field)
    });
    assert!(one == three);
}

#[test]
fn a_circular_guide_runs_at_its_speed_however_often_it_is_listed() {
    let mut ring = Vec::from_iter(
        (0..16).map(|step| 15.0 + 8.0 * Vec2::from_angle(step as f32 * std::f32::consts::TAU / 16.0)),
    );
    ring.push(ring[0]);
    for copies in [1, 2] {
        let mut steered = Steered::new(1.0);
        steered.guides = vec![Guide::new(ring.clone(), 4.0, 1.5); copies];
        let velocity = steered.solve(&open_water(Vec2::splat(30.0))).unwrap().field.sample(ring[0]).velocity;
        assert!(velocity.abs_diff_eq(vec2(0.0, 1.5), 0.01), "{copies}: {velocity}");
    }
}

/// The pressure gradient is the same across a straight channel, so speed is in proportion to mobility.
#[test]
fn a_straight_channel_has_the_same_exact_profile_from_end_to_end() {
    let bed = Map::from_fn(open_water(vec2(30.0, 24.0)).grid(), |at| if at.y > 18.0 { 0.8 } else { 0.0 });
    let (mut steered, mut calm) =
        (through_flow(10.0), Calm::new(Area::Rect { min: vec2(0.0, 6.0), max: vec2(30.0, 9.0) }));
    calm.strength = 0.5;
    (steered.calms, steered.bank_drag, steered.shallows) = (vec![calm], 2.25, 0.5);
    let field = steered.solve(&bed).unwrap().field;
    // Half way through the bank's parabolic layer, inside the calm, and in the shallows.
    for (z, share) in [(1.125, 0.75), (7.5, 0.51), (20.0, 0.4)] {
        for x in [0.125, 15.0, 29.875] {
            let found = field.sample(vec2(x, z)).velocity / field.sample(vec2(15.0, 14.0)).velocity.x;
            assert!(found.abs_diff_eq(vec2(share, 0.0), 1e-3), "({x}, {z}): {found}");
        }
    }
}

#[test]
fn a_trapped_inflow_is_taken_away_evenly() {
    let mut steered = through_flow(4.0);
    steered.outflows.clear();
    let field = steered.solve(&open_water(vec2(20.0, 4.0))).unwrap().field;
    for x in [1.0, 10.0, 19.0] {
        assert!(field.sample(vec2(x, 2.0)).velocity.abs_diff_eq(vec2(1.0 - x / 20.0, 0.0), 1e-3), "{x}");
    }
}

#[test]
fn water_among_scattered_texels_of_land_is_conserved() {
    // So much is dry that the way across nearly closes, and each of the solver's levels has split cells and ponds.
    let (grid, mut random) = (Grid::new(203, 150, vec2(50.0, 40.0)).unwrap(), Random::new(3, 0));
    let floors = (0..grid.texel_count()).map(|_| if random.unit() < 0.38 { WALL } else { 0.0 });
    let solution = through_flow(3.0).solve(&Map::new(grid, floors.collect()).unwrap()).unwrap();
    assert!(
        solution.settled && (solution.discharge.outflow / 3.0 - 1.0).abs() < 1e-3,
        "{:?}",
        solution.residual
    );
    assert!(sections(&solution.field).all(|discharge| (discharge / 3.0 - 1.0).abs() < 1e-3));
}
