//! The window and the surface that is drawn on.

use std::sync::Arc;

use thalweg::gpu::{Gpu, GpuError};
use thalweg::wgpu;
use winit::dpi::LogicalSize;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

use crate::error::ViewerError;

pub struct WindowSurface {
    pub gpu: Gpu,
    pub format: wgpu::TextureFormat,
    surface: Option<wgpu::Surface<'static>>,
    instance: wgpu::Instance,
    /// The size that the surface is set up for.
    configured: Option<[u32; 2]>,
    pub window: Arc<Window>,
}

fn create_surface(
    instance: &wgpu::Instance,
    window: &Arc<Window>,
) -> Result<wgpu::Surface<'static>, GpuError> {
    instance
        .create_surface(Arc::clone(window))
        .map_err(|_| GpuError::NoAdapter("none can draw in this window".to_owned()))
}

impl WindowSurface {
    pub fn open(events: &ActiveEventLoop) -> Result<Self, ViewerError> {
        let attributes =
            Window::default_attributes().with_title("Thalweg").with_inner_size(LogicalSize::new(1280, 720));
        let window =
            events.create_window(attributes).map_err(|error| ViewerError::Window(error.to_string()))?;
        Self::on(events, Arc::new(window))
    }

    /// Replaces the device and the surface. The window stays.
    pub fn reopen(&mut self, events: &ActiveEventLoop) -> Result<(), ViewerError> {
        // A window may have only one surface at a time.
        self.surface = None;
        *self = Self::on(events, Arc::clone(&self.window))?;
        Ok(())
    }

    fn on(events: &ActiveEventLoop, window: Arc<Window>) -> Result<Self, ViewerError> {
        let describe = || {
            wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(
                events.owned_display_handle(),
            ))
        };
        Ok(thalweg::gpu::internal::first_that_opens(describe, |instance| {
            let surface = create_surface(&instance, &window)?;
            let gpu = Gpu::open(&instance, Some(&surface))?;
            // Prefer an 8-bit format that is not sRGB, so that blending matches the pictures of `thalweg render`.
            let formats = surface.get_capabilities(&gpu.adapter).formats;
            let plain = formats.iter().find(|format| {
                matches!(format, wgpu::TextureFormat::Bgra8Unorm | wgpu::TextureFormat::Rgba8Unorm)
            });
            let format = *plain
                .or(formats.first())
                .ok_or_else(|| GpuError::NoAdapter("the window offers no format".to_owned()))?;
            Ok(Self {
                gpu,
                format,
                surface: Some(surface),
                instance,
                configured: None,
                window: Arc::clone(&window),
            })
        })?)
    }

    /// Calls `draw` on the next frame and shows it. Returns false if the window cannot take one, as when minimised.
    pub fn present(
        &mut self,
        draw: impl FnOnce(&wgpu::TextureView) -> Result<(), GpuError>,
    ) -> Result<bool, GpuError> {
        let max_side = self.gpu.device.limits().max_texture_dimension_2d;
        let size @ [width, height] =
            <[u32; 2]>::from(self.window.inner_size()).map(|side| side.min(max_side));
        if width == 0 || height == 0 {
            return Ok(false);
        }
        let surface = match &mut self.surface {
            Some(surface) => surface,
            lost => lost.insert(create_surface(&self.instance, &self.window)?),
        };
        if self.configured != Some(size) {
            let Some(defaults) = surface.get_default_config(&self.gpu.adapter, width, height) else {
                return Ok(false);
            };
            surface.configure(
                &self.gpu.device,
                &wgpu::SurfaceConfiguration {
                    format: self.format,
                    present_mode: wgpu::PresentMode::AutoVsync,
                    ..defaults
                },
            );
            self.configured = Some(size);
        }
        let frame = match surface.get_current_texture() {
            wgpu::CurrentSurfaceTexture::Success(frame) | wgpu::CurrentSurfaceTexture::Suboptimal(frame) => {
                frame
            }
            failure => {
                self.configured = None;
                if matches!(failure, wgpu::CurrentSurfaceTexture::Lost) {
                    self.surface = None;
                }
                return self.gpu.check().map(|()| false);
            }
        };
        draw(&frame.texture.create_view(&Default::default()))?;
        self.window.pre_present_notify();
        self.gpu.queue.present(frame);
        self.gpu.check().map(|()| true)
    }
}
