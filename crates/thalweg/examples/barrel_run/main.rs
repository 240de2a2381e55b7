//! A small game with its own window, renderer and terrain. Thalweg gives it the river, the boat, the barrels and the spray.

mod game;
mod renderer;

use std::collections::HashSet;
use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use thalweg::ecs::Pose;
use thalweg::glam::{Vec3, vec2, vec3};
use thalweg::gpu::{Gpu, Quality};
use thalweg::{Loading, Presenter, wgpu};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{Window, WindowId};

use self::game::Game;
use self::renderer::Renderer;

struct Screen {
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    renderer: Renderer,
    gpu: Gpu,
    window: Arc<Window>,
}

impl Screen {
    fn open(events: &ActiveEventLoop) -> Result<Self, Box<dyn Error>> {
        let window = Arc::new(events.create_window(Window::default_attributes())?);
        let display = Box::new(events.owned_display_handle());
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display));
        let surface = instance.create_surface(Arc::clone(&window))?;
        let gpu = Gpu::open(&instance, Some(&surface))?;
        let configuration =
            surface.get_default_config(&gpu.adapter, 0, 0).ok_or("the window cannot be drawn in")?;
        let renderer = Renderer::new(&gpu, configuration.format, &game::terrain());
        Ok(Self { surface, configuration, renderer, gpu, window })
    }

    /// None while the window cannot take a picture.
    fn next_picture(&mut self) -> Option<wgpu::SurfaceTexture> {
        let size = Some(self.window.inner_size()).filter(|size| size.width > 0 && size.height > 0)?;
        if (self.configuration.width, self.configuration.height) != size.into() {
            (self.configuration.width, self.configuration.height) = size.into();
            self.surface.configure(&self.gpu.device, &self.configuration);
        }
        use wgpu::CurrentSurfaceTexture::{Suboptimal, Success};
        let (Success(picture) | Suboptimal(picture)) = self.surface.get_current_texture() else {
            self.configuration.width = 0;
            return None;
        };
        Some(picture)
    }
}

struct App {
    screen: Option<Screen>,
    loading: Option<Loading>,
    playing: Option<(Game, Presenter)>,
    held: HashSet<KeyCode>,
    last_frame: Instant,
    eye: Vec3,
    failure: Option<Box<dyn Error>>,
}

impl App {
    fn frame(&mut self) -> Result<(), Box<dyn Error>> {
        let Some(screen) = &mut self.screen else { return Ok(()) };
        let seconds = std::mem::replace(&mut self.last_frame, Instant::now()).elapsed().as_secs_f64();
        screen.window.request_redraw();
        if self.held.remove(&KeyCode::KeyR) {
            self.loading = Some(Loading::start(game::level()?));
        }
        if let Some(solved) = self.loading.take_if(|loading| loading.is_finished()) {
            let game = Game::new(solved.wait()?);
            let water = Presenter::water_only(
                &screen.gpu.device,
                &screen.gpu.queue,
                &game.simulation,
                Quality::Medium,
            )?;
            self.playing = Some((game, water));
        }
        let (None, Some((game, water))) = (&self.loading, &mut self.playing) else {
            let progress = self.loading.as_ref().map_or(0.0, Loading::progress);
            screen.window.set_title(&format!("Filling the river: {:.0}%", 100.0 * progress));
            std::thread::sleep(std::time::Duration::from_millis(15));
            return Ok(());
        };

        let axis = |less, more| f32::from(self.held.contains(&more)) - f32::from(self.held.contains(&less));
        game.update(
            vec2(axis(KeyCode::ArrowLeft, KeyCode::ArrowRight), axis(KeyCode::ArrowDown, KeyCode::ArrowUp)),
            seconds,
        )?;
        screen.window.set_title(&game.status());
        let boat = *game.simulation.world.get::<&Pose>(game.boat)?;
        let behind = boat.position + (boat.rotation * Vec3::NEG_X).with_y(0.0) * 7.0 + Vec3::Y * 3.2;
        self.eye = self.eye.lerp(behind, (2.0 * seconds as f32).min(1.0));
        if let Some(picture) = screen.next_picture() {
            let target = picture.texture.create_view(&Default::default());
            screen.renderer.draw(&target, [self.eye, boat.position + Vec3::Y], &game.simulation, water)?;
            screen.gpu.queue.present(picture);
        }
        Ok(screen.gpu.check()?)
    }

    fn end_on_error(&mut self, events: &ActiveEventLoop, outcome: Result<(), Box<dyn Error>>) {
        if let Err(error) = outcome {
            self.failure = Some(error);
            events.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        let outcome =
            Screen::open(events).map(|screen| self.screen = Some(screen)).and_then(|()| self.frame());
        self.end_on_error(events, outcome);
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::KeyboardInput { event, .. } => match event.physical_key {
                PhysicalKey::Code(KeyCode::Escape) => events.exit(),
                PhysicalKey::Code(key) if event.state.is_pressed() => _ = self.held.insert(key),
                PhysicalKey::Code(key) if key != KeyCode::KeyR => _ = self.held.remove(&key),
                _ => {}
            },
            WindowEvent::RedrawRequested => {
                let outcome = self.frame();
                self.end_on_error(events, outcome);
            }
            _ => {}
        }
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        (self.playing, self.screen) = (None, None);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (loading, last_frame) = (Some(Loading::start(game::level()?)), Instant::now());
    let mut app = App {
        screen: None,
        loading,
        playing: None,
        held: HashSet::new(),
        last_frame,
        eye: vec3(0.0, 5.0, 22.0),
        failure: None,
    };
    EventLoop::new()?.run_app(&mut app)?;
    app.failure.map_or(Ok(()), Err)
}
