use std::sync::{Arc, OnceLock};

use thalweg_scene::internal::catch_panic;

/// Why the graphics adapter could not do what was asked.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum GpuError {
    /// No usable adapter was found.
    #[error(
        "no usable graphics adapter was found ({0})\n  help: install your graphics card's driver, or a software one: on \
         Debian or Ubuntu, `apt install mesa-vulkan-drivers` (or `libegl1 libgl1-mesa-dri`). If WGPU_BACKEND is set, unset it"
    )]
    NoAdapter(String),
    /// Something is larger than the adapter allows.
    #[error("{what} needs {needed}, but the limit on this adapter is {limit}\n  help: {cure}")]
    #[non_exhaustive]
    OverLimit {
        /// What is too large.
        what: &'static str,
        /// How much it needs.
        needed: u64,
        /// The most that is allowed.
        limit: u64,
        /// What to lower.
        cure: &'static str,
    },
    /// A texture or a value that you gave cannot be used.
    #[error("{problem}\n  help: {cure}")]
    #[non_exhaustive]
    Unsuitable {
        /// What is wrong.
        problem: &'static str,
        /// What to do about it.
        cure: &'static str,
    },
    /// The device is gone, as after a driver's reset. Open another [`Gpu`], and make a new presenter on it.
    #[error(
        "the graphics device was lost: {0}\n  help: open it again; if this recurs, lower the quality or update the driver"
    )]
    Lost(String),
    /// The adapter has no memory left. What was being made is invalid, so treat it as [`Lost`](Self::Lost).
    #[error(
        "the graphics adapter ran out of memory\n  help: lower the quality, the picture's size or `texels_per_metre`"
    )]
    OutOfMemory,
    /// The adapter failed in another way.
    #[error(
        "the graphics adapter failed: {0}\n  help: try a smaller picture, or another backend: WGPU_BACKEND=gl or vulkan"
    )]
    Failed(String),
}

impl GpuError {
    pub(crate) fn check(what: &'static str, needed: u64, limit: u64, cure: &'static str) -> Result<(), Self> {
        if needed > limit { Err(Self::OverLimit { what, needed, limit, cure }) } else { Ok(()) }
    }

    /// Refuses a texture with a side longer than the device allows.
    pub(crate) fn check_side(
        device: &wgpu::Device,
        what: &'static str,
        side: usize,
        cure: &'static str,
    ) -> Result<(), Self> {
        Self::check(what, side as u64, device.limits().max_texture_dimension_2d.into(), cure)
    }
}

/// A device and its queue. `WGPU_BACKEND` picks the backend.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Gpu {
    /// The adapter.
    pub adapter: wgpu::Adapter,
    /// The device.
    pub device: wgpu::Device,
    /// Its queue.
    pub queue: wgpu::Queue,
    first_failure: Arc<OnceLock<GpuError>>,
    /// Why the device was lost. It is kept apart, since the failures that a loss brings may be reported before it.
    loss: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the best adapter, with no window.
    pub fn headless() -> Result<Self, GpuError> {
        first_that_opens(wgpu::InstanceDescriptor::new_without_display_handle_from_env, |instance| {
            Self::open(&instance, None)
        })
    }

    /// Opens the best adapter of `instance` that can present to `surface`.
    pub fn open(instance: &wgpu::Instance, surface: Option<&wgpu::Surface<'_>>) -> Result<Self, GpuError> {
        Self::open_within(instance, surface, |offered| offered)
    }

    /// `limits` picks the device's from those that the adapter offers.
    fn open_within(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
        limits: fn(wgpu::Limits) -> wgpu::Limits,
    ) -> Result<Self, GpuError> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env()
                .unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .map_err(|_| GpuError::NoAdapter("tried Vulkan, Metal, DirectX 12 and OpenGL".to_owned()))?;
        if !adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS) {
            return Err(GpuError::NoAdapter(format!("{} has no compute shaders", adapter.get_info().name)));
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("thalweg"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: limits(adapter.limits()),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| GpuError::NoAdapter(error.to_string()))?;
        let first_failure = Arc::new(OnceLock::new());
        let record = Arc::clone(&first_failure);
        device.on_uncaptured_error(Arc::new(move |error| {
            record.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => GpuError::OutOfMemory,
                error => GpuError::Failed(error.to_string()),
            });
        }));
        let loss = Arc::new(OnceLock::new());
        let record = Arc::clone(&loss);
        device.set_device_lost_callback(move |reason, message| {
            record.get_or_init(|| {
                if message.is_empty() { format!("{reason:?}").to_lowercase() } else { message }
            });
        });
        Ok(Self { adapter, device, queue, first_failure, loss })
    }

    /// Whether the adapter draws on the CPU.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Whether the device has been lost, and otherwise the first error that it has reported. Call it once a frame.
    pub fn check(&self) -> Result<(), GpuError> {
        // A loss is only reported when the device is polled.
        let polled = poll(&self.device, wgpu::PollType::Poll);
        let failure =
            self.loss.get().cloned().map(GpuError::Lost).or_else(|| self.first_failure.get().cloned());
        failure.map_or(polled, Err)
    }
}

/// As `Device::poll`, which panics if it finds the device lost.
pub(crate) fn poll(device: &wgpu::Device, kind: wgpu::PollType) -> Result<(), GpuError> {
    match catch_panic(|| device.poll(kind)) {
        Ok(polled) => polled.map(drop).map_err(|error| GpuError::Failed(error.to_string())),
        Err(message) => Err(GpuError::Lost(message)),
    }
}

/// As [`Gpu::headless`], with no more than the limits that wgpu promises of every adapter. Tests draw on this.
pub fn with_default_limits() -> Result<Gpu, GpuError> {
    first_that_opens(wgpu::InstanceDescriptor::new_without_display_handle_from_env, |instance| {
        Gpu::open_within(&instance, None, |offered| wgpu::Limits::default().or_worse_values_from(&offered))
    })
}

/// Calls `open` with an instance of the primary backends, and falls back to GL, which is slow to start.
pub fn first_that_opens<T>(
    describe: impl Fn() -> wgpu::InstanceDescriptor,
    open: impl Fn(wgpu::Instance) -> Result<T, GpuError>,
) -> Result<T, GpuError> {
    let attempt = |backends: wgpu::Backends| {
        let mut descriptor = describe();
        descriptor.backends &= backends;
        open(wgpu::Instance::new(descriptor))
    };
    attempt(wgpu::Backends::PRIMARY).or_else(|_| attempt(wgpu::Backends::SECONDARY))
}
