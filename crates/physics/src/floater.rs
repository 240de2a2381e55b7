//! Water's forces for any engine: a body's state goes in, and impulses come out.

use std::sync::Arc;

use glam::{Mat3, Quat, Vec3};
use thalweg_flow::{FlowField, GRAVITY, Wakes};
use thalweg_hull::Hull;
use thalweg_hull::internal::Plane;

use crate::forces::batch::{Batch, Rigid};
use crate::forces::record::Record;
use crate::forces::response::Conditions;
use crate::forces::vessel::Vessel;
use crate::forces::{StepContext, falling_water};
use crate::volume::{self, Cut};
use crate::{Flood, Helm};

/// What a [`Floater`] displaces. Round shapes stand along y, and all but a hull are centred on the body's origin.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Volume {
    /// A box of this size.
    Box(Vec3),
    /// A ball of this radius.
    Sphere(f32),
    /// A cylinder.
    Cylinder {
        /// Its radius.
        radius: f32,
        /// Its whole height.
        height: f32,
    },
    /// A cylinder with round ends.
    Capsule {
        /// Its radius.
        radius: f32,
        /// Its whole height, ends included.
        height: f32,
    },
    /// Any mesh, as a solid or as a boat.
    Hull(Arc<Hull>),
}

impl Volume {
    fn cut(&self, plane: Plane) -> Cut {
        match *self {
            Self::Box(size) => volume::cuboid(size / 2.0, plane),
            Self::Cylinder { radius, height } => volume::tapered(height / 2.0, [radius; 2], plane),
            Self::Capsule { radius, height } if height > 2.0 * radius => {
                let end = Vec3::Y * (height / 2.0 - radius);
                volume::capsule(-end, end, radius, plane)
            }
            Self::Sphere(radius) | Self::Capsule { radius, .. } => volume::ball(radius, plane),
            Self::Hull(_) => Cut::NOTHING,
        }
    }

    /// Its inertia about its own axes, if it has that `mass` spread evenly. A capsule is taken as a cylinder.
    pub fn inertia(&self, mass: f32) -> Mat3 {
        let squares = match *self {
            Self::Box(size) => size * size / 12.0,
            Self::Sphere(radius) => Vec3::splat(radius * radius / 5.0),
            Self::Cylinder { radius, height } | Self::Capsule { radius, height } => {
                Vec3::splat(radius * radius / 4.0).with_y(height * height / 12.0)
            }
            Self::Hull(ref hull) => return hull.weight(1.0, 1.0).gyration * mass,
        };
        Mat3::from_diagonal((squares.element_sum() - squares) * mass)
    }
}

/// A body of your own engine, before a step. Y is up.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Kinematics {
    /// Where its origin is.
    pub position: Vec3,
    /// From its own axes to the world's.
    pub rotation: Quat,
    /// Of its centre of mass, in m/s.
    pub velocity: Vec3,
    /// About the world's axes, in rad/s.
    pub spin: Vec3,
}

impl Kinematics {
    /// At rest, and not turned.
    pub fn at(position: Vec3) -> Self {
        Self { position, rotation: Quat::IDENTITY, velocity: Vec3::ZERO, spin: Vec3::ZERO }
    }
}

/// What the water does to a body in one step, along the world's axes. Gravity is not in it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Impulses {
    /// At the centre of mass, in N·s.
    pub linear: Vec3,
    /// About the centre of mass, in N·m·s.
    pub angular: Vec3,
}

/// Water's forces on one body, with no physics engine. Keep it with that body, since it remembers the last step.
///
/// ```
/// use thalweg_flow::{FlowField, GRAVITY, Grid, Map, glam::{Quat, Vec3, vec2, vec3}};
/// use thalweg_physics::{Floater, Kinematics, Volume};
///
/// let bed = Map::filled(Grid::covering(vec2(60.0, 10.0), 1.0)?, 0.0);
/// let field = FlowField::level(&bed, 2.0, |_| vec2(1.5, 0.0));
///
/// let mut floater = Floater::new(Volume::Box(vec3(1.0, 0.4, 1.0)), 120.0);
/// let (mut body, step) = (Kinematics::at(vec3(5.0, 3.0, 5.0)), 1.0 / 60.0);
/// for _ in 0..1200 {
///     let impulses = floater.impulses(&field, &body, step);
///     body.velocity += impulses.linear / floater.mass - Vec3::Y * GRAVITY * step;
///     body.spin += body.rotation * (floater.inertia.inverse() * (body.rotation.inverse() * impulses.angular));
///     body.position += body.velocity * step;
///     body.rotation = (Quat::from_scaled_axis(body.spin * step) * body.rotation).normalize();
/// }
/// assert!((floater.submerged() - 0.3).abs() < 0.001);
/// assert!((body.velocity.x - 1.5).abs() < 0.001);
/// # Ok::<(), thalweg_flow::Invalid>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Floater {
    /// In kg.
    pub mass: f32,
    /// In the body's own space.
    pub centre_of_mass: Vec3,
    /// About the centre of mass and the body's own axes. It must be what your engine uses.
    pub inertia: Mat3,
    /// What your engine uses, in m/s².
    pub gravity: f32,
    /// The main water's, in kg/m³.
    pub water_density: f32,
    /// The drag coefficient, on the wetted area that faces the relative current.
    pub form_drag: f32,
    /// Per second: brings it all the way to the current's speed.
    pub linear_drag: f32,
    /// Its thrust and rudder, if it has any.
    pub helm: Option<Helm>,
    volume: Volume,
    record: Record,
}

impl Floater {
    /// With its mass spread evenly.
    pub fn new(volume: Volume, mass: f32) -> Self {
        let (mut record, mut centre_of_mass) = (Record::default(), Vec3::ZERO);
        record.own_scale = 1.0;
        if let Volume::Hull(hull) = &volume {
            record.vessel = Some(Box::new(Vessel { hull: Some(Arc::clone(hull)), ..Vessel::default() }));
            centre_of_mass = hull.weight(1.0, 1.0).centre_of_mass;
        }
        let Conditions { density: water_density, form_drag, linear_drag, .. } = Conditions::WATER;
        let inertia = volume.inertia(mass);
        Self {
            mass,
            centre_of_mass,
            inertia,
            gravity: GRAVITY,
            water_density,
            form_drag,
            linear_drag,
            helm: None,
            volume,
            record,
        }
    }

    /// The impulses for the next `seconds`. Call it once in each of your steps, and apply them before gravity or with it.
    pub fn impulses(&mut self, field: &FlowField, state: &Kinematics, seconds: f32) -> Impulses {
        self.step(field, None, state, seconds)
    }

    /// The same, and it also stirs `wakes` and feels them. Step those once, after all your floaters.
    pub fn impulses_with_wakes(
        &mut self,
        field: &FlowField,
        wakes: &mut Wakes,
        state: &Kinematics,
        seconds: f32,
    ) -> Impulses {
        self.step(field, Some(wakes), state, seconds)
    }

    fn step(
        &mut self,
        field: &FlowField,
        wakes: Option<&mut Wakes>,
        state: &Kinematics,
        seconds: f32,
    ) -> Impulses {
        let Self {
            mass,
            centre_of_mass,
            inertia,
            gravity,
            water_density: density,
            form_drag,
            linear_drag,
            ..
        } = *self;
        let Kinematics { position, rotation, velocity, spin } = *state;
        if !(seconds > 0.0 && mass > 0.0 && (position + velocity + spin).is_finite() && rotation.is_finite())
        {
            return Impulses::default();
        }
        let rigid = Rigid {
            centre: position + rotation * centre_of_mass,
            own_centre: centre_of_mass,
            rotation: rotation.into(),
            principal_axes: Quat::IDENTITY.into(),
            gyration: inertia.diagonal() / mass,
            mass,
            velocity,
            spin,
        };
        if self.helm.is_some() {
            self.record.vessel.get_or_insert_default().helm = self.helm;
        }
        let conditions = Conditions { seconds, gravity, density, form_drag, linear_drag, bank_push: 0.0 };
        let scene = StepContext {
            field,
            disturbed: wakes.as_deref().map(|wakes| wakes.over(field)),
            shelters: &[],
            conditions,
        };
        let origin = rotation * -centre_of_mass;
        let cut_by = |_, plane| volume::placed(rotation, origin, plane, |own| self.volume.cut(own));
        let mut batch = Batch::<1>::new();
        batch.set(0, rigid);
        batch.immerse(std::slice::from_mut(&mut self.record), &scene, cut_by);
        let (summary, stir) = (batch.summary(0), batch.stir(0, &mut self.record, seconds));

        let turning =
            |lever: Vec3| (rotation.inverse() * lever).dot(inertia.inverse() * (rotation.inverse() * lever));
        let [linear, angular] =
            falling_water::push(&batch.body(0), mass, turning, field, batch.conditions(0, &scene))
                .unwrap_or_default();
        let mut impulses = Impulses { linear, angular };
        let mut response = None;
        if batch.load(0, &mut self.record, None, &scene) {
            batch.respond(conditions);
            response = batch.finish(0, &mut self.record);
        }
        if let Some(response) = response {
            impulses.linear +=
                (response.velocity_change + Vec3::Y * ((response.acceleration + gravity) * seconds)) * mass;
            impulses.angular += rotation * (inertia * (rotation.inverse() * (response.spin - spin)))
                + response.torque * seconds;
        }
        (self.record.submerged, self.record.current) = summary;
        stir.zip(wakes).into_iter().for_each(|(stir, wakes)| wakes.stir(field, stir, seconds));
        impulses
    }

    /// The share of its volume that was under water in the last step, from 0 to 1.
    pub fn submerged(&self) -> f32 {
        self.record.submerged
    }

    /// The water that has come over its gunwale, if it is a boat.
    pub fn flood(&self) -> Flood {
        self.record.vessel.as_ref().map_or(Flood::default(), |vessel| vessel.flood)
    }
}
