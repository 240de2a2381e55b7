//! Which space an upright mesh keeps dry, found on a grid of voxels.
//!
//! Water is taken to be a cube a few voxels wide, which passes through no small hole. A priority flood (Barnes 2014)
//! gives each place the level to which that cube must rise to get there from outside. A voxel below its level is in a
//! well, such as a boat's open inside, and one that is never reached is sealed.

use glam::{UVec2, UVec3, Vec2, Vec3, Vec3Swizzles, uvec3};

use crate::rays::Rays;
use crate::shells::Face;

/// The most voxels in the mesh's box, and along one side of it.
const MAX_VOXELS: f32 = 400_000.0;
const MAX_SIDE: f32 = 128.0;
/// A hole is watertight if it is narrower than both these shares of the mesh's length and of its width.
const SMALL_HOLE: Vec2 = Vec2::new(1.0 / 20.0, 1.0 / 5.0);
/// A well is a bucket or a crow's nest if it is under these shares of the largest well, or of all that is enclosed.
const LEAST_WELL: [f32; 2] = [0.2, 0.02];
const MAX_WELLS: usize = 16;
const NEVER: u16 = u16::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Voxel {
    Outside,
    /// The mesh passes through it.
    Surface,
    Sealed,
    /// By its index in [`Enclosure::wells`].
    Well(u8),
}

/// A space that is dry until water comes over its rim.
pub struct Well {
    /// The height of the rim's lowest point.
    pub gunwale: f32,
    /// The middles of the voxels through which it opens upward.
    pub opening: Vec<Vec2>,
}

pub struct Enclosure {
    origin: Vec3,
    pub cell: Vec3,
    /// Voxels of clear space on each side of the mesh's box.
    margin: u32,
    pub count: UVec3,
    voxels: Vec<Voxel>,
    pub wells: Vec<Well>,
}

/// How many voxels span a box of `size`.
pub fn resolution(size: Vec3) -> UVec3 {
    let mut side = size.max_element() / MAX_SIDE;
    while (size / side).ceil().element_product() > MAX_VOXELS {
        side *= 1.05;
    }
    (size / side).round().as_uvec3().max(UVec3::splat(4))
}

impl Enclosure {
    pub fn find(faces: &[Face], rays: &Rays, (min, max): (Vec3, Vec3), keeps_wells: bool) -> Self {
        let (size, inner) = (max - min, resolution(max - min));
        let hole = (Vec2::new(size.xz().max_element(), size.xz().min_element()) * SMALL_HOLE).min_element();
        let cell = size / inner.as_vec3();
        let reach = ((hole / cell.max_element() / 2.0) as u32).max(1);
        let margin = 2 * reach + 1;
        let (origin, count) = (min - cell * margin as f32, inner + 2 * margin);
        let mut grid = Self { origin, cell, margin, count, voxels: Vec::new(), wells: Vec::new() };

        let tops = grid.surface_tops(faces, rays);
        let clear = Vec::from_iter(tops.iter().map(|top| u16::from(top.is_none())));
        let fits = grid.least_nearby(clear, reach);
        let levels = grid.least_nearby(grid.spill_levels(&fits, reach), reach);
        let kind = |(index, &level): (usize, &u16)| match level {
            _ if tops[index].is_some() => Voxel::Surface,
            NEVER => Voxel::Sealed,
            _ => Voxel::Outside,
        };
        grid.voxels = levels.iter().enumerate().map(kind).collect();
        if keeps_wells {
            grid.add_wells(&levels, &tops);
        }
        grid
    }

    /// Layers are the fastest axis, so that a column is contiguous.
    fn index(&self, voxel: UVec3) -> usize {
        ((voxel.z * self.count.x + voxel.x) * self.count.y + voxel.y) as usize
    }

    fn voxel(&self, index: usize) -> UVec3 {
        let (column, layer) = (index as u32 / self.count.y, index as u32 % self.count.y);
        uvec3(column % self.count.x, layer, column / self.count.x)
    }

    fn layer(&self, index: usize) -> u16 {
        (index % self.count.y as usize) as u16
    }

    fn strides(&self) -> [usize; 3] {
        [self.count.y as usize, 1, (self.count.x * self.count.y) as usize]
    }

    fn neighbours(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let (voxel, count, strides) = (self.voxel(index), self.count, self.strides());
        let both = move |axis: usize| {
            let before = (voxel[axis] > 0).then(|| index - strides[axis]);
            [before, (voxel[axis] + 1 < count[axis]).then(|| index + strides[axis])]
        };
        (0..3).flat_map(both).flatten()
    }

    /// The voxel of the mesh's box that is nearest to `point`.
    pub fn containing(&self, point: Vec3) -> UVec3 {
        ((point - self.origin) / self.cell)
            .as_uvec3()
            .clamp(UVec3::splat(self.margin), self.count - self.margin - 1)
    }

    /// The height of a layer's underside.
    pub fn height(&self, layer: usize) -> f32 {
        self.origin.y + layer as f32 * self.cell.y
    }

    pub fn column(&self, place: UVec2) -> &[Voxel] {
        &self.voxels[self.index(uvec3(place.x, 0, place.y))..][..self.count.y as usize]
    }

    /// The mesh's highest point in each voxel that it passes through.
    fn surface_tops(&self, faces: &[Face], rays: &Rays) -> Vec<Option<f32>> {
        let mut tops = vec![None; self.count.element_product() as usize];
        let mut mark = |point: Vec3| {
            let top: &mut Option<f32> = &mut tops[self.index(self.containing(point))];
            *top = Some(top.map_or(point.y, |top| top.max(point.y)));
        };
        // Points half a voxel apart leave no gap that a flood could pass.
        let steps = |from: Vec3, to: Vec3| (2.0 * ((to - from) / self.cell).length()).ceil().max(1.0) as u32;
        for face in faces {
            let mut corners = face.corners;
            let shortest = (0..3).min_by_key(|&apex| steps(corners[(apex + 1) % 3], corners[(apex + 2) % 3]));
            corners.rotate_left(shortest.unwrap_or(0));
            let [apex, b, c] = corners;
            let rows = steps(apex, b).max(steps(apex, c));
            for row in 0..=rows {
                let [from, to] = [b, c].map(|corner| apex.lerp(corner, row as f32 / rows as f32));
                let across = steps(from, to);
                (0..=across).for_each(|step| mark(from.lerp(to, step as f32 / across as f32)));
            }
        }
        for (_, at, crossings) in rays.iter() {
            crossings.iter().for_each(|crossing| mark(Vec3::new(at.x, crossing.height, at.y)));
        }
        tops
    }

    /// The least of the values within `reach` voxels along each axis. The margin absorbs wrapping from row to row.
    fn least_nearby(&self, mut values: Vec<u16>, reach: u32) -> Vec<u16> {
        for stride in self.strides() {
            let before = values.clone();
            for shift in (1..=reach as usize).map(|step| step * stride) {
                values[shift..].iter_mut().zip(&before).for_each(|(own, other)| *own = (*own).min(*other));
                values.iter_mut().zip(&before[shift..]).for_each(|(own, other)| *own = (*own).min(*other));
            }
        }
        values
    }

    /// For each place where the cube `fits`, the highest layer that its underside must reach on the way there.
    fn spill_levels(&self, fits: &[u16], reach: u32) -> Vec<u16> {
        let mut levels = vec![NEVER; fits.len()];
        let mut waiting = vec![Vec::new(); self.count.y as usize];
        (levels[0], waiting[0]) = (0, vec![0]);
        for level in 0..waiting.len() {
            while let Some(index) = waiting[level].pop() {
                for next in self.neighbours(index) {
                    if fits[next] == 1 && levels[next] == NEVER {
                        levels[next] = self.layer(next).saturating_sub(reach as u16).max(level as u16);
                        waiting[levels[next] as usize].push(next);
                    }
                }
            }
        }
        levels
    }

    /// Gathers the voxels that lie below their level, with the corners beside them that the cube could not enter.
    fn add_wells(&mut self, levels: &[u16], tops: &[Option<f32>]) {
        let (mut is_taken, mut found) = (Vec::from_iter(tops.iter().map(Option::is_some)), Vec::new());
        for (first, &level) in levels.iter().enumerate() {
            if level == NEVER || level <= self.layer(first) || std::mem::replace(&mut is_taken[first], true) {
                continue;
            }
            let (mut members, mut next) = (vec![first], 0);
            while let Some(&index) = members.get(next) {
                let joins =
                    |&other: &usize| [level, NEVER].contains(&levels[other]) && self.layer(other) < level;
                let others = self.neighbours(index).filter(joins);
                members.extend(others.filter(|&other| !std::mem::replace(&mut is_taken[other], true)));
                next += 1;
            }
            found.push((level, members));
        }
        found.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        let largest = found.first().map_or(0, |(_, members)| members.len()) as f32;
        let sealed = self.voxels.iter().filter(|voxel| **voxel == Voxel::Sealed).count() as f32;
        let least = (LEAST_WELL[0] * largest).max(LEAST_WELL[1] * (largest + sealed));
        for (level, members) in
            found.iter().filter(|(_, members)| members.len() as f32 >= least).take(MAX_WELLS)
        {
            let topmost =
                Vec::from_iter(members.iter().copied().filter(|&index| self.layer(index) + 1 == *level));
            let is_open = |&index: &usize| self.voxels[index + 1] == Voxel::Outside;
            let rim = topmost.iter().flat_map(|&index| self.neighbours(index)).filter(is_open);
            let rim = rim.filter(|&index| self.layer(index) + 1 == *level).filter_map(|index| tops[index]);
            let gunwale = rim.reduce(f32::min).unwrap_or(self.height(*level as usize) - self.cell.y / 2.0);
            let middle = |index| (self.origin + (self.voxel(index).as_vec3() + 0.5) * self.cell).xz();
            let opening = topmost.into_iter().filter(is_open).map(middle).collect();
            members.iter().for_each(|&index| self.voxels[index] = Voxel::Well(self.wells.len() as u8));
            self.wells.push(Well { gunwale, opening });
        }
    }
}
