use glam::{Quat, Vec3};
use thalweg_scene::{Colour, Deformation, Form, Material};

use crate::{BlobPart, Boat, View};

/// Everything that changes from one picture to the next.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Frame {
    /// Where the picture is taken from.
    pub view: View,
    /// The time shown, in seconds.
    pub time: f64,
    /// What is shown.
    pub show: Show,
    /// The props and the debris.
    pub objects: Vec<Object>,
    /// The deformations that may apply to the objects. Only the first 32 are used.
    pub deformations: Vec<Deformation>,
    /// The spheres and links of all blobs.
    pub blobs: Vec<BlobPart>,
    /// The boats to keep dry. They are drawn as `objects`. Only the 32 nearest, with 16 different hulls, are used.
    pub boats: Vec<Boat>,
}

impl Frame {
    /// The finished picture at `time`, with no objects yet.
    pub fn new(view: View, time: f64) -> Self {
        Self {
            view,
            time,
            show: Show::Final,
            objects: Vec::new(),
            deformations: Vec::new(),
            blobs: Vec::new(),
            boats: Vec::new(),
        }
    }
}

/// What a picture shows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias("DebugView", "RenderMode"))]
pub enum Show {
    /// The finished picture.
    #[default]
    Final,
    /// A chart of the water's speed, with arrows, over the bed as the solver sees it.
    Flow,
    /// A chart of the water's depth.
    Depth,
    /// A chart of the water's speed, with noise drawn out along the flow.
    Streaks,
    /// The ripples, unlit: red and green hold the slope along x and z, and 128 is flat.
    Normals,
    /// The flowing colour, unlit.
    Colour,
    /// A chart of the share of the surface that foam covers.
    Foam,
}

impl Show {
    pub(crate) fn is_chart(self) -> bool {
        matches!(self, Self::Flow | Self::Depth | Self::Streaks | Self::Foam)
    }
}

/// One thing to draw.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Object {
    /// Its mesh and scale.
    pub form: Form,
    /// Where its origin is.
    pub position: Vec3,
    /// How it is turned.
    pub rotation: Quat,
    /// Replaces the model's own surface.
    pub material: Option<Material>,
    /// Replaces the surface's own colour.
    pub colour: Option<Colour>,
    /// A stable id for this object. It seeds the variation of its material, and identifies its mask.
    pub identity: u64,
    /// Bit `i` allows the frame's deformation `i` to apply to this object. All bits are set by default.
    #[doc(alias("deformation_mask"))]
    pub bent_by: u32,
    /// Whether it is seen only in shadows and reflections.
    #[doc(alias("proxy", "shadow_only"))]
    pub is_stand_in: bool,
}

impl Object {
    /// An object with its model's own surface.
    pub fn new(form: Form, position: Vec3, rotation: Quat) -> Self {
        Self {
            form,
            position,
            rotation,
            material: None,
            colour: None,
            identity: 0,
            bent_by: u32::MAX,
            is_stand_in: false,
        }
    }
}
