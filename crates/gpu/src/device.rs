use std::sync::{Arc, OnceLock};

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
    /// The adapter failed or was lost.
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
    first_failure: Arc<OnceLock<String>>,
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
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| GpuError::NoAdapter(error.to_string()))?;
        let first_failure = Arc::new(OnceLock::new());
        let record = Arc::clone(&first_failure);
        device.on_uncaptured_error(Arc::new(move |error| {
            record.get_or_init(|| error.to_string());
        }));
        Ok(Self { adapter, device, queue, first_failure })
    }

    /// Whether the adapter draws on the CPU.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The first error that the device has reported, if any.
    pub fn check(&self) -> Result<(), GpuError> {
        self.first_failure.get().map_or(Ok(()), |message| Err(GpuError::Failed(message.clone())))
    }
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
