use glam::{EulerRot, Quat, Vec3};
use serde::{Deserialize, Serialize};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check::{self, Checked};

use super::{MaskSettings, Material, Shape};

/// Red, green and blue from 0 to 1, in sRGB as a colour picker shows them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Colour(pub f32, pub f32, pub f32);

impl Colour {
    /// Fresh blood.
    pub const BLOOD: Self = Self(0.56, 0.02, 0.03);
    /// The colour in linear light.
    pub fn linear(self) -> Vec3 {
        let decode = |value: f32| {
            if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
        };
        Vec3::new(self.0, self.1, self.2).map(decode)
    }

    /// Refuses a channel outside 0 to 1. `setting` names the colour in the message.
    pub fn check(self, setting: &str) -> Checked {
        check::ranges(setting, &[self.0, self.1, self.2], 0.0..=1.0)
    }
}

/// A fixed solid, which water goes round and debris hits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Prop {
    /// What commands and code call it.
    #[serde(default)]
    pub name: String,
    /// Its shape.
    pub shape: Shape,
    /// Where its origin is.
    #[serde(default)]
    pub at: Vec3,
    /// Degrees about x, y and z, applied in the order z, x, y.
    #[serde(default)]
    pub rotation: Vec3,
    /// Its surface. Left out, one is chosen to suit the shape.
    #[serde(default)]
    pub material: Option<Material>,
    /// Replaces the material's own colour.
    #[serde(default)]
    pub colour: Option<Colour>,
    /// Lets it be painted.
    #[serde(default)]
    pub mask: Option<MaskSettings>,
}

impl Prop {
    /// An unnamed, unturned prop.
    pub fn new(shape: Shape, at: Vec3) -> Self {
        Self {
            name: String::new(),
            shape,
            at,
            rotation: Vec3::ZERO,
            material: None,
            colour: None,
            mask: None,
        }
    }

    /// Its rotation.
    pub fn orientation(&self) -> Quat {
        let radians = self.rotation.map(f32::to_radians);
        Quat::from_euler(EulerRot::YXZ, radians.y, radians.x, radians.z)
    }

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::nested("shape", self.shape.check())?;
        check::point("at", self.at.to_array())?;
        check::nested("mask", self.mask.as_ref().map_or(Ok(()), MaskSettings::check))?;
        check::point("rotation", self.rotation.to_array())?;
        self.colour.map_or(Ok(()), |colour| colour.check("colour"))
    }
}

/// A loose body, which floats, drifts and collides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Debris {
    /// What reports and code call it.
    #[serde(default)]
    pub name: String,
    /// Its shape.
    pub shape: Shape,
    /// In kg/m³. It floats if this is less than the water's.
    #[serde(default = "density")]
    pub density: f32,
    /// In kg. It overrides `density`.
    #[serde(default)]
    pub mass: Option<f32>,
    /// In the shape's own space.
    #[serde(default)]
    pub centre_of_mass: Option<Vec3>,
    /// What displaces water. Left out, it is the convex hull, except that a [`Shape::Boat`] is a boat.
    #[serde(default)]
    pub floats_as: Option<FloatsAs>,
    /// Where its origin starts.
    #[serde(default)]
    pub at: Vec3,
    /// Degrees about x, y and z, applied in the order z, x, y.
    #[serde(default)]
    pub rotation: Vec3,
    /// Its velocity at the start, in m/s.
    #[serde(default)]
    pub velocity: Vec3,
    /// How it moves.
    #[serde(default)]
    pub body: BodyKind,
    /// A rope that holds it.
    #[serde(default)]
    pub tether: Option<Tether>,
    /// Its surface. Left out, one is chosen to suit the shape and the density.
    #[serde(default)]
    pub material: Option<Material>,
    /// Replaces the material's own colour.
    #[serde(default)]
    pub colour: Option<Colour>,
    /// Lets it be painted.
    #[serde(default)]
    pub mask: Option<MaskSettings>,
}

/// How a piece of debris moves.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum BodyKind {
    /// It floats, drifts and collides.
    #[default]
    Dynamic,
    /// It stays put. It is no part of the bed, so the current runs into it and it leaves a wake.
    Pinned,
    /// It rides the surface with no rigid body, which costs almost nothing.
    Drifter,
}

/// What a piece of debris displaces, and collides as.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FloatsAs {
    /// Its convex hull, which costs least.
    #[default]
    ConvexHull,
    /// Its true volume. It collides as its real shape.
    Solid,
    /// Its true volume and the air that its sides keep dry. It collides as its real shape.
    Boat,
}

/// A rope from a piece of debris's origin to a fixed point.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Tether {
    /// The point.
    pub to: Vec3,
    /// In metres.
    pub length: f32,
}

impl Tether {
    /// A rope of `length` metres to the point `to`.
    pub fn new(to: Vec3, length: f32) -> Self {
        Self { to, length }
    }
}

super::defaults! { density: f32 = 500.0; }

impl Debris {
    /// An unnamed piece at rest, half as dense as water.
    pub fn new(shape: Shape, at: Vec3) -> Self {
        let (rotation, velocity) = (Vec3::ZERO, Vec3::ZERO);
        Self {
            name: String::new(),
            shape,
            density: density(),
            mass: None,
            centre_of_mass: None,
            floats_as: None,
            at,
            rotation,
            velocity,
            body: BodyKind::Dynamic,
            tether: None,
            mask: None,
            material: None,
            colour: None,
        }
    }

    /// Refuses settings that are out of range, or that contradict each other.
    pub fn check(&self) -> Checked {
        if matches!(self.shape, Shape::Plant { .. }) {
            return Err(Invalid::new(
                "shape",
                "is a plant, which has no body",
                "make it a prop, or choose a solid shape",
            ));
        }
        self.as_prop().check()?;
        if let Some(tether) = self.tether {
            if self.body == BodyKind::Drifter {
                return Err(Invalid::new(
                    "tether",
                    "is on a drifter, which has no body to tie",
                    "remove the tether, or set `body: Dynamic`",
                ));
            }
            check::point("tether.to", tether.to.to_array())?;
            check::length("tether.length", tether.length)?;
        }
        if self.body == BodyKind::Drifter && self.floats_as.is_some_and(|own| own != FloatsAs::ConvexHull) {
            return Err(Invalid::new(
                "floats_as",
                "is on a drifter, which has no body to float",
                "remove `floats_as`, or set `body: Dynamic`",
            ));
        }
        self.mass.map_or(Ok(()), |mass| check::range("mass", mass, 1e-6..=1e10))?;
        self.centre_of_mass.map_or(Ok(()), |centre| check::point("centre_of_mass", centre.to_array()))?;
        check::range("density", self.density, 0.1..=1e5)?;
        check::ranges("velocity", &self.velocity.to_array(), -check::MAX_SPEED..=check::MAX_SPEED)
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(DebrisExt)]
pub impl Debris {
    /// What it floats as, whether or not that is said.
    fn floating(&self) -> FloatsAs {
        let is_boat = matches!(self.shape, Shape::Boat { .. }) && self.body != BodyKind::Drifter;
        self.floats_as.unwrap_or(if is_boat { FloatsAs::Boat } else { FloatsAs::ConvexHull })
    }

    /// The same object as a fixed one, with its surface chosen.
    fn as_prop(&self) -> Prop {
        let suitable = match self.shape {
            Shape::Mesh { .. }
            | Shape::FilteredMesh { .. }
            | Shape::Rock { .. }
            | Shape::Arch { .. }
            | Shape::Boat { .. }
            | Shape::Tree { .. }
            | Shape::Plant { .. } => None,
            _ if self.density > 1200.0 => Some(Material::Stone),
            Shape::Box { size } if size.min_element() > 0.25 * size.max_element() => Some(Material::Crate),
            Shape::Box { .. } => Some(Material::Planks),
            Shape::Cylinder { radius, height } if height < 5.0 * radius => Some(Material::Metal),
            Shape::Cylinder { .. } | Shape::Capsule { .. } => Some(Material::Bark),
            Shape::Sphere { .. } => Some(Material::Plain),
        };
        let Self { at, rotation, colour, .. } = *self;
        Prop {
            name: self.name.clone(),
            shape: self.shape.clone(),
            at,
            rotation,
            material: self.material.or(suitable),
            mask: self.mask.clone(),
            colour,
        }
    }
}
