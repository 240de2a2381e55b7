//! Falls, against the free overfall's exact reach and against the volume.

use thalweg_flow::glam::{Vec2, Vec3Swizzles, vec2};
use thalweg_flow::{Area, Fall, GRAVITY, Grid, Hydraulic, Inflow, Kernel, Map, Outflow, Pool, ShallowWater};

const WIDTH: f32 = 4.0;
const APPROACH: f32 = 8.0;

fn brink_depth(flux: f32) -> f32 {
    0.715 * (flux * flux / GRAVITY).cbrt()
}

/// A walled channel that ends at a cliff over a deep pool, whose surface is at zero.
struct Ledge {
    drop: f32,
    flux: f32,
    texels_per_metre: f32,
    degrees: f32,
    /// The metres over which the cliff descends, as in a heightmap.
    blur: f32,
}

impl Ledge {
    fn reach(&self) -> f32 {
        let depth = brink_depth(self.flux);
        self.flux / depth * (2.0 * (self.drop + depth / 2.0) / GRAVITY).sqrt()
    }

    /// Settles it, and returns the error in the reach as a share of what is allowed: 15% or a texel.
    fn error(&self) -> f32 {
        let (along, length) = (Vec2::from_angle(self.degrees.to_radians()), APPROACH + self.reach() + 8.0);
        let start = Vec2::splat(WIDTH);
        let grid = Grid::covering((start * 2.0 + along * length).ceil(), self.texels_per_metre).unwrap();
        let bed =
            Map::from_fn(grid, |point| match (along.dot(point - start), along.perp_dot(point - start)) {
                (ahead, aside) if aside.abs() > WIDTH / 2.0 || ahead < -2.0 => self.drop + 5.0,
                (ahead, _) if ahead < 1.5 => self.drop - 2.0,
                (ahead, _) => {
                    self.drop - (self.drop + 3.0) * ((ahead - APPROACH) / self.blur).clamp(0.0, 1.0)
                }
            });
        let mut river = Hydraulic::default();
        river.roughness = 0.012;
        river.inflows.push(Inflow::new(Area::Circle { at: start, radius: 1.4 }, self.flux * WIDTH));
        let end = Area::Circle { at: start + along * (length + 1.0), radius: 3.5 };
        river.outflows.push(Outflow::at_level(end, 0.0));
        let solution = river.settle(&bed, |_| {}).unwrap();
        let falls = solution.field.falls();
        let case = (self.drop, self.flux, self.texels_per_metre, self.degrees, self.blur);
        let Fall { lip, foot, discharge, width, .. } =
            falls.iter().max_by(|a, b| a.discharge.total_cmp(&b.discharge)).unwrap();
        // The pool can spill over a texel that lies part of the way down a blurred cliff.
        let others = falls.iter().map(|fall| fall.discharge).sum::<f32>() - discharge;
        assert!(others <= if self.blur > 0.01 { 0.03 * discharge } else { 0.0 }, "{case:?}: {others}");
        let reach = along.dot((foot - lip).xz());
        println!(
            "{case:?}: {reach:.2} of {:.2} m, {width:.2} m wide, {:?}",
            self.reach(),
            solution.discharge
        );
        assert!((solution.discharge.outflow / solution.discharge.inflow - 1.0).abs() < 0.005, "{case:?}");
        assert!((discharge / (self.flux * WIDTH) - 1.0).abs() < 0.02, "{case:?}: {discharge}");
        assert!((width - WIDTH).abs() < 0.2 + 1.0 / self.texels_per_metre, "{case:?}: {width}");
        (reach - self.reach()).abs() / (0.15 * self.reach()).max(1.0 / self.texels_per_metre)
    }
}

fn worst_error(resolutions: &[f32]) -> f32 {
    let mut worst = 0.0_f32;
    for (drop, flux) in [(1.0, 0.1), (1.0, 3.0), (5.0, 0.5), (30.0, 0.1), (30.0, 3.0)] {
        for &texels_per_metre in resolutions {
            for (degrees, blur) in [(0.0, 1e-3), (30.0, 1e-3), (30.0, 1.0 / texels_per_metre)] {
                worst = worst.max(Ledge { drop, flux, texels_per_metre, degrees, blur }.error());
            }
        }
    }
    println!("the worst error is {worst:.2} of what is allowed");
    worst
}

#[test]
fn a_fall_reaches_as_far_as_a_free_overfall_at_any_angle() {
    assert!(worst_error(&[2.0, 4.0]) < 1.0);
}

#[test]
#[ignore = "slow"]
fn a_fall_reaches_as_far_on_a_fine_grid() {
    assert!(worst_error(&[8.0]) < 1.0);
}

/// A shelf 4 m high with water on it, in a closed basin.
fn shelf(level: f32) -> (Map<f32>, Hydraulic) {
    let grid = Grid::covering(vec2(24.0, 16.0), 4.0).unwrap();
    let bed = Map::from_fn(grid, |point| if point.x + 0.4 * point.y < 14.0 { 4.0 } else { 0.0 });
    let mut river = Hydraulic::default();
    river.pools.push(Pool::new(Area::Rect { min: Vec2::ZERO, max: vec2(6.0, 16.0) }, level));
    (bed, river)
}

#[test]
fn a_closed_basin_keeps_its_volume_while_its_fall_appears_and_dries_up() {
    let (bed, river) = shelf(4.6);
    let mut water = ShallowWater::new(&bed, &river).unwrap();
    let volume = water.volume();
    assert!(water.field().falls().is_empty());
    water.advance_to(4.0);
    let field = water.field();
    let in_the_air: f32 =
        field.falls().iter().flat_map(|fall| &fall.jets).map(|jet| jet.discharge * jet.seconds).sum();
    let on_the_ground: f32 = field.texels().iter().map(|texel| texel.depth / 16.0).sum();
    assert!(in_the_air > 1.0 && (on_the_ground + in_the_air) / volume as f32 > 0.97, "{in_the_air}");
    assert!(on_the_ground < volume as f32 - in_the_air / 2.0, "the water must take its time to land");
    for time in [4.0, 20.0, 400.0] {
        water.advance_to(time);
        assert!((water.volume() / volume - 1.0).abs() < 2e-5, "{time}: {}", water.volume() / volume);
    }
    assert!(water.field().falls().is_empty());
}

#[test]
fn a_rising_pool_drowns_a_fall() {
    let (bed, mut river) = shelf(4.3);
    river.inflows.push(Inflow::new(Area::West, 12.0));
    let mut water = ShallowWater::new(&bed, &river).unwrap();
    let start = water.volume();
    water.advance_to(30.0);
    assert_eq!(water.field().falls().len(), 1);
    water.advance_to(100.0);
    assert!(water.field().falls().is_empty());
    assert!(((water.volume() - start) / (12.0 * water.time()) - 1.0).abs() < 1e-4);
}

#[test]
fn falls_are_the_same_on_any_threads_across_a_save_and_in_both_kernels() {
    let (bed, river) = shelf(4.6);
    let run = |threads: usize, is_saved: bool, kernel: Kernel| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut water = ShallowWater::new(&bed, &river).unwrap().with_kernel(kernel);
            water.advance_to(2.5);
            if is_saved {
                water = ShallowWater::restored(&bed, &river, &water.save()).unwrap();
            }
            water.advance_to(5.0);
            water.field()
        })
    };
    let first = run(1, false, Kernel::Tuned);
    assert!(first == run(3, false, Kernel::Tuned) && first == run(2, true, Kernel::Tuned));
    let discharge = |falls: &[Fall]| falls.iter().map(|fall| fall.discharge).sum::<f32>();
    assert!((discharge(run(1, false, Kernel::Scalar).falls()) / discharge(first.falls()) - 1.0).abs() < 0.01);
}

#[test]
fn a_steep_chute_is_no_fall() {
    let bed = Map::from_fn(Grid::covering(vec2(20.0, 2.0), 4.0).unwrap(), |point| 20.0 - point.x);
    let mut river = Hydraulic::default();
    river.inflows.push(Inflow::new(Area::West, 1.0));
    river.outflows.push(Outflow::at_level(Area::East, 0.0));
    let field = river.settle(&bed, |_| {}).unwrap().field;
    assert!(field.falls().is_empty() && field.sample(vec2(10.0, 1.0)).is_wet());
}
