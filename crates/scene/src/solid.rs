use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};

use crate::models::Models;
use crate::{Colour, Form, Mask, Material, Problem, Prop, Shape};

/// An origin may lie outside a shape's box by this share of its half diagonal, and still be part of the shape.
const ORIGIN_SLACK: f32 = 0.25;

/// An object with its mesh made, standing somewhere in the world.
#[derive(Debug, Clone)]
#[doc(alias = "Instance")]
#[non_exhaustive]
pub struct Solid {
    /// Its name in the scene; may be empty.
    pub name: String,
    /// Its shape.
    pub shape: Shape,
    /// Its mesh.
    pub form: Form,
    /// Where its origin is.
    pub position: Vec3,
    /// How it is turned.
    pub rotation: Quat,
    /// Replaces the model's own surface.
    pub material: Option<Material>,
    /// Replaces the surface's own colour.
    pub colour: Option<Colour>,
    /// Its mask, if it can be painted.
    pub mask: Option<Arc<Mask>>,
}

impl Solid {
    pub(crate) fn new(prop: &Prop, models: &mut Models) -> Result<Self, Problem> {
        let plain = models.form(&prop.shape)?;
        let mask =
            prop.mask.as_ref().map(|settings| models.mask(settings, &prop.shape, &plain)).transpose()?;
        Ok(Self {
            name: prop.name.clone(),
            shape: prop.shape.clone(),
            form: mask.as_ref().and_then(|mask| mask.form().cloned()).unwrap_or(plain),
            mask,
            position: prop.at,
            rotation: prop.orientation(),
            material: prop.material,
            colour: prop.colour,
        })
    }

    /// An unnamed solid at the origin, whose mesh is already made.
    pub fn of_form(shape: Shape, form: Form) -> Self {
        Self {
            name: String::new(),
            shape,
            form,
            position: Vec3::ZERO,
            rotation: Quat::IDENTITY,
            material: None,
            colour: None,
            mask: None,
        }
    }

    /// The triangles that stop water and bodies, in world space.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let world_from_model =
            Affine3A::from_scale_rotation_translation(self.form.scale, self.rotation, self.position);
        self.form
            .model
            .solid_triangles()
            .map(move |corners| corners.map(|corner| world_from_model.transform_point3(corner)))
    }
}

/// The point that stands for where a shape is, in its own space. That is its origin, unless the shape lies
/// clear of it, as a piece exported in its level's coordinates does. Then it is the centre of its box.
#[inline]
pub fn reference_point(form: &Form) -> Vec3 {
    let (min, max) = form.model.bounds;
    if min.cmple(Vec3::ZERO).all() && max.cmpge(Vec3::ZERO).all() {
        return Vec3::ZERO;
    }
    let (centre, half) = form.bounds(Quat::IDENTITY);
    let gap = (centre.abs() - half).max(Vec3::ZERO).length();
    if gap > ORIGIN_SLACK * half.length() { centre } else { Vec3::ZERO }
}
