//! How the water looks: a preset, with any of its fields replaced.

use std::ops::RangeInclusive;

use glam::Vec2;
use serde::{Deserialize, Serialize};
use thalweg_base::ScumPattern;
use thalweg_flow::internal::check::{self, Checked};

use super::Colour;

/// A look by name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Preset {
    /// Clear and cold.
    #[default]
    ClearRiver,
    /// Dark, smooth and strewn with duckweed.
    Swamp,
    /// Murky, with rafts of filth.
    DirtyWater,
    /// Thick, green and faintly glowing.
    ToxicGoo,
    /// Glowing, under a broken crust.
    Lava,
    /// Dark red and glossy.
    Blood,
}

trait Within<Limits> {
    fn check_within(&self, setting: &str, limits: Limits) -> Checked;
}

impl Within<RangeInclusive<f32>> for f32 {
    fn check_within(&self, setting: &str, limits: RangeInclusive<f32>) -> Checked {
        check::range(setting, *self, limits)
    }
}

impl Within<RangeInclusive<f32>> for Vec2 {
    fn check_within(&self, setting: &str, limits: RangeInclusive<f32>) -> Checked {
        check::ranges(setting, &self.to_array(), limits)
    }
}

impl Within<RangeInclusive<f32>> for Colour {
    fn check_within(&self, setting: &str, limits: RangeInclusive<f32>) -> Checked {
        check::ranges(setting, &[self.0, self.1, self.2], limits)
    }
}

/// Defines [`Look`], and [`LookSettings`] with the same fields made optional. The values are the default preset's.
macro_rules! looks {
    ($($(#[$doc:meta])* $field:ident: $kind:ty = $value:expr $(, $limits:expr)?;)*) => {
        /// Every setting of the water's look.
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[non_exhaustive]
        pub struct Look {
            $($(#[$doc])* pub $field: $kind,)*
        }

        /// A preset, and the fields of it that a scene replaces.
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct LookSettings {
            /// Where the other fields come from when they are left out.
            pub preset: Preset,
            $($(#[$doc])* pub $field: Option<$kind>,)*
            /// A tangent-space normal map for the ripples, relative to the scene file.
            pub normal_map: Option<String>,
            /// Another, for the fine ripples.
            pub second_normal_map: Option<String>,
            /// What the water carries. Alpha up to one half lies under the surface, and the rest over it.
            pub colour_map: Option<String>,
            /// The phase noise, in its red channel.
            pub noise_map: Option<String>,
            /// Stretched over the terrain: white keeps the scum, and black clears it.
            pub density_map: Option<String>,
        }

        impl Default for Look {
            fn default() -> Self {
                Self { $($field: $value,)* }
            }
        }

        impl LookSettings {
            /// The preset with the replacements made.
            pub fn resolve(&self) -> Look {
                let mut preset = self.preset.look();
                if self.colour_map.is_some() {
                    preset.suit_own_colour_map();
                }
                Look { $($field: self.$field.unwrap_or(preset.$field),)* }
            }

            pub(crate) fn check(&self) -> Checked {
                let look = self.resolve();
                $($(look.$field.check_within(stringify!($field), $limits)?;)?)*
                Ok(())
            }
        }
    };
}

looks! {
    /// The colour of deep water.
    colour: Colour = Colour(0.05, 0.19, 0.2), 0.0..=1.0;
    /// What white looks like through `clarity` metres of the water.
    tint: Colour = Colour(0.42, 0.68, 0.66), 0.0..=1.0;
    /// The depth, in metres, at which the bed has taken on `tint`.
    clarity: f32 = 0.8, 0.001..=1000.0;
    /// Scales the reflection; 1 is water's own.
    reflection: f32 = 1.0, 0.0..=4.0;
    /// Scales how far ripples bend the view of the bed.
    refraction: f32 = 1.0, 0.0..=4.0;
    /// How wide the sun's glints are.
    roughness: f32 = 0.07, 0.02..=1.0;
    /// The strength of the bright web that ripples cast on the bed.
    caustics: f32 = 1.0, 0.0..=4.0;
    /// The light that the liquid gives off.
    glow: f32 = 0.0, 0.0..=100.0;
    /// The colour of that light.
    glow_colour: Colour = Colour(1.0, 0.42, 0.08), 0.0..=1.0;

    /// Metres that one repeat of the normal map covers.
    ripple_size: f32 = 7.0, 0.01..=1e4;
    /// How steep the ripples are.
    ripple_strength: f32 = 0.42, 0.0..=4.0;
    /// Seconds that a layer of ripples lasts. Sheared water uses a half, a quarter or an eighth of it.
    ripple_period: f32 = 1.6, 0.05..=100.0;
    /// The share of their strength that ripples keep in still water; 1 makes it the same at any speed.
    still_strength: f32 = 0.18, 0.0..=1.0;
    /// The speed at which ripples reach full strength, in m/s.
    full_speed: f32 = 1.3, 0.001..=1000.0;
    /// The strength of the fine ripples, as a share of the main ones.
    detail: f32 = 0.6, 0.0..=4.0;
    /// The strength of the waves that face the flow, as a share of the main ripples.
    waves: f32 = 0.6, 0.0..=4.0;
    /// Metres by which ripples raise and lower the surface at full speed.
    wave_height: f32 = 0.035, 0.0..=10.0;

    /// The built-in texture of what the water carries.
    scum_pattern: ScumPattern = ScumPattern::Silt;
    /// Multiplies that texture.
    scum_colour: Colour = Colour(0.8, 0.82, 0.76), 0.0..=1.0;
    /// How much of it there is; at one half, the texture's alpha is taken as it is.
    scum: f32 = 0.36, 0.0..=1.0;
    /// Metres that one repeat covers.
    scum_size: f32 = 6.0, 0.01..=1e4;
    /// Seconds that a layer lasts.
    scum_period: f32 = 2.6, 0.05..=100.0;
    /// The power that the layers' weights are raised to: higher changes over more suddenly.
    scum_sharpness: f32 = 1.0, 0.25..=8.0;
    /// Metres by which a ripple's slope of one shifts it.
    scum_displacement: f32 = 0.1, 0.0..=10.0;
    /// How strongly it shows under the surface, below the reflection.
    scum_below: f32 = 0.12, 0.0..=1.0;
    /// How quickly it becomes opaque on the surface, over the reflection; 0 keeps it all below.
    scum_above: f32 = 2.0, 0.0..=50.0;
    /// How far fast water clears it.
    scum_clearing: f32 = 0.0, 0.0..=1.0;

    /// Scales the foam.
    foam: f32 = 1.0, 0.0..=4.0;
    /// The foam's colour.
    foam_colour: Colour = Colour(0.9, 0.92, 0.92), 0.0..=1.0;

    /// Whether the textures follow the field. If not, they scroll.
    flow: bool = true;
    /// The velocity of scrolling, in m/s.
    scroll: Vec2 = Vec2::new(0.4, 0.15), -1000.0..=1000.0;
    /// Whether each spot changes layers at its own time.
    phase_noise: bool = true;
    /// Whether each cycle starts at another place in the texture.
    jumps: bool = true;
    /// Whether blending two layers keeps their contrast.
    keep_contrast: bool = true;
    /// Whether sheared water gets a shorter period, against smearing.
    adaptive_period: bool = true;
    /// Whether colour is undistorted when it is most visible, and not when it first appears.
    centred_colour: bool = true;
    /// Whether green points down in the normal maps, as in DirectX and Unreal.
    green_down: bool = false;
}

impl Look {
    /// A texture of one's own is shown as it is, unless the scene says otherwise.
    fn suit_own_colour_map(&mut self) {
        (self.scum_colour, self.scum, self.scum_below, self.scum_above, self.scum_clearing) =
            (Colour(1.0, 1.0, 1.0), 0.5, 1.0, 1.0, 0.0);
    }
}

impl Preset {
    /// The preset's own settings.
    pub fn look(self) -> Look {
        let river = Look::default();
        let thick = Look {
            clarity: 0.04,
            caustics: 0.0,
            detail: 0.15,
            waves: 0.3,
            ripple_period: 3.0,
            scum_period: 4.5,
            ..river.clone()
        };
        match self {
            Self::ClearRiver => river,
            Self::Swamp => Look {
                colour: Colour(0.14, 0.15, 0.07),
                tint: Colour(0.6, 0.52, 0.28),
                clarity: 0.22,
                caustics: 0.0,
                ripple_strength: 0.14,
                full_speed: 0.7,
                wave_height: 0.01,
                scum_pattern: ScumPattern::Duckweed,
                scum_colour: Colour(0.42, 0.48, 0.2),
                scum: 0.62,
                scum_size: 5.0,
                scum_period: 5.0,
                scum_sharpness: 2.0,
                scum_above: 7.0,
                scum_clearing: 0.4,
                foam: 0.3,
                ..river
            },
            Self::DirtyWater => Look {
                colour: Colour(0.19, 0.2, 0.11),
                tint: Colour(0.6, 0.54, 0.34),
                clarity: 0.12,
                caustics: 0.0,
                ripple_strength: 0.24,
                wave_height: 0.02,
                scum_pattern: ScumPattern::Slick,
                scum_colour: Colour(0.47, 0.43, 0.3),
                scum: 0.44,
                scum_size: 8.0,
                scum_below: 0.22,
                scum_above: 7.0,
                foam_colour: Colour(0.74, 0.7, 0.58),
                ..river
            },
            Self::ToxicGoo => Look {
                colour: Colour(0.2, 0.33, 0.04),
                tint: Colour(0.5, 0.7, 0.2),
                roughness: 0.14,
                glow: 0.5,
                glow_colour: Colour(0.55, 0.9, 0.15),
                ripple_size: 11.0,
                ripple_strength: 0.25,
                scum_pattern: ScumPattern::Slick,
                scum_colour: Colour(0.22, 0.24, 0.06),
                scum: 0.5,
                scum_size: 9.0,
                scum_below: 0.6,
                scum_above: 3.0,
                foam_colour: Colour(0.72, 0.85, 0.35),
                ..thick
            },
            Self::Lava => Look {
                colour: Colour(0.12, 0.02, 0.01),
                tint: Colour(0.1, 0.02, 0.0),
                clarity: 0.005,
                reflection: 0.15,
                roughness: 0.5,
                glow: 4.0,
                ripple_size: 9.0,
                ripple_strength: 0.6,
                still_strength: 0.7,
                detail: 0.7,
                full_speed: 1.6,
                wave_height: 0.06,
                scum_pattern: ScumPattern::Crust,
                scum_colour: Colour(0.17, 0.15, 0.15),
                scum: 0.6,
                scum_size: 9.0,
                scum_sharpness: 2.5,
                scum_below: 0.0,
                scum_above: 4.0,
                scum_clearing: 0.3,
                foam: 0.0,
                ..thick
            },
            Self::Blood => Look {
                colour: Colour(0.3, 0.012, 0.018),
                tint: Colour(0.75, 0.08, 0.08),
                reflection: 0.7,
                roughness: 0.11,
                ripple_size: 9.0,
                ripple_strength: 0.24,
                scum_pattern: ScumPattern::Slick,
                scum_colour: Colour(0.17, 0.015, 0.02),
                scum: 0.46,
                scum_below: 0.8,
                scum_above: 0.0,
                foam: 0.6,
                foam_colour: Colour(0.66, 0.2, 0.2),
                ..thick
            },
        }
    }
}
