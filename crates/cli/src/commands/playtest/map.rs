//! Maps from above. Everything on them differs in shape or in lightness, so none needs colour vision.

use image::{Rgba, RgbaImage};
use thalweg::FlowField;
use thalweg::flow::Map;
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::playtest::{Audit, Course, Cue, Step, Verdict};

use crate::canvas::Canvas;

const WIDTH: f32 = 1120.0;
const MAX_HEIGHT: f32 = 840.0;
const LINE_HEIGHT: f32 = 17.0;
const ARROW_SPACING: f32 = 24.0;

const BLACK: Vec3 = Vec3::ZERO;
const WHITE: Vec3 = Vec3::ONE;
const UNREACHABLE: Vec3 = Vec3::splat(0.36);
const DRY: Vec3 = vec3(0.76, 0.73, 0.64);
const WET: Vec3 = vec3(0.89, 0.94, 0.98);
const FLOW: Vec3 = vec3(0.25, 0.45, 0.7);
const WARNING: Vec3 = vec3(0.8, 0.25, 0.0);

/// What is drawn at a point.
#[derive(Clone, Copy)]
enum Mark {
    Letter(&'static str),
    Fork(Verdict),
    DeadEnd,
    Route(Cue),
    Ground(Vec3),
    Arrow,
}

impl Mark {
    fn draw(self, canvas: &mut Canvas<'_>, at: Vec2) {
        let mut badge = |outer: Vec3, inner: Vec3, text: &str, text_colour: Vec3| {
            [(27.0, WHITE), (24.0, outer), (19.0, inner)]
                .into_iter()
                .for_each(|(width, colour)| canvas.stroke(at, at, width, colour));
            canvas.text(text, at - Vec2::Y * LINE_HEIGHT / 2.0, 0.5, text_colour);
        };
        match self {
            Self::Letter(letter) => badge(BLACK, BLACK, letter, WHITE),
            Self::Fork(Verdict::Right) => {
                badge(BLACK, WHITE, "", BLACK);
                [vec2(-5.0, 0.0), vec2(5.0, -5.0)]
                    .into_iter()
                    .for_each(|end| canvas.stroke(at + vec2(-2.0, 4.0), at + end, 2.5, BLACK));
            }
            Self::Fork(Verdict::Misleading) => {
                badge(BLACK, WARNING, "", BLACK);
                [Vec2::splat(4.5), vec2(4.5, -4.5)]
                    .into_iter()
                    .for_each(|arm| canvas.stroke(at - arm, at + arm, 3.0, WHITE));
            }
            Self::Fork(_) => badge(BLACK, WHITE, "?", BLACK),
            Self::DeadEnd => canvas.fill(at - 7.0, Vec2::splat(14.0), |offset| {
                (if (offset - 7.0).abs().max_element() > 5.0 { WHITE } else { BLACK }, 1.0)
            }),
            Self::Route(cue) => route(canvas, &[at - Vec2::X * 14.0, at + Vec2::X * 14.0], cue),
            Self::Ground(colour) => canvas.fill(at - vec2(14.0, 8.0), vec2(28.0, 16.0), |_| (colour, 1.0)),
            Self::Arrow => canvas.arrow(at - Vec2::X * 9.0, at + Vec2::X * 9.0, 1.3, FLOW),
        }
    }
}

/// Draws the route: solid where the flow follows it, barred where the flow leads away, and dotted in still water.
fn route(canvas: &mut Canvas<'_>, points: &[Vec2], cue: Cue) {
    let mut passed = 0.0;
    for leg in points.windows(2) {
        let (direction, length) = (leg[1] - leg[0]).normalize_and_length();
        if cue == Cue::Aligned {
            canvas.stroke(leg[0], leg[1], 4.0, BLACK);
        }
        for dash in (passed / 8.0_f32).ceil() as u32..((passed + length) / 8.0).ceil() as u32 {
            let at = leg[0] + direction * (8.0 * dash as f32 - passed);
            match cue {
                Cue::Astray => {
                    canvas.stroke(at - 6.0 * direction.perp(), at + 6.0 * direction.perp(), 3.0, WARNING)
                }
                Cue::Still => canvas.stroke(at, at, 4.5, BLACK),
                _ => {}
            }
        }
        passed += length;
    }
}

/// The position and scale of the level's map within the picture.
#[derive(Clone, Copy)]
struct Panel {
    corner: Vec2,
    scale: f32,
    /// The point of the world that lies at `corner`.
    origin: Vec2,
}

impl Panel {
    fn at(self, point: Vec2) -> Vec2 {
        self.corner + (point - self.origin) * self.scale
    }

    fn ground(self, canvas: &mut Canvas<'_>, course: &Course, colour_at: impl Fn(Vec2) -> Vec3) {
        let (walkable, grid) = (course.walkable(), course.walkable().grid());
        canvas.fill(self.corner, grid.size() * self.scale, |pixel| {
            let point = self.origin + pixel / self.scale;
            (if walkable.values()[grid.nearest(point)] { colour_at(point) } else { UNREACHABLE }, 1.0)
        });
    }

    fn waypoints(self, canvas: &mut Canvas<'_>, course: &Course) {
        let (settings, route) = (course.settings(), course.route());
        let middles = settings
            .checkpoints
            .iter()
            .map(|area| area.bounds(course.walkable().grid()))
            .map(|(min, max)| (min.midpoint(max), "C"));
        middles
            .chain([(settings.start, "S"), (route[route.len() - 1], "G")])
            .for_each(|(point, letter)| Mark::Letter(letter).draw(canvas, self.at(point)));
    }
}

fn legend(canvas: &mut Canvas<'_>, top: f32, entries: &[(Mark, &str)]) {
    for (index, (mark, text)) in entries.iter().enumerate() {
        let at = vec2(28.0 + WIDTH / 4.0 * (index / 3) as f32, top + 30.0 * (index % 3) as f32);
        mark.draw(canvas, at);
        canvas.text(text, at + vec2(24.0, -LINE_HEIGHT / 2.0), 0.0, BLACK);
    }
}

fn blank_picture(height: f32) -> RgbaImage {
    RgbaImage::from_pixel(WIDTH as u32, height as u32, Rgba([255; 4]))
}

pub fn of_audit(course: &Course, field: &FlowField, audit: &Audit) -> RgbaImage {
    let (origin, size) = (field.grid().origin(), field.grid().size());
    let scale = ((WIDTH - 32.0) / size.x).min(MAX_HEIGHT / size.y);
    let panel = Panel { corner: vec2(((WIDTH - size.x * scale) / 2.0).round(), 40.0), scale, origin };
    let bottom = 40.0 + size.y * scale;
    let mut picture = blank_picture(bottom + 112.0);
    let canvas = &mut Canvas::new(&mut picture, LINE_HEIGHT);
    let title = format!(
        "{:.0} x {:.0} m, North up. Route {:.1} m, aligned {:.2}, misleading forks {}",
        size.x,
        size.y,
        audit.route_length,
        audit.aligned,
        audit.misleading().count()
    );
    canvas.text(&title, vec2(16.0, 10.0), 0.0, BLACK);
    panel.ground(canvas, course, |point| if field.sample(point).is_wet() { WET } else { DRY });
    let count = (size * scale / ARROW_SPACING).as_uvec2().max(thalweg::glam::UVec2::ONE);
    for point in (0..count.element_product()).map(|index| {
        origin + (vec2((index % count.x) as f32, (index / count.x) as f32) + 0.5) * size / count.as_vec2()
    }) {
        let (direction, speed) = field.sample(point).velocity.normalize_and_length();
        if speed >= course.settings().min_speed && course.walkable().values()[field.grid().nearest(point)] {
            let half = direction * (3.5 + 1.6 * (speed / course.settings().min_speed).log2()).min(10.0);
            canvas.arrow(panel.at(point) - half, panel.at(point) + half, 1.3, FLOW);
        }
    }
    audit.stretches.iter().for_each(|stretch| {
        route(canvas, &Vec::from_iter(stretch.points.iter().map(|point| panel.at(*point))), stretch.cue)
    });
    audit.dead_ends.iter().for_each(|end| Mark::DeadEnd.draw(canvas, panel.at(*end)));
    for fork in &audit.forks {
        let direction = fork.favoured.map(|toward| (toward - fork.at).normalize_or_zero() * 40.0);
        direction.into_iter().for_each(|direction| {
            canvas.arrow(
                panel.at(fork.at),
                panel.at(fork.at) + direction,
                3.0,
                if fork.verdict == Verdict::Right { FLOW } else { WARNING },
            )
        });
        Mark::Fork(fork.verdict).draw(canvas, panel.at(fork.at));
    }
    panel.waypoints(canvas, course);
    let entries = [
        (Mark::Route(Cue::Aligned), "route: flow leads on"),
        (Mark::Route(Cue::Astray), "route: flow leads astray"),
        (Mark::Route(Cue::Still), "route: too still, or dry"),
        (Mark::Fork(Verdict::Right), "fork: flow is right"),
        (Mark::Fork(Verdict::Misleading), "fork: flow misleads"),
        (Mark::Fork(Verdict::Silent), "fork: flow is silent"),
        (Mark::Letter("S"), "start; G goal; C check"),
        (Mark::DeadEnd, "dead end"),
        (Mark::Arrow, "visible flow"),
        (Mark::Ground(WET), "water to wade"),
        (Mark::Ground(DRY), "dry ground"),
        (Mark::Ground(UNREACHABLE), "cannot be reached"),
    ];
    legend(canvas, bottom + 26.0, &entries);
    picture
}

/// Two heat maps, with the flow and without, of the fraction of walks that passed each place.
pub fn of_walks(course: &Course, field: &FlowField, pairs: &[[Vec<Step>; 2]]) -> RgbaImage {
    let grid = field.grid();
    let scale = ((WIDTH / 2.0 - 24.0) / grid.size().x).min(MAX_HEIGHT / grid.size().y);
    let bottom = 40.0 + grid.size().y * scale;
    let mut picture = blank_picture(bottom + 112.0);
    let (canvas, heat) = (&mut Canvas::new(&mut picture, LINE_HEIGHT), |share: f32| {
        WHITE.lerp(vec3(0.0, 0.08, 0.4), share.sqrt())
    });
    for (group, title) in ["Bots, with flow", "Bots, without flow"].into_iter().enumerate() {
        let (mut shares, mut latest) = (Map::filled(grid, 0.0_f32), vec![usize::MAX; grid.texel_count()]);
        for (run, step) in
            pairs.iter().enumerate().flat_map(|(run, pair)| pair[group].iter().map(move |step| (run, step)))
        {
            for texel in grid
                .touching(step.position - 1.0, step.position + 1.0)
                .filter(|&texel| grid.centre(texel).distance(step.position) < 1.0)
            {
                shares.values_mut()[texel] +=
                    f32::from(std::mem::replace(&mut latest[texel], run) != run) / pairs.len() as f32;
            }
        }
        let panel = Panel {
            corner: vec2(16.0 + (WIDTH / 2.0 - 8.0) * group as f32, 40.0),
            scale,
            origin: grid.origin(),
        };
        canvas.text(title, panel.corner - Vec2::Y * 28.0, 0.0, BLACK);
        panel.ground(canvas, course, |point| heat(shares.sample(point)));
        panel.waypoints(canvas, course);
    }
    let shares = [(0.05, "5% came within a metre"), (0.3, "30%"), (1.0, "all")]
        .map(|(share, text)| (Mark::Ground(heat(share)), text));
    legend(
        canvas,
        bottom + 26.0,
        &[
            &shares[..],
            &[(Mark::Letter("S"), "start; G goal"), (Mark::Ground(UNREACHABLE), "cannot be reached")],
        ]
        .concat(),
    );
    picture
}
