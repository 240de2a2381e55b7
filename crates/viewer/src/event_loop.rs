//! The event loop that every window shares. Each frame it reads input, lets the `App` draw, and draws egui on top.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use thalweg::gpu::{Gpu, GpuError};
use thalweg::wgpu;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use crate::error::ViewerError;
use crate::input::Input;
use crate::surface::WindowSurface;

/// The longest time step of one frame, so that a slow machine runs slowly instead of falling ever further behind.
const MAX_FRAME_TIME: Duration = Duration::from_millis(250);
/// How long to wait before trying a hidden or minimised window again.
const HIDDEN_WAIT: Duration = Duration::from_millis(100);
/// The window gives up once it has lost this many devices within that time.
const MOST_LOSSES: usize = 4;
const LOSS_MEMORY: Duration = Duration::from_secs(30);

/// Set this, and the window destroys its own device before its next frame. For tests.
pub static DESTROYS_DEVICE: AtomicBool = AtomicBool::new(false);

/// The contents of a window: the editor, a playtest or the flow painter.
pub trait App {
    /// Takes a frame's input and lays its panels out. Returns whether the window stays open.
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError>;

    /// Draws what lies under the panels.
    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError>;

    fn title(&self) -> String;

    /// Makes all that it keeps on the GPU, and in egui, again. If `saves_memory`, it uses as little as it can.
    fn move_to(&mut self, gpu: &Gpu, saves_memory: bool) -> Result<(), GpuError>;
}

/// Fields are dropped in order. `app` comes first, so that its GPU resources are freed before the window closes.
struct OpenWindow<M> {
    app: M,
    gui_renderer: egui_wgpu::Renderer,
    gui: egui_winit::State,
    surface: WindowSurface,
    input: Input,
    title: String,
    last_frame: Instant,
    next_frame: Instant,
    /// When each recent device was lost.
    losses: Vec<Instant>,
}

struct Handler<M, F> {
    make_app: Option<F>,
    open: Option<OpenWindow<M>>,
    outcome: Result<(), ViewerError>,
}

pub fn run<M: App>(
    events: EventLoop<()>,
    make_app: impl FnOnce(&Gpu) -> Result<M, ViewerError>,
) -> Result<(), ViewerError> {
    let mut handler = Handler { make_app: Some(make_app), open: None, outcome: Ok(()) };
    events.run_app(&mut handler).map_err(|error| ViewerError::Window(error.to_string()))?;
    handler.outcome
}

fn gui_for(surface: &WindowSurface) -> (egui_wgpu::Renderer, egui_winit::State) {
    let (context, device) = (egui::Context::default(), &surface.gpu.device);
    context.set_theme(egui::Theme::Dark);
    // Apps handle input during layout, so egui must not lay a frame out twice: a second pass sees no input.
    context.options_mut(|options| options.max_passes = std::num::NonZeroUsize::MIN);
    let (scale, max_side) =
        (surface.window.scale_factor() as f32, device.limits().max_texture_dimension_2d as usize);
    (
        egui_wgpu::Renderer::new(device, surface.format, Default::default()),
        egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            &surface.window,
            Some(scale),
            None,
            Some(max_side),
        ),
    )
}

impl<M: App> OpenWindow<M> {
    fn new(
        events: &ActiveEventLoop,
        make_app: impl FnOnce(&Gpu) -> Result<M, ViewerError>,
    ) -> Result<Self, ViewerError> {
        let surface = WindowSurface::open(events)?;
        let (gui_renderer, gui) = gui_for(&surface);
        Ok(Self {
            app: make_app(&surface.gpu)?,
            gui_renderer,
            gui,
            surface,
            input: Input::default(),
            title: String::new(),
            last_frame: Instant::now(),
            next_frame: Instant::now(),
            losses: Vec::new(),
        })
    }

    /// Runs a frame, and moves to a new device if that one was lost. Returns whether the window stays open.
    fn frame(&mut self, events: &ActiveEventLoop) -> Result<bool, ViewerError> {
        if DESTROYS_DEVICE.swap(false, Ordering::Relaxed) {
            self.surface.gpu.device.destroy();
        }
        // Egui's renderer panics if the device is lost in the middle of the frame.
        let attempt = || self.surface.gpu.check().map_err(ViewerError::from).and_then(|()| self.try_frame());
        let outcome = catch_unwind(AssertUnwindSafe(attempt));
        let failure = match (outcome, self.surface.gpu.check()) {
            (Ok(Ok(false)), _) => return Ok(false),
            (_, Err(failure @ (GpuError::Lost(_) | GpuError::OutOfMemory))) => failure,
            (Ok(outcome), _) => return outcome,
            (Err(panic), _) => resume_unwind(panic),
        };
        self.losses.retain(|time| time.elapsed() < LOSS_MEMORY);
        self.losses.push(Instant::now());
        if self.losses.len() >= MOST_LOSSES {
            return Err(failure.into());
        }
        self.surface.reopen(events)?;
        (self.gui_renderer, self.gui) = gui_for(&self.surface);
        self.app.move_to(&self.surface.gpu, matches!(failure, GpuError::OutOfMemory))?;
        let reason = failure.to_string();
        let line =
            format!("note: {}; the window has opened it again\n", reason.lines().next().unwrap_or_default());
        drop(std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()));
        Ok(true)
    }

    fn try_frame(&mut self) -> Result<bool, ViewerError> {
        let (now, context, mut outcome) = (Instant::now(), self.gui.egui_ctx().clone(), Ok(true));
        let raw = self.gui.take_egui_input(&self.surface.window);
        let elapsed = now - std::mem::replace(&mut self.last_frame, now);
        self.input.begin(
            &raw,
            elapsed.min(MAX_FRAME_TIME).as_secs_f32(),
            context.egui_wants_keyboard_input(),
        );
        let mut output = context.run_ui(raw, |ui| outcome = self.app.update(ui, &mut self.input));
        self.input.wants_to_close = false;
        self.gui.handle_platform_output(&self.surface.window, std::mem::take(&mut output.platform_output));
        let Gpu { device, queue, .. } = self.surface.gpu.clone();
        for (id, deltas) in output.textures_delta.set.drain() {
            deltas.iter().for_each(|delta| self.gui_renderer.update_texture(&device, &queue, id, delta));
        }
        let (freed, pixels_per_point) =
            (std::mem::take(&mut output.textures_delta.free), output.pixels_per_point);
        let shapes = context.tessellate(std::mem::take(&mut output.shapes), pixels_per_point);
        if !outcome? {
            return Ok(false);
        }
        let was_shown = self.surface.present(|target| {
            self.app.draw(target)?;
            let size = egui_wgpu::ScreenDescriptor {
                size_in_pixels: [target.texture().width(), target.texture().height()],
                pixels_per_point,
            };
            let mut encoder = device.create_command_encoder(&Default::default());
            let uploads = self.gui_renderer.update_buffers(&device, &queue, &mut encoder, &shapes, &size);
            let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
            let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
                view: target,
                depth_slice: None,
                resolve_target: None,
                ops,
            })];
            let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
            self.gui_renderer.render(&mut encoder.begin_render_pass(&pass).forget_lifetime(), &shapes, &size);
            queue.submit(uploads.into_iter().chain([encoder.finish()]));
            Ok(())
        })?;
        if !was_shown {
            // Uploads wait for a submission, and would pile up while the window is hidden.
            queue.submit([]);
            self.next_frame = now + HIDDEN_WAIT;
        }
        freed.iter().for_each(|id| self.gui_renderer.free_texture(id));
        let title = format!("Thalweg: {}", self.app.title());
        if title != self.title {
            self.surface.window.set_title(&title);
            self.title = title;
        }
        Ok(true)
    }
}

impl<M: App, F> Handler<M, F> {
    fn exit_unless_open(&mut self, events: &ActiveEventLoop, stays_open: Result<bool, ViewerError>) {
        if !matches!(stays_open, Ok(true)) {
            self.outcome = stays_open.map(drop);
            events.exit();
        }
    }
}

impl<M: App, F: FnOnce(&Gpu) -> Result<M, ViewerError>> ApplicationHandler for Handler<M, F> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if let Some(make_app) = self.make_app.take() {
            let opened = OpenWindow::new(events, make_app).map(|open| self.open = Some(open));
            self.exit_unless_open(events, opened.map(|()| true));
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(open) = self.open.as_mut().filter(|_| !events.exiting()) else { return };
        let stays_open = match event {
            WindowEvent::Destroyed => Ok(false),
            // A minimised window may get no redraws, so run a frame here to let the app close or ask about saving.
            WindowEvent::CloseRequested => {
                open.input.wants_to_close = true;
                open.surface.window.set_minimized(false);
                open.frame(events)
            }
            WindowEvent::RedrawRequested => open.frame(events),
            event => {
                let _ = open.gui.on_window_event(&open.surface.window, &event);
                Ok(true)
            }
        };
        self.exit_unless_open(events, stays_open);
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        match &self.open {
            Some(open) if Instant::now() < open.next_frame => {
                events.set_control_flow(ControlFlow::WaitUntil(open.next_frame))
            }
            Some(open) => {
                events.set_control_flow(ControlFlow::Wait);
                open.surface.window.request_redraw();
            }
            None => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must be dropped while the display is still connected.
        self.open = None;
    }
}
