//! Thalweg's wgpu passes. The caller owns the device and the target; nothing here knows the ECS.
//!
//! A [`Renderer`] holds one level's textures and meshes, and draws a [`Frame`] into any colour target.
//! [`Renderer::record`] adds only its water to a [`Host`]: a frame of your own.
//! [`Gpu`] and [`Capture`] help those who have no device or window of their own.

mod ambient_occlusion;
mod boats;
mod capture;
mod context;
mod deform;
mod device;
mod dirty_tiles;
mod field;
mod flipbook;
mod frame;
mod host;
mod lighting;
mod passes;
mod patches;
mod pipelines;
mod quality;
mod renderer;
mod targets;
mod textures;
mod timer;
mod underwater;
mod view;
mod viewpoint;

pub use boats::Boat;
pub use capture::Capture;
pub use device::{Gpu, GpuError};
pub use field::GpuField;
pub use frame::{Frame, Object, Show};
pub use host::{Host, Layers};
pub use lighting::Lighting;
pub use passes::blobs::BlobPart;
pub use passes::chart::Legend;
pub use passes::flipbook_play::FlipbookPlayer;
pub use passes::masks::Reading;
pub use passes::particles::EmitterReport;
pub use quality::Quality;
pub use renderer::Renderer;
pub use timer::PassTime;
pub use view::View;
pub use wgpu;

/// For Thalweg's own crates. It is not API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::context::StructLayout;
    pub use crate::deform::probe as deform;
    pub use crate::device::{first_that_opens, with_default_limits};
    pub use crate::field::GpuFieldExt;
    pub use crate::passes::masks::Masks;
    pub use crate::passes::{shared_structs, variants};
    pub use crate::renderer::RendererExt;
    pub use crate::textures::generate_common_textures;
}
