//! Where on a surface each texel of its mask lies.
//!
//! The mesh is drawn once with its texture coordinates as position. Each texel in a gutter then takes the nearest
//! point on the edge of the nearest island, and is painted as that point is. So dilation copies no paint: it
//! cannot feed back, and cannot carry one island's paint into another's texels.

use std::collections::HashMap;

use glam::{IVec2, UVec2, Vec2, Vec3, Vec4, ivec2, vec3};
use thalweg_flow::{Grid, Map};

use crate::{Form, Mesh};

/// The place of a texel that belongs to nothing.
const NOWHERE: Vec4 = Vec4::new(1e12, 1e12, 1e12, 0.0);

/// One triangle, at its true size.
#[derive(Clone, Copy)]
pub struct Face {
    pub corners: [Vec3; 3],
    pub uvs: [Vec2; 3],
}

impl Face {
    pub fn area(&self) -> f32 {
        (self.corners[1] - self.corners[0]).cross(self.corners[2] - self.corners[0]).length() / 2.0
    }

    /// Its sign is the winding.
    pub fn uv_area(&self) -> f32 {
        (self.uvs[1] - self.uvs[0]).perp_dot(self.uvs[2] - self.uvs[0]) / 2.0
    }
}

/// The faces of a mesh that has paint coordinates; otherwise none.
pub fn faces(mesh: &Mesh, scale: Vec3) -> impl Iterator<Item = Face> {
    let triangles = mesh.triangles.iter().filter(|_| !mesh.paint_uvs.is_empty()).zip(mesh.corners());
    triangles.map(move |(indices, corners)| Face {
        corners: corners.map(|corner| corner * scale),
        uvs: indices.map(|index| mesh.paint_uvs[index as usize]),
    })
}

fn wrapped(texel: IVec2, size: UVec2) -> usize {
    let texel = texel.rem_euclid(size.as_ivec2()).as_uvec2();
    (texel.y * size.x + texel.x) as usize
}

/// Visits each texel whose centre has every barycentric weight above `inset`, with those weights.
pub fn rasterise(uvs: [Vec2; 3], size: UVec2, inset: f32, mut visit: impl FnMut(usize, Vec3)) {
    let [a, b, c] = uvs.map(|uv| uv * size.as_vec2() - 0.5);
    let (min, max, doubled) =
        (a.min(b).min(c).ceil().as_ivec2(), a.max(b).max(c).floor().as_ivec2(), (b - a).perp_dot(c - a));
    for texel in (min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| ivec2(x, y))) {
        let [a, b, c] = [a, b, c].map(|corner| corner - texel.as_vec2());
        let weights = vec3(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) / doubled;
        if weights.cmpgt(Vec3::splat(inset)).all() && weights.is_finite() {
            visit(wrapped(texel, size), weights);
        }
    }
}

/// A mask's texels in its owner's own space.
#[derive(Debug)]
pub struct PaintMap {
    /// Texels across and down.
    pub size: UVec2,
    /// Each texel's position, and the m² that it stands for: none in a gutter.
    pub places: Vec<Vec4>,
    /// Whether the texture coordinates run over the picture's edges.
    pub wraps: bool,
    /// The corners of the box round each tile's texels.
    pub tiles: Vec<(Vec3, Vec3)>,
}

impl PaintMap {
    /// Texels along a tile's side.
    pub const TILE: u32 = 16;

    fn new(size: UVec2, places: Vec<Vec4>, wraps: bool) -> Self {
        let mut map = Self { size, places, wraps, tiles: Vec::new() };
        let widen = |(min, max): (Vec3, Vec3), (_, place): (_, Vec3)| (min.min(place), max.max(place));
        let count = size.x.div_ceil(Self::TILE) * size.y.div_ceil(Self::TILE);
        map.tiles = (0..count)
            .map(|tile| map.texels_of(tile).fold((NOWHERE.truncate(), -NOWHERE.truncate()), widen))
            .collect();
        map
    }

    fn texels_of(&self, tile: u32) -> impl Iterator<Item = (UVec2, Vec3)> {
        let across = self.size.x.div_ceil(Self::TILE);
        let first = UVec2::new(tile % across, tile / across) * Self::TILE;
        let end = (first + Self::TILE).min(self.size);
        let texels = (first.y..end.y).flat_map(move |y| (first.x..end.x).map(move |x| UVec2::new(x, y)));
        texels
            .map(|texel| (texel, self.places[(texel.y * self.size.x + texel.x) as usize].truncate()))
            .filter(|(_, place)| place.x != NOWHERE.x)
    }

    /// The map of a terrain with heights `ground`, `size` texels across and down.
    pub fn of_ground(ground: &Map<f32>, size: UVec2) -> Self {
        let grid = Grid::new(size.x as usize, size.y as usize, ground.grid().size())
            .expect("a mask is within a grid's limit");
        let texel = grid.texel_size();
        let place = |point: Vec2| {
            let slope = Vec2::from(Vec2::AXES.map(|axis| {
                ground.sample(point + axis * texel / 2.0) - ground.sample(point - axis * texel / 2.0)
            })) / texel;
            Vec4::new(
                point.x,
                ground.sample(point),
                point.y,
                texel.element_product() * slope.extend(1.0).length(),
            )
        };
        Self::new(size, Map::from_fn(grid, place).into_values(), false)
    }

    /// The map of a form's meshes, with gutters `dilation` texels wide round each island.
    pub fn of_form(form: &Form, size: UVec2, dilation: u32) -> Self {
        let all = || form.model.parts.iter().flat_map(|part| faces(&part.mesh, form.scale));
        let wraps = all().flat_map(|face| face.uvs).any(|uv| (uv - 0.5).abs().max_element() > 0.501);
        let count = size.element_product() as usize;
        // `gaps` holds each texel's squared distance to the island point that it copies.
        let (mut places, mut gaps) = (vec![NOWHERE; count], vec![(dilation * dilation) as f32; count]);
        let mut uses: HashMap<[[u32; 2]; 2], u32> = HashMap::new();
        let edge_key = |face: &Face, edge: usize| {
            let [a, b] = [edge, (edge + 1) % 3].map(|corner| face.uvs[corner].to_array().map(f32::to_bits));
            [a.min(b), a.max(b)]
        };
        for face in all() {
            let area = face.area() / (face.uv_area().abs() * count as f32);
            rasterise(face.uvs, size, -1e-5, |texel, weights| {
                places[texel] = (glam::Mat3::from_cols(face.corners[0], face.corners[1], face.corners[2])
                    * weights)
                    .extend(area);
                gaps[texel] = 0.0;
            });
            (0..3).for_each(|edge| *uses.entry(edge_key(&face, edge)).or_default() += 1);
        }
        let reach = dilation as i32;
        for (face, edge) in all()
            .flat_map(|face| [0, 1, 2].map(|edge| (face, edge)))
            .filter(|(face, edge)| uses[&edge_key(face, *edge)] == 1)
        {
            let [start, end] = [edge, (edge + 1) % 3].map(|corner| face.uvs[corner] * size.as_vec2() - 0.5);
            let steps = (start.distance(end) / 2.0).ceil().max(1.0);
            for centre in
                (0..=steps as u32).map(|step| start.lerp(end, step as f32 / steps).round().as_ivec2())
            {
                for texel in
                    (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| centre + ivec2(x, y)))
                {
                    let share = ((texel.as_vec2() - start).dot(end - start)
                        / start.distance_squared(end).max(1e-12))
                    .clamp(0.0, 1.0);
                    let (index, gap) =
                        (wrapped(texel, size), start.lerp(end, share).distance_squared(texel.as_vec2()));
                    if gap < gaps[index] && (wraps || texel == texel.rem_euclid(size.as_ivec2())) {
                        (places[index], gaps[index]) =
                            (face.corners[edge].lerp(face.corners[(edge + 1) % 3], share).extend(0.0), gap);
                    }
                }
            }
        }
        Self::new(size, places, wraps)
    }

    /// The corners of the box round it all.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        self.tiles.iter().fold((NOWHERE.truncate(), -NOWHERE.truncate()), |(min, max), tile| {
            (min.min(tile.0), max.max(tile.1))
        })
    }

    /// The texel that lies nearest to `point`.
    pub fn nearest(&self, point: Vec3) -> UVec2 {
        let mut tiles = Vec::from_iter(
            (0..)
                .zip(&self.tiles)
                .map(|(tile, (min, max))| (point.distance_squared(point.max(*min).min(*max)), tile)),
        );
        tiles.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = (f32::INFINITY, UVec2::ZERO);
        for (least, tile) in tiles {
            if least >= best.0 {
                break;
            }
            let gaps = self.texels_of(tile).map(|(texel, place)| (place.distance_squared(point), texel));
            best = gaps.fold(best, |best, next| if next.0 < best.0 { next } else { best });
        }
        best.1
    }
}
