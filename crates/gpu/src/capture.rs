use image::RgbaImage;

use crate::context::GpuContext;
use crate::{Gpu, GpuError};

/// Most pixels in a captured picture: 8192 × 8192.
const MAX_PIXELS: u64 = 1 << 26;

/// An offscreen render target that can be read back as an image.
#[doc(alias("offscreen", "screenshot"))]
pub struct Capture {
    gpu: Gpu,
    target: wgpu::TextureView,
}

impl Capture {
    /// The format of [`target`](Self::target).
    pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

    /// A picture of `width` × `height` pixels, at least one each way.
    pub fn new(gpu: &Gpu, width: u32, height: u32) -> Result<Self, GpuError> {
        const CURE: &str = "ask for a smaller picture";
        GpuError::check_side(&gpu.device, "the picture's longer side", width.max(height) as usize, CURE)?;
        GpuError::check("the picture's pixel count", u64::from(width) * u64::from(height), MAX_PIXELS, CURE)?;
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let target = GpuContext::new(&gpu.device, &gpu.queue).texture(
            "capture",
            [width.max(1), height.max(1)],
            1,
            Self::FORMAT,
            usage,
        );
        Ok(Self { gpu: gpu.clone(), target })
    }

    /// What to draw into.
    pub fn target(&self) -> &wgpu::TextureView {
        &self.target
    }

    /// Waits for drawing to finish, and returns the picture.
    pub fn read(&self) -> Result<RgbaImage, GpuError> {
        let pixels = GpuContext::new(&self.gpu.device, &self.gpu.queue).read_texture::<[u8; 4]>(&self.target);
        self.gpu.check()?;
        let (width, height) = (self.target.texture().width(), self.target.texture().height());
        Ok(RgbaImage::from_raw(width, height, pixels?.into_flattened()).expect("there is one for each pixel"))
    }
}
