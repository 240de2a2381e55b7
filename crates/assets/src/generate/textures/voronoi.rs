//! Random sites, one in each cell of a grid that tiles the unit square.

use glam::{IVec2, Vec2, vec2};
use thalweg_flow::internal::noise::Random;

/// Each site has properties of type `T`. Thousands of texels share a site, so they are drawn once.
pub struct Sites<T> {
    cells: i32,
    /// Row by row, with a border of one cell that repeats the opposite edge.
    sites: Vec<(Vec2, T)>,
}

impl<T> Sites<T> {
    /// With `cells` across the unit square. `describe` gets each site's own random numbers.
    pub fn new(seed: u32, cells: i32, describe: impl Fn(&mut Random) -> T) -> Self {
        let site = |cell: IVec2| {
            let mut random = Random::at(seed, cell.rem_euclid(IVec2::splat(cells)));
            (vec2(random.unit(), random.unit()), describe(&mut random))
        };
        let all = (-1..=cells).flat_map(|y| (-1..=cells).map(move |x| IVec2::new(x, y)));
        Self { cells, sites: all.map(site).collect() }
    }

    /// The sites of the nine cells around `point`, each with the offset from it, in cells.
    pub fn around(&self, point: Vec2) -> [(Vec2, &T); 9] {
        let place = point * self.cells as f32;
        let own = place.floor();
        let first = own.as_ivec2().rem_euclid(IVec2::splat(self.cells)).as_usizevec2();
        std::array::from_fn(|index| {
            let (column, row) = (index % 3, index / 3);
            let (jitter, site) = &self.sites[(first.y + row) * (self.cells as usize + 2) + first.x + column];
            (place - (own + vec2(column as f32, row as f32) - 1.0) - jitter, site)
        })
    }
}

/// Worley noise.
pub struct Worley(Sites<f32>);

impl Worley {
    pub fn new(seed: u32, cells: i32) -> Self {
        Self(Sites::new(seed, cells, Random::unit))
    }

    /// The distances to the two nearest sites, and a random value for the nearest.
    pub fn at(&self, point: Vec2) -> (f32, f32, f32) {
        let (mut nearest, mut second, mut own) = (9.0, 9.0_f32, 0.0);
        for (offset, &value) in self.0.around(point) {
            let squared = offset.length_squared();
            second = second.min(squared.max(nearest));
            if squared < nearest {
                (nearest, own) = (squared, value);
            }
        }
        (nearest.sqrt(), second.sqrt(), own)
    }
}
