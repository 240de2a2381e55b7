//! The event loop: input, time and frames.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::gpu::{Quality, Show, View};
use thalweg::{Presenter, Simulation};
use winit::application::ApplicationHandler;
use winit::event::{ElementState, KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::WindowId;

use crate::ViewerError;
use crate::camera::Rig;
use crate::screen::Screen;

/// Most time that passes in one frame. A slow machine runs slow, and does not fall ever further behind.
const LONGEST_FRAME: Duration = Duration::from_millis(250);
/// How long to wait before trying a hidden or minimised window again.
const HIDDEN_WAIT: Duration = Duration::from_millis(100);
const PIXELS_PER_NOTCH: f32 = 40.0;
/// How often the times in the title are renewed: slowly enough to read.
const TIMES_INTERVAL: Duration = Duration::from_millis(500);
const SHOWS: [Show; 4] = [Show::Final, Show::Flow, Show::Streaks, Show::Depth];

pub struct App {
    pub outcome: Result<(), ViewerError>,
    simulation: Simulation,
    shown: Option<(Presenter, Screen)>,
    rig: Rig,
    camera_index: usize,
    show_index: usize,
    /// The quality asked for, and the one that the presenter was made with.
    wanted_quality: Option<Quality>,
    quality: Quality,
    /// If times are shown: when they were last renewed, the frames since, and their text.
    times: Option<(Instant, u32, String)>,
    is_paused: bool,
    held: HashSet<KeyCode>,
    dragging: Option<MouseButton>,
    cursor: Vec2,
    last_frame: Instant,
    next_frame: Instant,
    title: String,
}

impl App {
    pub fn new(simulation: Simulation, view: View, wanted_quality: Option<Quality>) -> Self {
        Self {
            outcome: Ok(()),
            rig: Rig::new(view, simulation.level()),
            simulation,
            shown: None,
            camera_index: 0,
            show_index: 0,
            wanted_quality,
            quality: Quality::default(),
            times: None,
            is_paused: false,
            held: HashSet::new(),
            dragging: None,
            cursor: Vec2::ZERO,
            last_frame: Instant::now(),
            next_frame: Instant::now(),
            title: String::new(),
        }
    }

    fn open(&mut self, events: &ActiveEventLoop) -> Result<(), ViewerError> {
        let screen = Screen::open(events)?;
        self.quality = self.wanted_quality.unwrap_or(if screen.gpu.is_software() {
            Quality::Low
        } else {
            Quality::Medium
        });
        let presenter =
            Presenter::new(&screen.gpu.device, &screen.gpu.queue, &self.simulation, self.quality)?;
        self.shown = Some((presenter, screen));
        self.last_frame = Instant::now();
        Ok(())
    }

    fn end_on_failure(&mut self, events: &ActiveEventLoop, outcome: Result<(), ViewerError>) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }

    fn wish(&self) -> Vec3 {
        let held = |key| f32::from(self.held.contains(&key));
        let axis = |less, more| held(more) - held(less);
        let haste = 1.0 + 3.0 * held(KeyCode::ShiftLeft).max(held(KeyCode::ShiftRight));
        vec3(
            axis(KeyCode::KeyA, KeyCode::KeyD),
            axis(KeyCode::KeyQ, KeyCode::KeyE),
            axis(KeyCode::KeyW, KeyCode::KeyS),
        ) * haste
    }

    fn frame(&mut self) -> Result<(), ViewerError> {
        let now = Instant::now();
        let elapsed = (now - std::mem::replace(&mut self.last_frame, now)).min(LONGEST_FRAME);
        self.rig.travel(self.wish(), elapsed.as_secs_f32());
        if !self.is_paused {
            self.simulation.advance(elapsed.as_secs_f64());
        }
        let Some((presenter, screen)) = &mut self.shown else { return Ok(()) };
        if let Some(quality) = self.wanted_quality.filter(|wanted| *wanted != self.quality) {
            *presenter = Presenter::new(&screen.gpu.device, &screen.gpu.queue, &self.simulation, quality)?;
            self.quality = quality;
        }
        if !screen.present(|target| {
            presenter.draw(&self.simulation, self.rig.view(), SHOWS[self.show_index], target)
        })? {
            self.next_frame = now + HIDDEN_WAIT;
        }
        if let Some((since, frames, text)) = &mut self.times {
            *frames += 1;
            if since.elapsed() > TIMES_INTERVAL {
                let passes = presenter
                    .renderer()
                    .pass_times()
                    .iter()
                    .map(|pass| format!(", {} {:.1}", pass.name, 1e3 * pass.seconds));
                let adapter = if screen.gpu.is_software() { " on a software adapter" } else { "" };
                *text = format!(
                    " frame {:.1}{} ms{adapter}",
                    1e3 * since.elapsed().as_secs_f64() / f64::from(*frames),
                    String::from_iter(passes)
                );
                (*since, *frames) = (Instant::now(), 0);
            }
        }
        let title = format!(
            "Thalweg: {} ({}, {}{}){}",
            self.simulation.level().path().file_name().unwrap_or_default().display(),
            Quality::NAMED.iter().find(|named| named.1 == self.quality).map_or("", |named| named.0),
            if self.rig.flies { "fly" } else { "orbit" },
            if self.is_paused { ", paused" } else { "" },
            self.times.as_ref().map_or("", |times| &times.2),
        );
        if title != self.title {
            screen.window.set_title(&title);
            self.title = title;
        }
        Ok(())
    }

    fn press(&mut self, events: &ActiveEventLoop, key: KeyCode) {
        match key {
            KeyCode::Escape => events.exit(),
            KeyCode::Space => self.is_paused ^= true,
            KeyCode::KeyF => self.rig.flies ^= true,
            KeyCode::KeyV => self.show_index = (self.show_index + 1) % SHOWS.len(),
            KeyCode::KeyT => self.times = self.times.take().xor(Some((Instant::now(), 0, String::new()))),
            KeyCode::Digit1 => self.wanted_quality = Some(Quality::Low),
            KeyCode::Digit2 => self.wanted_quality = Some(Quality::Medium),
            KeyCode::Digit3 => self.wanted_quality = Some(Quality::High),
            KeyCode::KeyC => {
                let level = self.simulation.level();
                let mut views = vec![View::opening(level, self.simulation.field())];
                views.extend(level.scene().cameras.iter().skip(1).map(View::from).chain([View::Top]));
                self.camera_index = (self.camera_index + 1) % views.len();
                self.rig = Rig::new(views[self.camera_index], level);
            }
            _ => drop(self.held.insert(key)),
        }
    }

    fn move_cursor(&mut self, to: Vec2) {
        let moved = to - std::mem::replace(&mut self.cursor, to);
        match (self.dragging, &self.shown) {
            (Some(MouseButton::Left), _) => self.rig.turn(moved),
            (Some(_), Some((_, screen))) => {
                self.rig.pan(moved / screen.window.inner_size().height.max(1) as f32)
            }
            _ => {}
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.shown.is_none() {
            let outcome = self.open(events);
            self.end_on_failure(events, outcome);
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::RedrawRequested if !events.exiting() => {
                let outcome = self.frame();
                self.end_on_failure(events, outcome);
            }
            WindowEvent::KeyboardInput {
                event: KeyEvent { physical_key: PhysicalKey::Code(key), state, repeat: false, .. },
                is_synthetic: false,
                ..
            } => match state {
                ElementState::Pressed => self.press(events, key),
                ElementState::Released => drop(self.held.remove(&key)),
            },
            WindowEvent::Focused(false) => self.held.clear(),
            WindowEvent::MouseInput { state, button, .. } => {
                self.dragging = state.is_pressed().then_some(button)
            }
            WindowEvent::CursorMoved { position, .. } => {
                self.move_cursor(vec2(position.x as f32, position.y as f32))
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => {
                self.rig.zoom(notches)
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                self.rig.zoom(pixels.y as f32 / PIXELS_PER_NOTCH)
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        if Instant::now() < self.next_frame {
            events.set_control_flow(ControlFlow::WaitUntil(self.next_frame));
        } else if let Some((_, screen)) = &self.shown {
            events.set_control_flow(ControlFlow::Wait);
            screen.window.request_redraw();
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go while the display is still connected.
        self.shown = None;
    }
}
