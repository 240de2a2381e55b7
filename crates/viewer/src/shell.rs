//! The event loop that every window shares: input through egui, a mode's own picture, and egui's over that.

use std::time::{Duration, Instant};

use thalweg::gpu::{Gpu, GpuError};
use thalweg::wgpu;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use crate::ViewerError;
use crate::input::Input;
use crate::screen::Screen;

/// Most time that passes in one frame. A slow machine runs slow, and does not fall ever further behind.
const LONGEST_FRAME: Duration = Duration::from_millis(250);
/// How long to wait before trying a hidden or minimised window again.
const HIDDEN_WAIT: Duration = Duration::from_millis(100);

/// What a window is for.
pub trait Mode {
    /// Takes a frame's input and lays its panels out. Returns whether the window stays open.
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError>;

    /// Draws what lies under the panels.
    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError>;

    fn title(&self) -> String;
}

/// The mode goes first, so that what it holds of the device goes before the window does.
struct Open<M> {
    mode: M,
    painter: egui_wgpu::Renderer,
    gui: egui_winit::State,
    screen: Screen,
    input: Input,
    title: String,
    last_frame: Instant,
    next_frame: Instant,
}

struct Shell<M, F> {
    make: Option<F>,
    open: Option<Open<M>>,
    outcome: Result<(), ViewerError>,
}

pub fn run<M: Mode>(
    events: EventLoop<()>,
    make: impl FnOnce(&Gpu) -> Result<M, ViewerError>,
) -> Result<(), ViewerError> {
    let mut shell = Shell { make: Some(make), open: None, outcome: Ok(()) };
    events.run_app(&mut shell).map_err(|error| ViewerError::Window(error.to_string()))?;
    shell.outcome
}

impl<M: Mode> Open<M> {
    fn new(
        events: &ActiveEventLoop,
        make: impl FnOnce(&Gpu) -> Result<M, ViewerError>,
    ) -> Result<Self, ViewerError> {
        let (screen, context) = (Screen::open(events)?, egui::Context::default());
        context.set_theme(egui::Theme::Dark);
        // A second pass would see no input, and modes act on theirs as they lay out.
        context.options_mut(|options| options.max_passes = std::num::NonZeroUsize::MIN);
        let (scale, longest) = (
            screen.window.scale_factor() as f32,
            screen.gpu.device.limits().max_texture_dimension_2d as usize,
        );
        Ok(Self {
            mode: make(&screen.gpu)?,
            painter: egui_wgpu::Renderer::new(&screen.gpu.device, screen.format, Default::default()),
            gui: egui_winit::State::new(
                context,
                egui::ViewportId::ROOT,
                &screen.window,
                Some(scale),
                None,
                Some(longest),
            ),
            screen,
            input: Input::default(),
            title: String::new(),
            last_frame: Instant::now(),
            next_frame: Instant::now(),
        })
    }

    /// Returns whether the window stays open.
    fn frame(&mut self) -> Result<bool, ViewerError> {
        let (now, context, mut outcome) = (Instant::now(), self.gui.egui_ctx().clone(), Ok(true));
        let (raw, elapsed) = (
            self.gui.take_egui_input(&self.screen.window),
            now - std::mem::replace(&mut self.last_frame, now),
        );
        self.input.begin(&raw, elapsed.min(LONGEST_FRAME).as_secs_f32(), context.egui_wants_keyboard_input());
        let mut output = context.run_ui(raw, |ui| outcome = self.mode.update(ui, &mut self.input));
        self.input.wants_to_close = false;
        self.gui.handle_platform_output(&self.screen.window, std::mem::take(&mut output.platform_output));
        let Gpu { device, queue, .. } = self.screen.gpu.clone();
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.painter.update_texture(&device, &queue, id, delta));
        }
        let (freed, pixels_per_point) =
            (std::mem::take(&mut output.textures_delta.free), output.pixels_per_point);
        let shapes = context.tessellate(std::mem::take(&mut output.shapes), pixels_per_point);
        if !outcome? {
            return Ok(false);
        }
        let was_shown = self.screen.present(|target| {
            self.mode.draw(target)?;
            let size = egui_wgpu::ScreenDescriptor {
                size_in_pixels: [target.texture().width(), target.texture().height()],
                pixels_per_point,
            };
            let mut encoder = device.create_command_encoder(&Default::default());
            let uploads = self.painter.update_buffers(&device, &queue, &mut encoder, &shapes, &size);
            let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
            let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops,
            })];
            self.painter.render(
                &mut encoder
                    .begin_render_pass(&wgpu::RenderPassDescriptor {
                        color_attachments,
                        ..Default::default()
                    })
                    .forget_lifetime(),
                &shapes,
                &size,
            );
            queue.submit(uploads.into_iter().chain([encoder.finish()]));
            Ok(())
        })?;
        if !was_shown {
            // Uploads wait for a submission, and would pile up while the window is hidden.
            queue.submit([]);
            self.next_frame = now + HIDDEN_WAIT;
        }
        freed.iter().for_each(|id| self.painter.free_texture(id));
        let title = format!("Thalweg: {}", self.mode.title());
        if title != self.title {
            self.screen.window.set_title(&title);
            self.title = title;
        }
        Ok(true)
    }
}

impl<M: Mode, F> Shell<M, F> {
    fn follow(&mut self, events: &ActiveEventLoop, stays_open: Result<bool, ViewerError>) {
        if !matches!(stays_open, Ok(true)) {
            self.outcome = stays_open.map(drop);
            events.exit();
        }
    }
}

impl<M: Mode, F: FnOnce(&Gpu) -> Result<M, ViewerError>> ApplicationHandler for Shell<M, F> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if let Some(make) = self.make.take() {
            let opened = Open::new(events, make).map(|open| self.open = Some(open));
            self.follow(events, opened.map(|()| true));
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = self.open.as_mut().filter(|_| !events.exiting()) else { return };
        let stays_open = match event {
            WindowEvent::Destroyed => Ok(false),
            // A minimised window may get no redraws, and must still answer.
            WindowEvent::CloseRequested => {
                open.input.wants_to_close = true;
                open.screen.window.set_minimized(false);
                open.frame()
            }
            WindowEvent::RedrawRequested => open.frame(),
            event => {
                let _ = open.gui.on_window_event(&open.screen.window, &event);
                Ok(true)
            }
        };
        self.follow(events, stays_open);
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        match &self.open {
            Some(open) if Instant::now() < open.next_frame => {
                events.set_control_flow(ControlFlow::WaitUntil(open.next_frame))
            }
            Some(open) => {
                events.set_control_flow(ControlFlow::Wait);
                open.screen.window.request_redraw();
            }
            None => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go while the display is still connected.
        self.open = None;
    }
}
