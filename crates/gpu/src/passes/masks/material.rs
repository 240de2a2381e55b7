use glam::Vec3;
use thalweg_scene::internal::MaskExt;
use thalweg_scene::internal::MaskSettingsExt;
use thalweg_scene::{Mask, Substance};

use crate::context::shared_struct;

shared_struct!(MaskMaterial as "MaskMaterial" {
    thin: Vec3,
    opaque_thickness: f32,
    thick: Vec3,
    gloss: f32,
    dried: Vec3,
    wraps: f32,
});

impl MaskMaterial {
    pub fn of(mask: &Mask) -> Self {
        let thin = mask.settings().behaviour().colour.linear();
        let (opaque_thickness, gloss, thick, dried) = match mask.settings().substance {
            Some(Substance::Burn) => (0.9, 0.0, 0.25 * thin, 0.5 * thin),
            Some(Substance::Mud) => (0.4, 0.7, 0.55 * thin, 2.2 * thin + 0.02),
            Some(Substance::Paint) => (0.15, 1.0, thin, 0.85 * thin),
            _ => (0.2, 1.0, 0.2 * thin, 0.2 * thin + Vec3::new(0.012, 0.007, 0.004)),
        };
        Self { thin, opaque_thickness, thick, gloss, dried, wraps: mask.map().wraps.into() }
    }
}
