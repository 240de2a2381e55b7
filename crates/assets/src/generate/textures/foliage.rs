//! The foliage atlas: leaves, needles, blades and moss, one in each quarter, growing upward.

use glam::{Vec2, Vec3, Vec4, vec2, vec3};
use image::RgbaImage;
use thalweg_flow::internal::noise::Random;

use super::to_image;

const SIDE: u32 = 512;
const CELL: f32 = (SIDE / 2) as f32;

/// Paints one quarter, in coordinates from 0 to 1 with y up.
struct Painter<'a> {
    texels: &'a mut [Vec4],
    origin: Vec2,
    random: Random,
}

impl Painter<'_> {
    /// A leaf shape, pointed at both ends and widest at `width`, with one half in shade.
    fn leaf(&mut self, from: Vec2, to: Vec2, width: f32, colour: Vec3) {
        let [from, to] = [from, to].map(|point| vec2(point.x, 1.0 - point.y) * CELL);
        let (run, width) = (to - from, width * CELL);
        // The margin keeps neighbouring quarters out of each other's mip levels.
        let [min, max] = [from.min(to) - width, from.max(to) + width]
            .map(|corner| corner.clamp(Vec2::splat(3.0), Vec2::splat(CELL - 4.0)).as_uvec2());
        for (x, y) in (min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| (x, y))) {
            let offset = vec2(x as f32, y as f32) + 0.5 - from;
            let (along, across) = (offset.dot(run) / run.length_squared(), run.normalize().perp_dot(offset));
            let cover = if (0.0..1.0).contains(&along) {
                (width * (along * (1.0 - along)).powf(0.7) * 1.32 - across.abs() + 0.5).clamp(0.0, 1.0)
            } else {
                0.0
            };
            let texel =
                &mut self.texels[((y + self.origin.y as u32) * SIDE + x + self.origin.x as u32) as usize];
            *texel = texel.lerp((colour * if across > 0.0 { 1.0 } else { 0.85 }).extend(1.0), cover);
        }
    }

    /// A random colour near mid-grey, which is later multiplied by the model's colour.
    fn green(&mut self, brightness: f32) -> Vec3 {
        vec3(self.random.between(0.42, 0.62), 0.5, self.random.between(0.4, 0.6))
            * brightness
            * self.random.between(0.75, 1.25)
    }

    fn leaves(&mut self) {
        for index in 0..260 {
            let share = index as f32 / 260.0;
            let angle = self.random.between(0.0, 6.3);
            let ragged = 0.8 + 0.2 * (5.0 * angle).sin();
            let from = 0.5 + Vec2::from_angle(angle) * 0.39 * ragged * self.random.unit().sqrt();
            let to = from
                + Vec2::from_angle(angle + self.random.between(-1.1, 1.1))
                    * self.random.between(0.055, 0.085);
            let colour = self.green(0.4 + 1.1 * share);
            self.leaf(from, to, 0.036, colour);
        }
    }

    fn needles(&mut self) {
        for index in 0..46 {
            let (share, side) = (index as f32 / 46.0, if index % 2 == 0 { 1.0 } else { -1.0 });
            let from = vec2(0.5, 0.03 + 0.85 * share);
            let reach = 0.47
                * (4.0 * share + 0.3).min(1.0)
                * (1.05 - share).powf(0.7)
                * self.random.between(0.7, 1.1);
            let twig = vec2(side, self.random.between(0.4, 0.8)) * reach;
            for tuft in 0..30 {
                let along = self.random.unit();
                let turn = Vec2::from_angle(if tuft % 2 == 0 { 0.6 } else { -0.6 });
                let colour = self.green(0.7 + 0.7 * along);
                self.leaf(
                    from + twig * along,
                    from + twig * along + turn.rotate(twig.normalize()) * 0.05,
                    0.011,
                    colour,
                );
            }
        }
    }

    /// Long, thin strands from the bottom edge, each a chain of slivers so that it can bend.
    fn strands(&mut self, count: u32, width: f32, bend: f32) {
        for _ in 0..count {
            let root = self.random.between(-1.0, 1.0);
            let height = self.random.between(0.35, 1.0) * (1.0 - 0.35 * root * root);
            let (lean, colour) = (bend * (0.6 * root + self.random.between(-0.7, 0.7)), self.green(1.0));
            let at = |share: f32| vec2(0.5 + 0.3 * root + lean * share * share, height * share);
            for piece in 0..7 {
                let share = piece as f32 / 8.0;
                self.leaf(
                    at(share - 0.12),
                    at(share + 0.25),
                    width * (1.0 - 0.7 * share),
                    colour * (0.6 + 0.9 * share),
                );
            }
        }
    }
}

pub fn foliage() -> RgbaImage {
    let mut texels = vec![Vec4::new(0.5, 0.5, 0.5, 0.0); (SIDE * SIDE) as usize];
    for quarter in 0..4 {
        let mut painter = Painter {
            texels: &mut texels,
            origin: vec2((quarter % 2) as f32, (quarter / 2) as f32) * CELL,
            random: Random::new(50, quarter),
        };
        match quarter {
            0 => painter.leaves(),
            1 => painter.needles(),
            2 => painter.strands(75, 0.017, 0.17),
            _ => painter.strands(50, 0.022, 0.06),
        }
    }
    to_image(SIDE, &texels)
}
