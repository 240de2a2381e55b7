//! Falls and white water on the GPU: the particles that go over them, and every way of drawing them.

use image::{Rgba, RgbaImage};
use thalweg::ecs::internal::SimulationExt;
use thalweg::flow::internal::{FieldFallsExt, Translate};
use thalweg::glam::camera::rh::{proj::directx, view::look_at_mat4};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Frame, Legend, Quality, Renderer, Show, View};
use thalweg::{FlowField, Presenter, Simulation, wgpu};

use super::Studio;
use super::origin::{FAR, moved};
use super::perceptual::Difference;
use crate::support::{level, simulation};

const QUALITIES: [Quality; 2] = [Quality::Low, Quality::Medium];
/// An opaque red liquid that never foams, and so throws no spray.
const RED: &str = "colour: (1, 0, 0), clarity: 0.01, foam: 0, reflection: 0, scum: 0";
/// The same with green foam.
const FOAMING: &str = "colour: (1, 0, 0), clarity: 0.01, foam_colour: (0, 1, 0), reflection: 0, scum: 0";
/// From downstream: the whole fall, and a part of its sheet.
const WHOLE: View = View::Perspective { eye: vec3(15.0, 6.0, 3.5), target: vec3(7.0, 3.0, 2.0), fov: 45.0 };
const SHEET: View = View::Perspective { eye: vec3(15.0, 4.0, 2.0), target: vec3(7.2, 4.0, 2.0), fov: 8.0 };
/// The foot, with none of the land beyond the level's edge, which keeps the shape that it had at the start.
const FOOT: View = View::Perspective { eye: vec3(17.0, 4.0, 2.0), target: vec3(7.5, 1.6, 2.0), fov: 14.0 };

/// A channel 4 m wide with a grey cliff at x = 6, from a height of 5 m to a pool at 1 m.
#[derive(Clone, Copy)]
pub struct Ledge<'a> {
    /// Degrees by which the lip is turned.
    pub turn: f32,
    pub discharge: f32,
    pub live: bool,
    pub look: &'a str,
    pub props: &'a str,
    /// Further fields of the scene.
    pub rest: &'a str,
}

impl Default for Ledge<'_> {
    fn default() -> Self {
        Self { turn: 0.0, discharge: 2.0, live: false, look: "", props: "", rest: "" }
    }
}

impl Ledge<'_> {
    fn water(self) -> String {
        let Self { discharge, live, look, .. } = self;
        format!(
            "look: ({look}), flow: Hydraulic(roughness: 0.015, live: {live},
                inflows: [(area: West, discharge: {discharge})], outflows: [(area: East, level: 1)],
                pools: [(area: Rect(min: (6, 0), max: (18, 4)), level: 1)])"
        )
    }

    fn fields_with(self, width: f32, waters: &str) -> String {
        let Self { turn, props, rest, .. } = self;
        let centre = vec2(6.0, 2.0) - 10.0 * Vec2::from_angle(-turn.to_radians());
        format!(
            "terrain: Flat(size: (18, {width})), {waters}, props: [(shape: Box(size: (20, 12, 30)), at: ({}, -1, {}),
                rotation: (0, {turn}, 0), material: Plain, colour: (0.5, 0.5, 0.5)), {props}], {rest}",
            centre.x, centre.y
        )
    }

    pub fn fields(self) -> String {
        self.fields_with(4.0, &format!("water: ({})", self.water()))
    }

    /// As a further liquid, with a still pool of the main water to its South.
    fn beside_a_pool(self) -> String {
        let area = "area: Rect(min: (0, 0), max: (18, 4))";
        let pool = "water: (flow: Uniform(level: 0.5), look: (colour: (0, 0, 1), clarity: 0.01))";
        self.fields_with(7.0, &format!("{pool}, waters: [(name: \"fall\", {area}, {})]", self.water()))
    }

    fn studio(self, quality: Quality) -> Studio {
        studio(quality, simulation(&self.fields()))
    }
}

fn studio(quality: Quality, simulation: Simulation) -> Studio {
    Studio::at_quality(quality, simulation, 96, 72)
}

/// The share of a picture in which one channel is much the brightest.
fn share(picture: &RgbaImage, channel: usize) -> f32 {
    let is_brightest =
        |pixel: &&Rgba<u8>| (1..3).all(|by| pixel[channel] > pixel[(channel + by) % 3].saturating_add(30));
    picture.pixels().filter(is_brightest).count() as f32 / picture.pixels().len() as f32
}

/// A narrow view down on the water at `x`, from the side, so that no sheet is in front of it.
fn water_at(field: &FlowField, x: f32) -> View {
    let target = vec3(x, field.sample(vec2(x, 2.0)).surface, 2.0);
    View::Perspective { eye: target + vec3(0.0, 6.0, 0.5), target, fov: 10.0 }
}

/// Checks that the water of `FOAMING` has no foam above the lip, and much just beyond the foot.
#[track_caller]
fn assert_foams_below(field: &FlowField, mut shoot: impl FnMut(View) -> RgbaImage) {
    let [above, below] = [3.5, 9.3].map(|x| share(&shoot(water_at(field, x)), 1));
    println!("foam: {above:.2} above the lip, {below:.2} below");
    assert!(above == 0.0 && below > 0.15);
}

#[track_caller]
fn assert_alike(a: &RgbaImage, b: &RgbaImage) {
    let difference = Difference::between(a, b);
    assert!(difference.is_tolerable(), "{difference:.2?}");
}

const EMITTERS: &str = "emitters: [
    (area: Rect(min: (3, 1), max: (4, 3)), rate: 200, life: 3.5),
    (area: Rect(min: (3, 1), max: (4, 3)), rate: 200, life: 3.5, motion: Suspended),
    (area: Rect(min: (2, 1), max: (3, 3)), rate: 200, life: 3.5, motion: Spray, velocity: (0, 1, 0), spread: 0.1)]";

#[test]
fn particles_leave_the_lip_at_the_waters_speed_fly_its_parabola_and_ride_on() {
    // 0.5 m²/s leaves a free overfall 0.21 m deep, at 2.38 m/s.
    let near = level(&Ledge { rest: EMITTERS, ..Default::default() }.fields());
    for origin in [Vec2::ZERO, FAR] {
        let mut studio = Studio::new(Simulation::new(moved(&near, origin)).unwrap(), 1, 1);
        for emitter in 0..3 {
            let all = studio.particles(emitter, 6.0);
            let all = Vec::from_iter(all.iter().map(|(at, velocity)| (at.translated(-origin), *velocity)));
            let falling = Vec::from_iter(all.iter().filter(|(_, velocity)| velocity.y < -2.0));
            let worst = |error: fn(Vec3, Vec3) -> f32| {
                falling.iter().map(|(at, velocity)| error(*at, *velocity).abs()).fold(0.0, f32::max)
            };
            let speed = worst(|_, velocity| velocity.xz().distance(vec2(2.38, 0.0)));
            let reach = worst(|at, velocity| at.x - 6.0 + 2.38 * velocity.y / 9.81);
            let height = worst(|at, velocity| at.y + velocity.y * velocity.y / 19.62 - 5.105);
            let landed =
                all.iter().filter(|(at, velocity)| at.x > 7.9 && at.y < 1.2 && velocity.y == 0.0).count();
            println!(
                "{} fall, {landed} landed: off by {speed:.3} m/s, {reach:.3} m, {height:.3} m",
                falling.len()
            );
            assert!(all.len() == 700 && falling.len() > 120 && landed > 50, "{}", all.len());
            assert!(speed < 0.02 && reach < 0.1 && height < 0.2);
        }
    }
}

#[test]
fn particles_stay_in_the_sheet_of_a_turned_lip_and_of_live_water() {
    for (turn, live) in [(30.0, false), (0.0, true)] {
        let mut studio = Ledge { turn, live, rest: EMITTERS, ..Default::default() }.studio(Quality::Low);
        let (all, field) = (studio.particles(0, 15.0), studio.simulation.base_field());
        let falling = Vec::from_iter(all.iter().filter(|(_, velocity)| velocity.y < -2.0));
        let error = |(at, velocity): &&(Vec3, Vec3)| {
            field
                .falling_velocity(*at)
                .map_or(f32::INFINITY, |sheet| sheet.distance(*velocity) / sheet.length())
        };
        // The strips of a turned lip differ from their neighbours, so the nearest is not always a particle's own.
        let mean = falling.iter().map(error).sum::<f32>() / falling.len() as f32;
        println!("{} of {} fall, {:.1}% off the sheet's velocity", falling.len(), all.len(), 100.0 * mean);
        assert!(all.len() == 700 && falling.len() > 100 && mean < 0.08);
    }
}

#[test]
fn a_sheet_has_its_own_liquids_look_and_only_the_pool_foams() {
    for quality in QUALITIES {
        for fields in [Ledge::fields, Ledge::beside_a_pool] {
            let of = |look| studio(quality, simulation(&fields(Ledge { look, ..Default::default() })));
            let red = share(&of(RED).shoot(SHEET, Show::Final, 1.0), 0);
            assert!(red > 0.8, "{quality:?}: {red}");
            let mut studio = of(FOAMING);
            let field = studio.simulation.base_field().clone();
            assert_foams_below(&field, |view| studio.shoot(view, Show::Final, 1.0));
        }
    }
}

#[test]
fn from_under_water_the_mirror_hides_the_fall_and_the_plunge_pool_is_milky() {
    for quality in QUALITIES {
        let look = "colour: (0, 0, 0.3), tint: (1, 1, 1), foam_colour: (1, 0, 0), scum: 0";
        let mut studio = Ledge { look, ..Default::default() }.studio(quality);
        let mut shoot =
            |eye, target| studio.shoot(View::Perspective { eye, target, fov: 6.0 }, Show::Final, 1.0);
        // These rays meet the surface where the foam has gone.
        let [above, below] = [1.3, 0.8].map(|y| share(&shoot(vec3(17.5, y, 2.0), vec3(7.5, 3.0, 2.0)), 0));
        let [milky, clear] = [8.6, 17.5].map(|x| share(&shoot(vec3(x, 0.6, 2.0), vec3(x, 0.3, 3.0)), 0));
        println!("{quality:?}: {above:.2} from above, {below:.2} from below; {milky:.2} and {clear:.2}");
        assert!(above > 0.5 && below < 0.05 && milky > 0.9 && clear == 0.0);
    }
}

#[test]
fn a_far_fall_looks_the_same() {
    let ledge = Ledge { rest: EMITTERS, ..Default::default() };
    for near in [ledge.fields(), ledge.beside_a_pool()].map(|fields| level(&fields)) {
        let [near, far] = [Vec2::ZERO, FAR].map(|origin| {
            let View::Perspective { eye, target, fov } = WHOLE else { unreachable!() };
            let view =
                View::Perspective { eye: eye.translated(origin), target: target.translated(origin), fov };
            studio(Quality::Medium, Simulation::new(moved(&near, origin)).unwrap()).shoot(
                view,
                Show::Final,
                4.0,
            )
        });
        assert_alike(&near, &far);
    }
}

#[test]
fn a_live_fall_comes_and_goes_and_is_drawn_as_a_new_presenter_would_draw_it() {
    let ledge = Ledge { live: true, discharge: 0.0, look: FOAMING, ..Default::default() };
    for fields in [ledge.fields(), ledge.beside_a_pool()] {
        let mut studio = studio(Quality::Medium, simulation(&fields));
        for (discharge, time) in [(0.0, 1.0), (2.0, 10.0), (0.0, 400.0)] {
            studio.simulation.set_discharge(0, discharge).unwrap();
            for step in (0..4).rev() {
                studio.presenter.advance_to(&mut studio.simulation, time - 0.25 * f64::from(step)).unwrap();
                studio.presenter.follow(&studio.simulation).unwrap();
            }
            let sheet = studio.shoot(SHEET, Show::Final, time);
            let covered = share(&sheet, 0) + share(&sheet, 1);
            assert!(if discharge > 0.0 { covered > 0.4 } else { covered == 0.0 }, "{covered} at {time}");

            let followed = studio.shoot(FOOT, Show::Final, time);
            let Studio { gpu, simulation, .. } = &studio;
            let fresh = Presenter::new(&gpu.device, &gpu.queue, simulation, Quality::Medium).unwrap();
            let mut old = std::mem::replace(&mut studio.presenter, fresh);
            studio.presenter.renderer().inherit_caches(old.renderer());
            assert_alike(&followed, &studio.shoot(FOOT, Show::Final, time));
        }
    }
}

#[test]
fn an_edit_of_the_look_or_the_flow_and_a_restored_snapshot_reach_the_fall() {
    let (first, second) = (Ledge::default(), Ledge { look: FOAMING, ..Default::default() });
    let third = Ledge { discharge: 0.5, ..second };
    let fresh = [second, third].map(|ledge| ledge.studio(Quality::Medium).shoot(WHOLE, Show::Final, 0.0));
    assert!(!Difference::between(&fresh[0], &fresh[1]).is_tolerable());

    let mut studio = first.studio(Quality::Medium);
    studio.shoot(WHOLE, Show::Final, 0.0);
    // As the editor applies them.
    let mut edit = |ledge: Ledge<'_>, has_new_flow: bool| {
        let level = level(&ledge.fields());
        let field = has_new_flow.then(|| level.solve(|_| {}).unwrap().field);
        studio.presenter.renderer().restyle(studio.simulation.level(), &level).unwrap();
        studio.simulation.adopt(level, field);
        studio.shoot(WHOLE, Show::Final, 0.0)
    };
    assert_alike(&edit(second, false), &fresh[0]);
    assert_alike(&edit(third, true), &fresh[1]);

    let snapshot = studio.simulation.snapshot();
    studio.simulation.set_discharge(0, 4.0).unwrap();
    studio.shoot(WHOLE, Show::Final, 5.0);
    studio.simulation.restore(&snapshot).unwrap();
    assert_alike(&studio.shoot(WHOLE, Show::Final, 0.0), &fresh[1]);
}

#[test]
fn a_renderer_that_is_given_only_fields_draws_their_falls_and_foam() {
    let ledge = Ledge { look: FOAMING, ..Default::default() };
    for fields in [ledge.fields(), ledge.beside_a_pool()] {
        let studio = studio(Quality::Medium, simulation(&fields));
        let (gpu, level, field) = (&studio.gpu, studio.simulation.level(), studio.simulation.base_field());
        let shoot = |renderer: &mut Renderer, view| {
            renderer.draw(&Frame::new(view, 0.0), studio.capture.target());
            studio.capture.read().unwrap()
        };
        let mut renderer = Renderer::new(&gpu.device, &gpu.queue, level, field, Quality::Medium).unwrap();
        assert_foams_below(field, |view| shoot(&mut renderer, view));
        let first = shoot(&mut renderer, WHOLE);

        let mut without_falls = field.clone();
        without_falls.set_falls(Vec::new());
        for (field, has_sheet) in [(&without_falls, false), (field, true)] {
            renderer.set_field(field, 1e3).unwrap();
            let sheet = shoot(&mut renderer, SHEET);
            let covered = share(&sheet, 0) + share(&sheet, 1);
            assert!(if has_sheet { covered > 0.4 } else { covered == 0.0 }, "{covered}");
        }
        assert_alike(&first, &shoot(&mut renderer, WHOLE));

        let other = simulation("terrain: Flat(size: (3, 3))");
        assert!(renderer.set_white_water(other.white_water()).is_err());
    }
}

#[test]
fn a_fall_goes_over_a_callers_target_and_is_hidden_by_its_depth_in_either_direction() {
    let mut studio = Ledge { look: FOAMING, ..Default::default() }.studio(Quality::Medium);
    let view_from_world = look_at_mat4(vec3(17.0, 3.0, 2.0), vec3(7.0, 3.0, 2.0), Vec3::Y);
    for clip_from_view in
        [directx::perspective(0.3, 1.0, 0.5, 200.0), directx::perspective_infinite_reverse(0.3, 1.0, 0.5)]
    {
        // A blue wall behind the sheet, and one in front of it and of its spray.
        let [behind, in_front] = [10.95, 2.0].map(|metres| {
            let wall = clip_from_view.project_point3(Vec3::NEG_Z * metres).z;
            studio.shoot_over(View::Matrices { view_from_world, clip_from_view }, wgpu::Color::BLUE, wall)
        });
        assert!(share(&behind, 2) < 0.4, "{}", share(&behind, 2));
        assert!(in_front.pixels().all(|pixel| pixel.0 == [0, 0, 255, 255]));
    }
}

#[test]
fn the_foam_chart_shows_the_simulations_foam() {
    let mut studio = Studio::new(simulation(&Ledge::default().fields()), 72, 16);
    let (chart, white) = (studio.shoot(View::Top, Show::Foam, 0.0), studio.simulation.white_water());
    let legend = Legend::of(Show::Foam, studio.simulation.field()).unwrap();
    let foam_at = |x: u32, y: u32| white.sample((vec2(x as f32, y as f32) + 0.5) / 4.0).foam;
    let is_right = |(x, y, pixel): &(u32, u32, &Rgba<u8>)| {
        let expected = 255.0 * legend.colour(foam_at(*x, *y) / legend.top);
        (0..3).all(|channel| (f32::from(pixel[channel]) - expected[channel]).abs() < 3.0)
    };
    // The rest are under arrows.
    let right = Vec::from_iter(chart.enumerate_pixels().filter(is_right).map(|(x, y, _)| foam_at(x, y)));
    let foaming = right.iter().filter(|foam| **foam > 0.3).count();
    assert!(right.len() > 72 * 16 * 3 / 4 && foaming > 50, "{}, {foaming}", right.len());
}
