//! One step in the water for up to `N` bodies at once, each in a lane of its own.
//!
//! One body's forces are a long chain of divisions and roots, which a processor cannot overlap. So the step is taken in
//! stages, each over all the bodies. Those in `kernels` are vector code; what only some bodies need, such as a hull or a
//! helm, is done between them, body by body. A body's result never depends on the others in its batch.
//!
//! The order is [`set`](Batch::set), [`immerse`](Batch::immerse), [`load`](Batch::load), [`respond`](Batch::respond)
//! and [`finish`](Batch::finish).

mod kernels;
mod loading;
mod situation;

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3};
use thalweg_flow::WaterSample;

use self::situation::Situation;
use super::BodyState;
use super::immersion::Immersion;
use super::inertia_box::{Footprint, InertiaBox};
use super::local_water::LocalWater;
use super::response::{Extras, History, Response};
use crate::lanes::Lanes;

/// A body before a step, as its engine has it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rigid {
    /// Its centre of mass, in the world and in its own space.
    pub centre: Vec3,
    pub own_centre: Vec3,
    /// Quaternions: from its own axes to the world's, and from its principal axes to its own.
    pub rotation: [f32; 4],
    pub principal_axes: [f32; 4],
    /// The inertia of one kilogram about each principal axis.
    pub gyration: Vec3,
    /// Without any added mass.
    pub mass: f32,
    pub velocity: Vec3,
    pub spin: Vec3,
}

impl Rigid {
    #[inline(always)]
    fn with_box(self, inertia_box: InertiaBox) -> BodyState {
        let Self { own_centre, mass, velocity, spin, .. } = self;
        BodyState { rotation: Quat::from_array(self.rotation), own_centre, inertia_box, mass, velocity, spin }
    }
}

/// What a lane holds.
#[derive(Clone, Copy, PartialEq)]
enum Occupant {
    Nothing,
    /// A body that is one box about its centre of mass. Those are cut by vector code.
    Box,
    Shape,
}

/// Where each body's four probes are, by probe and then by lane.
struct Points<const N: usize> {
    x: [[f32; N]; 4],
    z: [[f32; N]; 4],
}

/// The water there.
type Samples<const N: usize> = [[WaterSample; N]; 4];

pub struct Batch<const N: usize> {
    /// The lanes from this one on hold nothing.
    count: usize,
    occupants: [Occupant; N],
    situations: [Situation; N],
    rigids: Lanes<Rigid, N>,
    half_sizes: Lanes<Vec3, N>,
    boxes: Lanes<InertiaBox, N>,
    footprints: Lanes<Footprint, N>,
    points: Points<N>,
    samples: Samples<N>,
    waters: Lanes<LocalWater, N>,
    immersions: Lanes<Immersion, N>,
    histories: Lanes<History, N>,
    extras: Lanes<Extras, N>,
    /// Whether any of `extras` may be other than zero.
    has_extras: bool,
    responses: Lanes<Response, N>,
}

impl<const N: usize> Batch<N> {
    pub fn new() -> Self {
        Self {
            count: 0,
            occupants: [Occupant::Nothing; N],
            situations: [Situation::default(); N],
            rigids: Lanes::default(),
            half_sizes: Lanes::default(),
            boxes: Lanes::default(),
            footprints: Lanes::default(),
            points: Points { x: [[0.0; N]; 4], z: [[0.0; N]; 4] },
            samples: [[WaterSample::default(); N]; 4],
            waters: Lanes::default(),
            immersions: Lanes::default(),
            histories: Lanes::default(),
            extras: Lanes::default(),
            has_extras: false,
            responses: Lanes::default(),
        }
    }

    pub fn clear(&mut self) {
        (self.count, self.occupants) = (0, [Occupant::Nothing; N]);
        if std::mem::take(&mut self.has_extras) {
            self.extras = Lanes::default();
        }
    }

    /// Puts a body in `lane`. Fill the lanes in order; some may be skipped.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, rigid: Rigid) {
        (self.count, self.occupants[lane]) = (lane + 1, Occupant::Shape);
        self.rigids.set(lane, rigid);
    }

    /// Says that the body in `lane` is one box about its centre of mass, along its own axes.
    #[inline(always)]
    pub fn set_box(&mut self, lane: usize, half_size: Vec3) {
        self.occupants[lane] = Occupant::Box;
        self.half_sizes.set(lane, half_size);
    }

    /// The body in `lane`, once it is immersed.
    #[inline(always)]
    pub fn body(&self, lane: usize) -> BodyState {
        self.rigids.get(lane).with_box(self.boxes.get(lane))
    }
}
