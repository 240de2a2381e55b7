//! No number that a caller passes makes the library panic, or spoils the water.

use std::panic::{AssertUnwindSafe, catch_unwind};

use image::RgbaImage;
use thalweg::ecs::{Hit, Link, Pose};
use thalweg::flipbook::{Flipbook, Recipe, cut_sheet};
use thalweg::flow::{
    Animation, Area, Convention, Encoding, Foam, Grid, Guide, Hydraulic, Inflow, Map, ShallowWater, Steered,
    Stir, Wakes,
};
use thalweg::glam::{Quat, Vec2, Vec3, vec2, vec3};
use thalweg::physics::Wader;
use thalweg::playtest::{Bots, Comparison, Course, Outcome, Step};
use thalweg::scene::{BlobSettings, Brush, Burst, Colour, Debris, Node, Prop, Shape, Wound};
use thalweg::{Buoyancy, FlowField, Simulation};

use crate::support::simulation;

const ODD_NUMBERS: [f32; 8] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -1.0, 0.0, 1e-30, 1e30, -1e30];
const PLACE: Vec3 = vec3(4.0, 1.0, 4.0);

pub type Call<T> = (&'static str, fn(&mut T, f32));

/// Names each call by its own text.
macro_rules! calls {
    (|$subject:ident, $number:ident| $($call:expr),+ $(,)?) => {
        &[$((stringify!($call), |$subject, $number| { let _ = (&$subject, $number); let _ = $call; })),+]
    };
}
pub(crate) use calls;

/// Makes each call with each odd number on a new subject, then `check`s it.
pub fn survives<T>(make: impl Fn() -> T, calls: &[Call<T>], check: impl Fn(&mut T)) {
    let mut failures = Vec::new();
    for ((text, call), number) in calls.iter().flat_map(|call| ODD_NUMBERS.map(|number| (call, number))) {
        let mut subject = make();
        let attempt = AssertUnwindSafe(|| {
            println!("{text}, with {number:e}");
            call(&mut subject, number);
            check(&mut subject);
        });
        failures.extend(catch_unwind(attempt).is_err().then(|| format!("{text}, with {number:e}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

pub fn pond() -> Simulation {
    simulation(
        r#"terrain: Flat(size: (12, 8)), playtest: (start: (1, 6), goal: East),
        props: [(name: "post", shape: Box(size: (1, 3, 1)), at: (8, 1, 4), mask: (size: 32))],
        water: (texels_per_metre: 2, flow: Steered(level: 1, inflows: [(area: West, discharge: 1)], outflows: [(area: East)])),
        debris: [(name: "crate", shape: Box(size: (0.5, 0.5, 0.5)), at: (2, 1, 2))],
        emitters: [(name: "flecks", area: West, rate: 10, life: 2)]"#,
    )
}

fn hit(pond: &Simulation) -> Hit {
    pond.cast_ray(vec3(8.0, 5.0, 4.0), Vec3::NEG_Y).unwrap()
}

fn with<T>(mut value: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut value);
    value
}

fn ball(radius: f32, at: Vec3) -> Debris {
    Debris::new(Shape::Sphere { radius }, at)
}

fn blob(change: impl FnOnce(&mut BlobSettings)) -> BlobSettings {
    let nodes = vec![Node::new(PLACE, 0.2), Node::new(PLACE + 0.2, 0.2)];
    with(with(BlobSettings::default(), |blob| blob.nodes = nodes), change)
}

fn wade(pond: &mut Simulation, change: impl Fn(&mut Wader)) {
    let _ = pond.spawn_wader(with(Wader::default(), &change), vec3(4.0, 0.0, 6.0));
    // The component is the caller's to change afterwards, too.
    let wader = pond.spawn_wader(Wader::default(), vec3(6.0, 0.0, 6.0)).unwrap();
    change(&mut pond.world.get::<&mut Wader>(wader).unwrap());
}

pub const GAME_CALLS: &[Call<Simulation>] = calls!(
    |pond, n| pond.spawn(&ball(n, PLACE)),
    pond.spawn(&ball(0.2, Vec3::splat(n))),
    pond.spawn(&with(ball(0.2, PLACE), |ball| ball.density = n)),
    pond.spawn(&with(ball(0.2, PLACE), |ball| ball.velocity = Vec3::splat(n))),
    pond.spawn_prop(&Prop::new(Shape::Sphere { radius: n }, PLACE)),
    pond.spawn_prop(&Prop::new(Shape::Sphere { radius: 0.5 }, Vec3::splat(n))),
    pond.spawn_wader(Wader::default(), Vec3::splat(n)),
    wade(pond, |wader| wader.wish = Vec2::splat(n)),
    wade(pond, |wader| (wader.wish, wader.speed, wader.push) = (Vec2::X, n, n)),
    wade(pond, |wader| (wader.wish, wader.max_slope, wader.swimming_share) = (Vec2::X, n, n)),
    wade(pond, |wader| (wader.height, wader.radius) = (n, n)),
    pond.spawn_blob(&blob(|blob| blob.nodes[0] = Node::new(Vec3::splat(n), n))),
    pond.spawn_blob(&blob(|blob| blob.frequency = n)),
    pond.spawn_blob(&blob(|blob| blob.links = Some(vec![(0, n as usize)]))),
    pond.move_prop(pond.find("post").unwrap(), Pose { position: Vec3::splat(n), ..Pose::IDENTITY }),
    pond.move_prop(pond.find("post").unwrap(), Pose { position: PLACE, rotation: Quat::from_array([n; 4]) }),
    pond.set_discharge(0, n),
    pond.set_discharge(n as usize, 1.0),
    pond.stir(Stir::new(Vec2::splat(n), 1.0, Vec3::X)),
    pond.stir(Stir::new(vec2(2.0, 2.0), n, Vec3::X)),
    pond.stir(Stir::new(vec2(2.0, 2.0), 1.0, Vec3::splat(n))),
    pond.join(pond.find("crate").unwrap(), PLACE, Link::Rope { length: n }),
    pond.join(pond.find("crate").unwrap(), Vec3::splat(n), Link::Rope { length: 1.0 }),
    pond.join(pond.find("crate").unwrap(), PLACE, Link::Spring { length: 1.0, stiffness: n, damping: n }),
    pond.cast_ray(Vec3::splat(n), Vec3::NEG_Y),
    pond.cast_ray(PLACE, Vec3::splat(n)),
    pond.emit("flecks", Burst::new(Vec3::splat(n), 5)),
    pond.emit("flecks", Burst::new(PLACE, n as u32)),
    pond.paint(Brush::new(hit(pond).position, n)),
    pond.paint(Brush::new(hit(pond).position, 0.2).dragged_to(Vec3::splat(n))),
    pond.stain(Vec2::splat(n), 1.0, Colour(1.0, 0.0, 0.0)),
    pond.stain(vec2(4.0, 4.0), n, Colour(1.0, 0.0, 0.0)),
    pond.jet(vec3(8.0, 5.0, 4.0), Vec3::NEG_Y, n),
    pond.jet(Vec3::splat(n), Vec3::splat(n), 0.1),
    pond.spawn_blob(&blob(|_| {})).map(|_| pond.suck(PLACE, n, 0.1)),
    pond.spawn_blob(&blob(|_| {})).map(|_| pond.suck(PLACE, 1.0, n)),
    pond.open_wound(&Wound::new(Vec3::splat(n))),
    pond.open_wound(&with(Wound::new(hit(pond).position), |wound| wound.trails = n as u32)),
    pond.grab(hit(pond), n),
    pond.grab(with(hit(pond), |hit| hit.position = Vec3::splat(n)), 1.0),
    pond.grab(hit(pond), 1.0).map(|grip| pond.drag(grip, Vec3::splat(n))),
    pond.strike(hit(pond), Vec3::splat(n)),
    pond.advance(f64::from(if n == 1e30 { 0.0 } else { n })),
    pond.restore(&n.to_le_bytes()),
);

#[test]
fn a_simulation_runs_on() {
    survives(pond, GAME_CALLS, |pond| {
        pond.advance(0.3);
        assert!(
            pond.field().texels().iter().all(|water| water.velocity.is_finite() && water.surface.is_finite())
        );
        assert!(pond.bodies().iter().all(|body| body.position.is_finite()));
        pond.restore(&pond.snapshot()).unwrap();
    });
}

fn bed(height: f32) -> Map<f32> {
    Map::from_index_fn(
        Grid::new(12, 8, vec2(12.0, 8.0)).unwrap(),
        |index| if index == 40 { height } else { 0.0 },
    )
}

fn river(discharge: f32) -> Hydraulic {
    with(Hydraulic::default(), |river| river.inflows.push(Inflow::new(Area::West, discharge)))
}

fn course(pond: &Simulation) -> Course {
    Course::new(pond.level(), pond.field()).unwrap()
}

fn float(pond: &mut Simulation, field: &FlowField, mut buoyancy: Buoyancy) {
    buoyancy.apply(field, &mut pond.physics);
}

fn frames(side: f32) -> Vec<RgbaImage> {
    vec![RgbaImage::new((side as u32).min(9), 1); 3]
}

#[test]
fn the_parts_that_stand_alone_do_not_panic() {
    let calls: &[Call<Simulation>] = calls!(
        |pond, n| Grid::new(n as usize, n as usize, Vec2::ONE),
        Grid::covering(Vec2::splat(n), n),
        Grid::new(4, 4, Vec2::splat(n)).map(|grid| bed(0.0).averaged_onto(grid)),
        bed(0.0).blurred(n).sample(Vec2::splat(n)),
        bed(0.0).grid().neighbours(n as usize).count(),
        Area::Circle { at: Vec2::splat(n), radius: n }.texels(bed(0.0).grid()),
        Steered::new(n).solve(&bed(0.0)),
        with(Steered::new(1.0), |flow| flow.guides.push(Guide::new(
            vec![Vec2::ONE, vec2(9.0, 4.0)],
            2.0,
            1.0
        )))
        .solve(&bed(n)),
        FlowField::deflected(&bed(0.0), 1.0, &Map::filled(bed(0.0).grid(), Vec2::splat(n))),
        FlowField::deflected(&bed(n), n, &Map::filled(Grid::new(3, 3, Vec2::ONE).unwrap(), Vec2::X)),
        river(n).settle(&bed(0.0), |_| {}),
        river(1.0).settle(&bed(n), |_| {}),
        ShallowWater::continuing(&bed(0.0), &river(1.0), pond.field(), f64::from(n))
            .map(|mut water| water.step()),
        ShallowWater::new(&bed(0.0), &river(1.0)).map(|water| water.write_field(&mut pond.field().clone())),
        Foam::settled(&FlowField::level(&bed(0.0), 1.0, |_| Vec2::splat(n))).advance(pond.field(), 0.1),
        Foam::settled(pond.field()).advance(pond.field(), n),
        with(Wakes::default(), |wakes| {
            wakes.stir(pond.field(), Stir::new(vec2(4.0, 4.0), 1.0, Vec3::X), n);
            wakes.step(pond.field(), n);
            wakes.step(&FlowField::level(&bed(0.0), 1.0, |_| Vec2::X), 0.1);
        }),
        pond.field().padded(n as u32, |_| 1.0),
        Encoding::new(Convention::RightUp, n).encode(&Map::filled(bed(0.0).grid(), Vec2::splat(n))),
        float(pond, &FlowField::level(&bed(0.0), n, |_| Vec2::splat(n)), Buoyancy::default()),
        float(pond, &pond.field().clone(), with(Buoyancy::new(n), |water| water.form_drag = n)),
        Animation::new(&frames(9.0)[0], &Map::filled(bed(0.0).grid(), Vec2::splat(n)))
            .map(|moving| moving.with_travel(n).frame(n)),
        Animation::derived(&frames(n)[0], thalweg::flow::Derivation::Contours)
            .map(|moving| moving.frame(0.3)),
        Flipbook::make(&frames(n), &Recipe::keeping_every(2)),
        Flipbook::make(&frames(9.0), &Recipe::keeping_every(n as usize)),
        Flipbook::make(
            &frames(9.0),
            &with(Recipe::keeping_every(1), |recipe| recipe.motion_divisor = n as u32)
        ),
        Flipbook::new(frames(9.0), true).and_then(|book| book.with_motion(frames(n), Convention::RightUp, n)),
        Flipbook::new(frames(9.0), true).map(|book| book.fitted(None, Some(n)).packed_frames()),
        cut_sheet(&frames(9.0)[0], n as u32, n as u32),
        Bots::new(&course(pond), pond.field()).paired(1, n),
        course(pond).audit(&FlowField::level(&bed(0.0), 1.0, |_| Vec2::splat(n))),
        course(pond).remaining(course(pond).walk(course(pond).walker(), Vec2::splat(n), 0.1)),
        course(pond).remaining(course(pond).walk(course(pond).walker(), Vec2::X, n)),
        Comparison::of_groups(
            &[Outcome::of(&[Step::new(n, Vec2::splat(n), n); 2]); 6],
            &[Outcome::of(&[]); 6]
        )
        .statement(),
    );
    survives(pond, calls, Simulation::step);
}
