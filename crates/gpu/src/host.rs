//! A frame of someone else's renderer, and the checks that it can be drawn into.

use wgpu::{TextureFormat, TextureFormatFeatureFlags, TextureUsages, TextureView};

use crate::{GpuError, Lighting};

/// What is drawn into a [`Host`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layers {
    /// The water, and then the particles.
    #[default]
    All,
    /// The water and its falls.
    Water,
    /// The emitters' particles, and the spray of falls and rapids.
    Particles,
}

/// Your own frame, once its solid things and its sky are drawn, and before it is tone-mapped.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[doc(alias("Embed", "RenderTarget"))]
pub struct Host {
    /// The water is drawn into it. Above low quality it is also read, and needs `TEXTURE_BINDING`.
    pub colour: TextureView,
    /// The format of that view, if it is not its texture's.
    pub colour_format: TextureFormat,
    /// Of the same size and sample count. Above low quality it needs `TEXTURE_BINDING` too.
    pub depth: TextureView,
    /// Your sun and sky.
    pub lighting: Lighting,
    /// Your solids mirrored in the water, if you draw that. Without it they are found in `colour`, so only what is on screen reflects.
    ///
    /// It is a filterable picture of any size, flipped left to right, in linear light, with alpha 0 where the sky shows.
    pub reflection: Option<TextureView>,
    /// What to draw.
    pub layers: Layers,
    /// Whether the water's surface is written to `depth`. By default that is left as it is.
    pub writes_depth: bool,
    /// Whether water that reaches the level's edge carries on toward the horizon. By default it ends there.
    pub continues_past_edge: bool,
}

impl Host {
    /// For all the layers.
    pub fn new(colour: &TextureView, depth: &TextureView, lighting: Lighting) -> Self {
        Self {
            colour: colour.clone(),
            colour_format: colour.texture().format(),
            depth: depth.clone(),
            lighting,
            reflection: None,
            layers: Layers::All,
            writes_depth: false,
            continues_past_edge: false,
        }
    }

    /// Whether the shaders must encode sRGB themselves. Plain formats are shown as they are stored.
    pub(crate) fn is_plain(&self) -> bool {
        use TextureFormat::{Rg11b10Ufloat, Rgba16Float, Rgba32Float};
        !self.colour_format.is_srgb()
            && ![Rgba16Float, Rgba32Float, Rg11b10Ufloat].contains(&self.colour_format)
    }

    pub(crate) fn check(&self, device: &wgpu::Device, is_read: bool) -> Result<(), GpuError> {
        let (colour, depth) = (self.colour.texture(), self.depth.texture());
        let require = |is_met: bool, problem, cure| {
            if is_met { Ok(()) } else { Err(GpuError::Unsuitable { problem, cure }) }
        };
        let abilities = self.colour_format.guaranteed_format_features(device.features()).flags;
        require(
            abilities.contains(TextureFormatFeatureFlags::BLENDABLE) && self.colour_format.components() >= 3,
            "the colour target's format cannot be blended in colour",
            "use a format such as `Rgba16Float` or `Rgba8UnormSrgb`",
        )?;
        require(
            depth.format().has_depth_aspect(),
            "the depth target has no depth",
            "give `colour` first, and then `depth`",
        )?;
        require(
            (colour.width(), colour.height(), colour.sample_count())
                == (depth.width(), depth.height(), depth.sample_count()),
            "the colour and depth targets differ in size or sample count",
            "give the two that your solids were drawn into, before any resolve",
        )?;
        let usage = colour.usage() & depth.usage();
        require(
            usage.contains(TextureUsages::RENDER_ATTACHMENT),
            "a target cannot be drawn into",
            "give both `RENDER_ATTACHMENT`",
        )?;
        require(
            !is_read || usage.contains(TextureUsages::TEXTURE_BINDING),
            "a target cannot be read, as refraction and reflection need",
            "give both textures `TEXTURE_BINDING`, or use `Quality::Low`",
        )?;
        require(
            !is_read || colour.sample_count() == 1 || device.adapter_info().backend != wgpu::Backend::Gl,
            "wgpu's OpenGL backend cannot read a multisampled target",
            "use one sample, another backend, or `Quality::Low`",
        )?;
        let Lighting { sun_direction, sun, ambient, zenith, horizon, clouds, fog, environment, shadows } =
            &self.lighting;
        require(
            (sun + ambient + zenith + horizon + (clouds + fog)).is_finite()
                && sun_direction.try_normalize().is_some(),
            "the lighting is not finite, or its sun has no direction",
            "check its numbers; for no sun, make `sun` zero",
        )?;
        let is_sampled = |view: &TextureView| {
            view.texture().usage().contains(TextureUsages::TEXTURE_BINDING)
                && view.texture().sample_count() == 1
        };
        let is_filterable = |view: &TextureView| {
            view.texture().format().sample_type(None, Some(device.features()))
                == Some(wgpu::TextureSampleType::Float { filterable: true })
        };
        require(
            environment.iter().all(|map| {
                is_sampled(map) && is_filterable(map) && map.texture().depth_or_array_layers() >= 6
            }),
            "the environment map is not a filterable cube",
            "give a `Cube` view of a texture with six layers and `TEXTURE_BINDING`",
        )?;
        require(
            self.reflection.iter().all(|map| {
                is_sampled(map) && is_filterable(map) && map.texture().depth_or_array_layers() == 1
            }),
            "the reflection cannot be filtered",
            "give a single-sampled picture of one layer, with `TEXTURE_BINDING`",
        )?;
        require(
            shadows.iter().all(|(map, _)| is_sampled(map) && map.texture().format().has_depth_aspect()),
            "the shadow map cannot be read as depth",
            "give a single-sampled depth texture with `TEXTURE_BINDING`",
        )
    }
}
