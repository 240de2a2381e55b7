use glam::{Mat4, Vec3, vec3};
use thalweg_scene::Level;

/// The intensity of direct sunlight, where a white sky is 1.
const SUNLIGHT: f32 = 2.3;
/// Unless the scene gives a visibility, haze hides this fraction of the level's far corner.
const HAZE: f32 = 0.12;

/// The light on the water. Colours are linear radiance, as your target holds it, and should stay under 10,000.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lighting {
    /// Toward the sun.
    pub sun_direction: Vec3,
    /// What a matt white surface that faces the sun gives back from it.
    pub sun: Vec3,
    /// What such a surface gives back in the shade, when it faces up.
    pub ambient: Vec3,
    /// The sky overhead, which the water mirrors unless there is an `environment`.
    pub zenith: Vec3,
    /// The sky at the horizon, and the colour of the fog.
    pub horizon: Vec3,
    /// The share of that sky which has clouds, from 0 to 1.
    pub clouds: f32,
    /// Per metre: a view through d metres keeps `exp(-fog * d)` of itself.
    pub fog: f32,
    /// A filterable cube view, which the water mirrors in place of the sky. It is sampled by the world's direction.
    pub environment: Option<wgpu::TextureView>,
    /// Your sun's shadow map, as a 2D depth view, and the orthographic matrix that it was drawn with.
    pub shadows: Option<(wgpu::TextureView, Mat4)>,
}

impl Lighting {
    /// With no fog, and a cloudless sky that suits the ambient light.
    pub fn new(sun_direction: Vec3, sun: Vec3, ambient: Vec3) -> Self {
        let (zenith, horizon) = (ambient * vec3(0.45, 0.7, 1.05), ambient * 1.3);
        Self {
            sun_direction,
            sun,
            ambient,
            zenith,
            horizon,
            clouds: 0.0,
            fog: 0.0,
            environment: None,
            shadows: None,
        }
    }
}

impl From<&Level> for Lighting {
    /// The light of the scene's own `sky`.
    fn from(level: &Level) -> Self {
        let sky = &level.scene().sky;
        let (bearing, height) = (sky.sun_bearing.to_radians(), sky.sun_height.to_radians());
        let direction = vec3(bearing.sin() * height.cos(), height.sin(), -bearing.cos() * height.cos());
        let (sun, zenith, horizon) = (
            sky.sun_colour.linear() * sky.sun_strength * SUNLIGHT,
            sky.zenith.linear(),
            sky.horizon.linear(),
        );
        // Some of what comes from above is sunlight that has bounced off banks and walls.
        let ambient = 0.85 * zenith.lerp(horizon, 0.6) + sun * vec3(0.06, 0.05, 0.03);
        let fog =
            sky.visibility.map_or(HAZE / level.grid().size().length().max(100.0), |metres| 3.0 / metres);
        Self { zenith, horizon, clouds: sky.clouds, fog, ..Self::new(direction, sun, ambient) }
    }
}
