/// Most pixels that supersampling may draw: a 4K picture's.
const MAX_SUPERSAMPLED_PIXELS: f32 = 3840.0 * 2160.0;

/// Every adapter but OpenGL can draw and read this many samples in a pixel.
pub const MULTISAMPLES: u32 = 4;

/// Whether multisampling is worth having. In software, each sample costs about as much as a pixel.
pub fn suits_multisampling(adapter: &wgpu::AdapterInfo) -> bool {
    adapter.backend != wgpu::Backend::Gl && adapter.device_type != wgpu::DeviceType::Cpu
}

/// How much work goes into a picture.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// For phones and software rendering: one pass, with one simple flow shader.
    Low,
    /// Shadows, reflection, refraction, every layer of ripples, and smoothed edges.
    #[default]
    Medium,
    /// As medium, with finer meshes and shadows, drawn at up to twice the size and averaged down.
    High,
}

impl Quality {
    /// Every quality, with its name on the command line.
    pub const NAMED: &[(&str, Self)] = &[("low", Self::Low), ("medium", Self::Medium), ("high", Self::High)];

    /// The internal resolution for a picture of `size`, with no side over `longest`.
    pub(crate) fn drawn_size(self, size @ [width, height]: [u32; 2], longest: u32) -> [u32; 2] {
        let room = (MAX_SUPERSAMPLED_PIXELS / (width as f32 * height as f32))
            .sqrt()
            .min(longest as f32 / width.max(height) as f32);
        let scale = if self == Self::High && room >= 1.4 { room.min(2.0) } else { 1.0 };
        size.map(|side| (side as f32 * scale) as u32)
    }

    /// The size that terrain and water quads aim at, in drawn pixels.
    pub(crate) fn quad_pixels(self) -> f32 {
        match self {
            Self::Low => 24.0,
            Self::Medium | Self::High => 14.0,
        }
    }

    /// Quads along the side of a patch of terrain, and of water. Slivers are costly to shade.
    pub(crate) fn patch_quads(self) -> [u32; 2] {
        let full = crate::patches::SIDE;
        if self == Self::Low { [full / 2, full / 4] } else { [full; 2] }
    }

    /// Two screen radii, in pixels: below the first an object is culled, below the second it uses its far mesh.
    pub(crate) fn object_pixels(self) -> [f32; 2] {
        match self {
            Self::Low => [1.5, 110.0],
            Self::Medium => [0.7, 40.0],
            Self::High => [0.7, 50.0],
        }
    }

    pub(crate) fn shadow_side(self) -> u32 {
        match self {
            Self::Low => 1,
            Self::Medium => 1536,
            Self::High => 2048,
        }
    }
}
