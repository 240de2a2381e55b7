//! Where a fine grid of vertical rays crosses a mesh.

use glam::{DVec2, UVec2, Vec2, Vec3Swizzles, uvec2};

use crate::shells::Face;

/// Steps of the R2 sequence (Roberts 2018), by which rays are shifted within their cells.
const JITTER: [DVec2; 2] =
    [DVec2::new(0.754_877_666, 0.569_840_291), DVec2::new(0.618_033_989, 0.414_213_562)];

#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    pub height: f32,
    /// Going up: 1 into a closed piece, −1 out of one, and 0 through a sheet.
    pub winding: i32,
}

pub struct Rays {
    min: Vec2,
    pub spacing: Vec2,
    pub count: UVec2,
    /// For each ray, from the bottom up.
    crossings: Vec<Vec<Crossing>>,
}

impl Rays {
    pub fn cast(faces: &[Face], (min, max): (Vec2, Vec2), count: UVec2) -> Self {
        let crossings = vec![Vec::new(); count.element_product() as usize];
        let mut rays = Self { min, spacing: (max - min) / count.as_vec2(), count, crossings };
        faces.iter().for_each(|face| rays.add(face));
        rays.crossings.iter_mut().for_each(|ray| ray.sort_by(|a, b| a.height.total_cmp(&b.height)));
        rays
    }

    /// In units of the spacing. Evenly spaced rays would all hit a thin wall, or all miss it.
    fn place(ray: UVec2) -> DVec2 {
        ray.as_dvec2() + (0.5 + JITTER[0] * f64::from(ray.x) + JITTER[1] * f64::from(ray.y)).fract()
    }

    fn add(&mut self, face: &Face) {
        let [a, b, c] = face.corners.map(|at| (at.xz() - self.min).as_dvec2() / self.spacing.as_dvec2());
        let area = (b - a).perp_dot(c - a);
        if area == 0.0 {
            return;
        }
        let (first, last) = (a.min(b).min(c).as_uvec2(), a.max(b).max(c).as_uvec2().min(self.count - 1));
        let heights = face.corners.map(|at| f64::from(at.y));
        for ray in (first.y..=last.y).flat_map(|z| (first.x..=last.x).map(move |x| uvec2(x, z))) {
            let at = Self::place(ray);
            let shares = [(b, c), (c, a), (a, b)].map(|(from, to)| (from - at).perp_dot(to - at) / area);
            if shares.iter().all(|&share| share > 0.0) {
                let height = (0..3).map(|corner| shares[corner] * heights[corner]).sum::<f64>() as f32;
                let winding = i32::from(face.is_closed) * area.signum() as i32;
                self.crossings[(ray.y * self.count.x + ray.x) as usize].push(Crossing { height, winding });
            }
        }
    }

    /// Each ray's cell, its position and its crossings.
    pub fn iter(&self) -> impl Iterator<Item = (UVec2, Vec2, &[Crossing])> {
        (0..).zip(&self.crossings).map(|(index, crossings)| {
            let ray = uvec2(index % self.count.x, index / self.count.x);
            (ray, self.min + Self::place(ray).as_vec2() * self.spacing, &crossings[..])
        })
    }
}
