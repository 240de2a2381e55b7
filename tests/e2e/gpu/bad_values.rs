//! No number that a caller passes makes drawing panic or fail.

use thalweg::glam::{Mat4, Vec3};
use thalweg::gpu::{Capture, Frame, Quality, Show, View};
use thalweg::scene::Burst;

use super::Studio;
use crate::bad_values::{Call, GAME_CALLS, calls, pond, survives};

fn studio() -> Studio {
    Studio::at_quality(Quality::Low, pond(), 32, 32)
}

fn draws(studio: &mut Studio) {
    studio.shoot(View::Top, Show::Final, studio.simulation.clock().time() + 0.05);
    studio.gpu.check().unwrap();
}

#[test]
fn what_a_game_does_can_be_drawn() {
    let calls: &[Call<Studio>] = calls!(|studio, n| GAME_CALLS.iter().for_each(|(_, call)| {
        let start = studio.simulation.snapshot();
        call(&mut studio.simulation, n);
        draws(studio);
        studio.simulation.restore(&start).unwrap();
    }));
    survives(studio, calls, draws);
}

#[test]
fn the_renderer_draws_on() {
    let calls: &[Call<Studio>] = calls!(|studio, n| {
        let _ = Capture::new(&studio.gpu, n as u32, n as u32);
        for show in [Show::Final, Show::Flow] {
            studio.shoot(View::Perspective { eye: Vec3::splat(n), target: Vec3::ZERO, fov: n }, show, 0.1);
            let matrix = Mat4::from_cols_array(&[n; 16]);
            studio.shoot(View::Matrices { view_from_world: matrix, clip_from_view: matrix }, show, 0.1);
        }
        let post = studio.simulation.find("post").unwrap();
        studio.presenter.mask_value(post, Vec3::splat(n)).unwrap().wait();
        let renderer = studio.presenter.renderer();
        let _ = renderer.read_particles(n as usize);
        let _ = renderer.set_field(studio.simulation.field(), n);
        renderer.emit(n as usize, f64::from(n), Burst::new(Vec3::ONE, 3));
        renderer.set_blob_divisor(n as u32);
        renderer.advance_effects(f64::from(n));
        renderer.draw(&Frame::new(View::Top, f64::from(n)), studio.capture.target());
    });
    survives(studio, calls, draws);
}
