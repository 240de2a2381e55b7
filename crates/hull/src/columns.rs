//! A volume as upright boxes, which are cut by a plane four at a time.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2, Vec3, Vec3Swizzles, Vec4, vec3};

use crate::outline::Outline;
use crate::spans::Span;

/// The lengthwise sections of a body, each of which has its own water surface.
pub const SECTIONS: usize = 8;
/// About how many cells the plan is cut into. A cell has one box for each step of height in it.
const CELLS: f32 = 420.0;
const HEIGHT_STEPS: f32 = 10.0;

/// A water surface: a point `p` is `depth - normal · p` under it.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    /// Upward, and of unit length.
    pub normal: Vec3,
    /// Of the origin.
    pub depth: f32,
}

impl Plane {
    /// How far under it `point` is.
    #[inline]
    pub fn depth_of(&self, point: Vec3) -> f32 {
        self.depth - self.normal.dot(point)
    }
}

/// The part of a volume that lies under a plane.
#[derive(Debug, Clone, Copy, Default)]
pub struct Displacement {
    /// In m³.
    pub volume: f32,
    /// That volume times its centroid.
    pub moment: Vec3,
    /// The area of the cut, in m².
    pub waterplane: f32,
}

impl std::iter::Sum for Displacement {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            volume: sum.volume + part.volume,
            moment: sum.moment + part.moment,
            waterplane: sum.waterplane + part.waterplane,
        })
    }
}

/// Four boxes: their centres and sizes along each axis, and the volume that each stands for.
#[derive(Debug, Clone, Copy, Default)]
struct Batch {
    centre: [Vec4; 3],
    size: [Vec4; 3],
    volume: Vec4,
}

#[derive(Debug, Clone, Default)]
pub struct Columns {
    sections: [Vec<Batch>; SECTIONS],
    pub volume: f32,
}

/// Sums over the spans that make one box.
#[derive(Default)]
struct Sums {
    count: f64,
    length: f64,
    height: f64,
    at: DVec2,
    at_squared: DVec2,
}

impl Columns {
    /// Each span stands for `area` m² of the plan.
    pub fn gather(spans: &[Span], area: f32, outline: &Outline) -> Self {
        let cell = (4.0 * outline.half.x * outline.half.z / CELLS).sqrt();
        // A narrow hull still needs cells across it, or it would not feel a heel.
        let cell = Vec2::new(outline.half.x / 12.0, outline.half.z / 4.0).min(Vec2::splat(cell));
        let (step, forward) = (2.0 * outline.half.y / HEIGHT_STEPS, outline.forward.xz());
        let mut boxes: BTreeMap<[i32; 5], Sums> = BTreeMap::new();
        for span in spans {
            let from_centre = span.at - outline.centre.xz();
            let place = Vec2::new(from_centre.dot(forward), from_centre.perp_dot(forward));
            let section = ((place.x / outline.half.x + 1.0) * (SECTIONS / 2) as f32) as i32;
            let [along, across] = (place / cell).floor().as_ivec2().to_array();
            // Rigging matters little, so steps grow coarser far above the hull.
            let [bottom, top] = [span.bottom, span.top].map(|height| {
                let steps = (height - outline.centre.y) / step;
                steps.min(HEIGHT_STEPS + (steps - HEIGHT_STEPS).max(0.0).sqrt() / 2.0).round() as i32
            });
            let sums =
                boxes.entry([section.clamp(0, SECTIONS as i32 - 1), along, across, bottom, top]).or_default();
            let (length, at) = (f64::from(span.top - span.bottom), span.at.as_dvec2());
            sums.count += 1.0;
            sums.length += length;
            sums.height += length * f64::from(span.bottom.midpoint(span.top));
            sums.at += length * at;
            sums.at_squared += length * at * at;
        }
        let (mut columns, mut filled) = (Self::default(), [0; SECTIONS]);
        for ([section, ..], sums) in boxes {
            let (batches, lane) = (&mut columns.sections[section as usize], filled[section as usize] % 4);
            filled[section as usize] += 1;
            batches.extend((lane == 0).then(Batch::default));
            let batch = batches.last_mut().expect("one has just been added");
            let at = sums.at / sums.length;
            let width = (12.0 * (sums.at_squared / sums.length - at * at)).max(DVec2::ZERO).map(f64::sqrt);
            let (centre, size) =
                ([at.x, sums.height / sums.length, at.y], [width.x, sums.length / sums.count, width.y]);
            for axis in 0..3 {
                (batch.centre[axis][lane], batch.size[axis][lane]) = (centre[axis] as f32, size[axis] as f32);
            }
            batch.volume[lane] = sums.length as f32 * area;
            columns.volume += batch.volume[lane];
        }
        columns
    }

    pub fn under(&self, plane: Plane) -> Displacement {
        (0..SECTIONS).map(|section| self.section_under(section, plane)).sum()
    }

    /// A box's depths are spread evenly by its height, and that spread is blurred by its width.
    pub fn section_under(&self, section: usize, Plane { normal, depth }: Plane) -> Displacement {
        let (mut volume, mut moment, mut waterplane) = (Vec4::ZERO, [Vec4::ZERO; 3], Vec4::ZERO);
        for Batch { centre, size, volume: whole } in &self.sections[section] {
            let (across_x, across_z) = (size[0] * normal.x, size[2] * normal.z);
            let blur = (across_x * across_x + across_z * across_z).sqrt() + 1e-6;
            let rise = (size[1] * normal.y.abs()).max(0.01 * blur);
            let (per_blur, per_rise) = (blur.recip(), rise.recip());
            let of_centre = depth - (centre[0] * normal.x + centre[1] * normal.y + centre[2] * normal.z);
            let of_lowest = (of_centre + 0.5 * (rise + blur)).clamp(Vec4::ZERO, rise + blur);
            let ramp = |depth: Vec4| {
                let slope = (depth * per_blur).clamp(Vec4::ZERO, Vec4::ONE);
                (slope * (depth - 0.5 * slope * blur), slope)
            };
            let (lower, upper) = (ramp(of_lowest), ramp(of_lowest - rise));
            let share = (lower.0 - upper.0) * per_rise;
            let (wet, cut) = (*whole * share, *whole * (lower.1 - upper.1) * per_rise);
            let uprightness = rise * rise / (rise * rise + blur * blur);
            let sag = size[1] * (1.0 - share) * uprightness * 0.5_f32.copysign(normal.y);
            moment[0] += wet * centre[0] - cut * across_x * size[0] * (1.0 / 12.0);
            moment[1] += wet * (centre[1] - sag);
            moment[2] += wet * centre[2] - cut * across_z * size[2] * (1.0 / 12.0);
            (volume, waterplane) = (volume + wet, waterplane + cut);
        }
        let [x, y, z] = moment.map(Vec4::element_sum);
        Displacement {
            volume: volume.element_sum(),
            moment: vec3(x, y, z),
            waterplane: waterplane.element_sum(),
        }
    }

    /// The plane with `normal` that has `volume` under it, by Newton's method from `guess`, kept within `depths`.
    pub fn plane_over(
        &self,
        volume: f32,
        normal: Vec3,
        guess: f32,
        mut depths: [f32; 2],
    ) -> (Plane, Displacement) {
        let mut plane = Plane { normal, depth: guess.max(depths[0]).min(depths[1]) };
        for _ in 0..24 {
            let under = self.under(plane);
            if (under.volume - volume).abs() <= 1e-3 * volume {
                return (plane, under);
            }
            depths[usize::from(under.volume > volume)] = plane.depth;
            let next = plane.depth + (volume - under.volume) / under.waterplane;
            plane.depth =
                if next > depths[0] && next < depths[1] { next } else { depths[0].midpoint(depths[1]) };
        }
        (plane, self.under(plane))
    }
}
