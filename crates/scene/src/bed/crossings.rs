//! Where a triangle meets the lattice of texel centres.

use glam::{DVec2, DVec3, Vec2, Vec3, Vec3Swizzles, dvec2};
use thalweg_flow::Grid;
use thalweg_flow::internal::Heights;

/// Shifts the lattice by a sliver of a texel, so that no centre falls exactly on a shared edge.
const NUDGE: DVec2 = dvec2(1.414e-5, 2.718e-5);

/// A triangle above a texel's centre.
pub struct Crossing {
    pub texel: u32,
    pub solid: u32,
    pub height: f32,
    pub faces_up: bool,
}

/// A piece of a triangle above the line between two neighbouring centres.
pub struct Obstruction {
    pub texels: [u32; 2],
    pub bottom: f32,
    pub top: f32,
    /// Where its middle is, from 0 at the first centre to 1 at the second.
    pub along: f32,
    /// The triangle's normal on the plan, if it is steep enough to be a solid's side; otherwise zero.
    pub normal: Vec2,
    pub is_rounded: bool,
}

/// Moves a triangle into a space where centres lie at whole x and z.
fn on_lattice(grid: Grid, triangle: [Vec3; 3]) -> [DVec3; 3] {
    triangle.map(|corner| {
        let plan =
            (corner.xz().as_dvec2() - grid.origin().as_dvec2()) / grid.texel_size().as_dvec2() - 0.5 + NUDGE;
        DVec3::new(plan.x, corner.y.into(), plan.y)
    })
}

/// The whole numbers from `low` to `high` that are below `count`.
fn whole_numbers(low: f64, high: f64, count: usize) -> std::ops::Range<usize> {
    low.ceil() as usize..((high.floor() + 1.0) as usize).min(count)
}

/// Cuts a triangle at each whole z. Yields that z and the cut's ends as (x, y), West first.
fn cuts(corners: [DVec3; 3], rows: usize) -> impl Iterator<Item = (usize, DVec2, DVec2)> {
    let depths = DVec3::from(corners.map(|corner| corner.z));
    whole_numbers(depths.min_element(), depths.max_element(), rows).filter_map(move |row| {
        let z = row as f64;
        let mut ends = (0..3).filter_map(|side| {
            let (a, b) = (corners[side], corners[(side + 1) % 3]);
            // Always from the northern end, so that two triangles agree on the edge they share.
            let (a, b) = if a.z < b.z { (a, b) } else { (b, a) };
            (a.z <= z && z < b.z).then(|| a.xy() + (b.xy() - a.xy()) * ((z - a.z) / (b.z - a.z)))
        });
        let (a, b) = (ends.next()?, ends.next()?);
        Some(if a.x <= b.x { (row, a, b) } else { (row, b, a) })
    })
}

fn height_on_cut(west: DVec2, east: DVec2, x: f64) -> f32 {
    (west.y + (east.y - west.y) * (x - west.x) / (east.x - west.x)) as f32
}

pub fn through_columns(grid: Grid, triangle: [Vec3; 3], solid: u32, found: &mut Vec<Crossing>) {
    let corners @ [a, b, c] = on_lattice(grid, triangle);
    let faces_up = (b - a).cross(c - a).y > 0.0;
    for (row, west, east) in cuts(corners, grid.rows()).filter(|(_, west, east)| west.x < east.x) {
        found.extend(whole_numbers(west.x, east.x, grid.columns()).map(|column| Crossing {
            texel: grid.index(column, row) as u32,
            solid,
            height: height_on_cut(west, east, column as f64),
            faces_up,
        }));
    }
}

pub fn between_texels(ground: &Heights, triangle: [Vec3; 3], is_rounded: bool, found: &mut Vec<Obstruction>) {
    if triangle.iter().all(|corner| corner.y == triangle[0].y) {
        return;
    }
    let grid = ground.grid();
    let corners = on_lattice(grid, triangle);
    let normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]).normalize_or_zero();
    let normal = if normal.y.abs() < 0.7 { normal.xz().normalize_or_zero() } else { Vec2::ZERO };
    let along_x = (corners, grid.rows(), grid.columns(), grid.columns(), 1);
    let along_z = (corners.map(Vec3Swizzles::zyx), grid.columns(), grid.rows(), 1, grid.columns());
    for (corners, lines, length, line_stride, step) in [along_x, along_z] {
        for (line, start, end) in cuts(corners, lines) {
            for gap in whole_numbers(start.x.floor(), end.x, length - 1) {
                let (near, far) = (gap as f64, gap as f64 + 1.0);
                let first = if start.x >= near { start.y as f32 } else { height_on_cut(start, end, near) };
                let second = if end.x <= far { end.y as f32 } else { height_on_cut(start, end, far) };
                let texels = [gap, gap + 1].map(|place| (line * line_stride + place * step) as u32);
                let top = first.max(second);
                if texels.iter().all(|&texel| top > ground.at(texel as usize)) {
                    let along = ((start.x.max(near) + end.x.min(far)) / 2.0 - near) as f32;
                    found.push(Obstruction {
                        texels,
                        bottom: first.min(second),
                        top,
                        along,
                        normal,
                        is_rounded,
                    });
                }
            }
        }
    }
}
