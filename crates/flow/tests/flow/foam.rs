use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::{FlowField, Foam, Grid, Map};

fn stream(speed: f32, bed_at: fn(Vec2) -> f32) -> FlowField {
    FlowField::level(&Map::from_fn(Grid::covering(vec2(40.0, 8.0), 4.0).unwrap(), bed_at), 1.0, |_| {
        Vec2::X * speed
    })
}

#[test]
fn foam_made_on_a_shoal_fades_downstream_at_a_steady_rate() {
    let shoal = |at: Vec2| if (8.0..10.0).contains(&at.x) { 0.84 } else { 0.0 };
    let foam = Foam::settled(&stream(1.5, shoal));
    let at = |x| foam.map().sample(vec2(x, 4.0));
    assert!(at(7.0) == 0.0 && at(9.8) > 0.5);
    // It lasts 2.4 s, in which this water covers 3.6 m.
    assert!((at(14.6) / at(11.0) - (-1.0_f32).exp()).abs() < 0.02);
}

#[test]
fn water_foams_where_it_hits_a_wall_or_races_and_not_along_a_bank() {
    let block =
        |at: Vec2| if at.y > 7.0 || (at - vec2(20.0, 3.0)).abs().max_element() < 1.0 { 2.0 } else { 0.0 };
    let foam = Foam::settled(&stream(1.2, block));
    assert!(foam.map().sample(vec2(18.8, 3.0)) > 0.2 && foam.map().sample(vec2(10.0, 6.8)) == 0.0);
    assert!(Foam::settled(&stream(5.0, |_| -9.0)).map().sample(vec2(30.0, 4.0)) > 0.2);
}
