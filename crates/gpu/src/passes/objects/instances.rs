//! The objects as they are drawn, kept from one frame to the next.
//!
//! A frame lists all its objects afresh, and need not say which have moved. Each is matched with an equal one of the
//! frame before, so only what is new or has changed is worked out again. A moved object counts as a new one.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Mat3, Vec3};
use thalweg_flow::internal::noise::Random;
use thalweg_scene::internal::part_colour;
use thalweg_scene::{Deformation, Finish, Material, Model, Part};

use super::meshes::{GpuMesh, Meshes};
use super::style::Style;
use crate::context::GpuContext;
use crate::{Frame, Object};

const EDGES_PER_DEFORMATION_RADIUS: f32 = 8.0;
/// An object counts as static once it has stayed the same for this many frames.
const REST_FRAMES: u64 = 60;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Instance {
    origin: Vec3,
    variety: f32,
    rotation: [f32; 4],
    scale: Vec3,
    colour: Vec3,
    bent_by: u32,
    alpha_cutoff: f32,
}

/// A bit mask of the deformations that overlap an object's box, and the longest edge that they need.
fn deformations_near(
    object: &Object,
    deformations: &[Deformation],
    centre: Vec3,
    half: Vec3,
) -> (u32, Option<f32>) {
    let reaches = |(bit, own): &(u32, &Deformation)| {
        object.bent_by >> bit & 1 == 1
            && ((own.anchor - centre).abs() - half).max(Vec3::ZERO).length() < own.radius
    };
    let near = || (0..u32::BITS).zip(deformations).filter(reaches);
    (
        near().map(|(bit, _)| 1 << bit).sum(),
        near().map(|(_, own)| own.radius / EDGES_PER_DEFORMATION_RADIUS).reduce(f32::min),
    )
}

/// All that decides how an object is drawn. Floats are held as their bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    model: usize,
    identity: u64,
    position: [u32; 3],
    rotation: [u32; 4],
    scale: [u32; 3],
    colour: Option<[u32; 3]>,
    material: Option<Material>,
    is_stand_in: bool,
    bent_by: u32,
    edge: Option<u32>,
}

impl Key {
    fn of(object: &Object, deformations: &[Deformation]) -> Self {
        let (bent_by, edge) = if deformations.is_empty() {
            (0, None)
        } else {
            let (offset, half) = object.form.bounds(object.rotation);
            deformations_near(object, deformations, object.position + offset, half)
        };
        Self {
            model: Arc::as_ptr(&object.form.model).addr(),
            identity: object.identity,
            position: bytemuck::cast(object.position),
            rotation: bytemuck::cast(object.rotation),
            scale: bytemuck::cast(object.form.scale),
            colour: object.colour.map(|colour| bytemuck::cast([colour.0, colour.1, colour.2])),
            material: object.material,
            is_stand_in: object.is_stand_in,
            bent_by,
            edge: edge.map(f32::to_bits),
        }
    }
}

pub struct PlacedPart {
    pub style: Style,
    pub near: Arc<GpuMesh>,
    pub far: Option<Arc<GpuMesh>>,
    pub instance: Instance,
}

/// One object, ready to draw.
pub struct Placed {
    key: Key,
    /// Keeps the address in `key` from being reused.
    _model: Arc<Model>,
    first_frame: u64,
    pub position: Vec3,
    /// The centre and the half extent of a box around its near and far meshes, before any deformation.
    pub centre: Vec3,
    pub half: Vec3,
    /// The centre and the radius that choose its level of detail.
    pub lod_sphere: (Vec3, f32),
    pub is_undergrowth: bool,
    /// Whether it is in the part of the shadow map that is kept between frames.
    pub is_static: bool,
    pub parts: Vec<PlacedPart>,
}

impl Placed {
    fn new(ctx: &GpuContext, meshes: &mut Meshes, object: &Object, key: Key, first_frame: u64) -> Self {
        let (form, edge) = (&object.form, key.edge.map(f32::from_bits));
        let (offset, half) = form.bounds(object.rotation);
        let place = |part: &Part| PlacedPart {
            style: Style::of(object, part),
            near: meshes.get(ctx, form, part, &part.mesh, edge),
            far: (part.far_mesh.as_ref().filter(|_| key.bent_by == 0))
                .map(|mesh| meshes.get(ctx, form, part, mesh, None)),
            instance: Instance {
                origin: object.position,
                variety: Random::new(object.identity as u32, 0).unit(),
                rotation: object.rotation.to_array(),
                scale: form.scale,
                bent_by: key.bent_by,
                colour: part_colour(&form.model, part, object.material, object.colour),
                alpha_cutoff: part.alpha_cutoff.unwrap_or(0.0),
            },
        };
        let parts = Vec::from_iter(form.model.parts.iter().map(place));
        // A far mesh has fewer and larger leaves, which may stand out of the model's own box.
        let far = parts.iter().filter_map(|part| part.far.as_ref()).map(|mesh| mesh.bounds);
        let (min, max) = far.fold(form.model.bounds, |(min, max), own| (min.min(own.0), max.max(own.1)));
        Self {
            key,
            _model: Arc::clone(&form.model),
            first_frame,
            position: object.position,
            centre: object.position + object.rotation * (min.midpoint(max) * form.scale),
            half: Mat3::from_quat(object.rotation).abs() * ((max - min) / 2.0 * form.scale).abs(),
            lod_sphere: (object.position + offset, half.max_element()),
            is_undergrowth: matches!(form.model.parts[..], [Part { finish: Finish::Foliage(_), .. }]),
            is_static: false,
            parts,
        }
    }

    pub fn identity(&self) -> u64 {
        self.key.identity
    }

    pub fn is_stand_in(&self) -> bool {
        self.key.is_stand_in
    }

    pub fn is_deformed(&self) -> bool {
        self.key.bent_by != 0
    }

    fn is_at_rest(&self, frame: u64) -> bool {
        frame - self.first_frame >= REST_FRAMES
    }
}

#[derive(Default)]
pub struct Instances {
    meshes: Meshes,
    /// In the order of the last frame's objects. None only during an update.
    placed: Vec<Option<Placed>>,
    /// Those that the last frame no longer had.
    gone: Vec<Placed>,
    frames: u64,
    /// Whether a static object has moved or gone since [`mark_static`](Self::mark_static).
    has_lost_static: bool,
}

impl Instances {
    pub fn update(&mut self, ctx: &GpuContext, frame: &Frame) {
        self.frames += 1;
        // Most objects keep their place in the list. Only the rest are hashed.
        let count = frame.objects.len();
        self.placed.resize_with(count.max(self.placed.len()), || None);
        let mut displaced = Vec::from_iter(self.placed.drain(count..).flatten());
        let mut unmatched = Vec::new();
        for (index, (object, slot)) in frame.objects.iter().zip(&mut self.placed).enumerate() {
            let key = Key::of(object, &frame.deformations);
            displaced.extend(slot.take_if(|placed| placed.key != key));
            unmatched.extend(slot.is_none().then_some((index, key)));
        }
        self.gone.clear();
        let mut by_key = HashMap::new();
        for placed in displaced {
            self.gone.extend(by_key.insert(placed.key, placed));
        }
        for (index, key) in unmatched {
            let new = || Placed::new(ctx, &mut self.meshes, &frame.objects[index], key, self.frames);
            self.placed[index] = Some(by_key.remove(&key).unwrap_or_else(new));
        }
        self.gone.extend(by_key.into_values());
        self.has_lost_static |= self.gone.iter().any(|placed| placed.is_static);
        self.meshes.forget_dropped();
    }

    pub fn iter(&self) -> impl Iterator<Item = &Placed> {
        self.placed.iter().flatten()
    }

    /// Those that may look different from the frame before: where they are now, and where they were.
    pub fn changed(&self) -> impl Iterator<Item = &Placed> {
        self.iter()
            .filter(|placed| placed.first_frame == self.frames || placed.is_deformed())
            .chain(&self.gone)
    }

    pub fn has_lost_static(&self) -> bool {
        self.has_lost_static
    }

    /// Whether [`mark_static`](Self::mark_static) would find more.
    pub fn has_newly_resting(&self) -> bool {
        self.iter().any(|placed| !placed.is_static && !placed.is_deformed() && placed.is_at_rest(self.frames))
    }

    /// Marks the objects that are at rest as static or, with `all`, every one that is not deformed.
    pub fn mark_static(&mut self, all: bool) {
        for placed in self.placed.iter_mut().flatten() {
            placed.is_static |= !placed.is_deformed() && (all || placed.is_at_rest(self.frames));
        }
        self.has_lost_static = false;
    }
}
