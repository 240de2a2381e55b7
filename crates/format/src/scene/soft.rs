//! Manipulators, which bend meshes, and blobs (both after Saia, GDC 2020).

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use thalweg_base::internal::suggest;
use thalweg_flow::Invalid;
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::internal::noise::smoothstep;

use super::{Colour, Scene};

/// How a manipulator's handle stands, relative to its anchor.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Handle {
    /// In metres.
    pub offset: Vec3,
    /// The axis, with the angle in degrees as its length. It may be more than a turn.
    pub rotation: Vec3,
    /// 1 changes nothing.
    pub scale: f32,
}

impl Default for Handle {
    fn default() -> Self {
        Self { offset: Vec3::ZERO, rotation: Vec3::ZERO, scale: 1.0 }
    }
}

impl Handle {
    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::point("offset", self.offset.to_array())?;
        check::point("rotation", self.rotation.to_array())?;
        check::range("scale", self.scale, 0.0..=100.0)
    }
}

/// A handle at one time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(alias = "Keyframe")]
#[non_exhaustive]
pub struct Key {
    /// In seconds.
    pub time: f32,
    /// As for a [`Handle`].
    #[serde(default)]
    pub offset: Vec3,
    /// As for a [`Handle`].
    #[serde(default)]
    pub rotation: Vec3,
    /// As for a [`Handle`].
    #[serde(default = "super::one")]
    pub scale: f32,
}

impl Key {
    /// `handle` at `time`.
    pub fn new(time: f32, Handle { offset, rotation, scale }: Handle) -> Self {
        Self { time, offset, rotation, scale }
    }
}

/// What moves a handle.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Drive {
    /// Nothing but code.
    #[default]
    Still,
    /// Keyframes.
    Keys {
        /// In order of time.
        keys: Vec<Key>,
        /// Whether it starts again after the last.
        #[serde(default = "yes")]
        looping: bool,
    },
    /// A rapier body on a spring.
    Jiggle {
        /// In hertz.
        #[serde(default = "jiggle_frequency")]
        frequency: f32,
        /// As a share of critical damping.
        #[serde(default = "damping")]
        damping: f32,
    },
    /// Hits on its carrier. The anchor jumps to each.
    Impact {
        /// Metres of dent for each m/s.
        #[serde(default = "give")]
        give: f32,
        /// How long it takes to die away.
        #[serde(default = "seconds")]
        seconds: f32,
    },
}

/// A manipulator, as a scene gives it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ManipulatorSettings {
    /// What code calls it.
    pub name: String,
    /// The anchor, in the world.
    pub at: Vec3,
    /// Nothing farther from the anchor moves.
    pub radius: f32,
    /// The share of the radius that moves fully.
    pub hardness: f32,
    /// The names of what it bends; the anchor moves with the first. Left out, it bends all that it reaches.
    pub only: Vec<String>,
    /// The handle, apart from what its drive adds.
    pub handle: Handle,
    /// What moves the handle.
    pub drive: Drive,
}

impl Default for ManipulatorSettings {
    fn default() -> Self {
        Self {
            name: String::new(),
            at: Vec3::ZERO,
            radius: 0.5,
            hardness: 0.0,
            only: Vec::new(),
            handle: Handle::default(),
            drive: Drive::Still,
        }
    }
}

impl ManipulatorSettings {
    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        check::point("at", self.at.to_array())?;
        check::length("radius", self.radius)?;
        check::range("hardness", self.hardness, 0.0..=0.99)?;
        check::nested("handle", self.handle.check())?;
        match self.drive {
            Drive::Still => Ok(()),
            Drive::Keys { ref keys, .. } => {
                check::each("drive.keys", keys, |key| {
                    check::range("time", key.time, 0.0..=1e9).and(Key::play(&[*key], false, 0.0).check())
                })?;
                match keys.is_sorted_by(|a, b| a.time <= b.time) {
                    true => Ok(()),
                    false => {
                        Err(Invalid::new("drive.keys", "are out of order", "list them from the earliest"))
                    }
                }
            }
            Drive::Jiggle { .. } | Drive::Impact { .. } if self.only.is_empty() => Err(Invalid::new(
                "drive",
                "has nothing to be shaken by",
                "name a prop or a piece of debris in `only`",
            )),
            Drive::Jiggle { frequency, damping } => check::range("drive.frequency", frequency, 0.1..=15.0)
                .and(check::range("drive.damping", damping, 0.0..=10.0)),
            Drive::Impact { give, seconds } => check::range("drive.give", give, 0.0..=10.0)
                .and(check::range("drive.seconds", seconds, 0.05..=100.0)),
        }
    }
}

/// A manipulator at one moment, in the world.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Deformation {
    /// The middle of what it moves.
    pub anchor: Vec3,
    /// Nothing farther off moves.
    pub radius: f32,
    /// The share of the radius that moves fully.
    pub hardness: f32,
    /// What it does there.
    pub handle: Handle,
}

impl Deformation {
    /// Most that act at once.
    pub const MAX: usize = 32;

    /// A soft one.
    pub fn new(anchor: Vec3, radius: f32, handle: Handle) -> Self {
        Self { anchor, radius, hardness: 0.0, handle }
    }

    /// How far it moves `point`: the twin of `shared/deform.wgsl`. Those of several add up.
    ///
    /// The angle, the scale and the offset are each faded by themselves. Fading the matrix would pinch a twist.
    pub fn displacement(&self, point: Vec3) -> Vec3 {
        let arm = point - self.anchor;
        let weight = smoothstep(self.radius, self.hardness * self.radius, arm.length());
        let turn = Quat::from_scaled_axis(self.handle.rotation.map(f32::to_radians) * weight);
        turn * arm * (1.0 + (self.handle.scale - 1.0) * weight) - arm + self.handle.offset * weight
    }
}

/// What a blob looks like.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BlobLook {
    /// Its colour.
    pub colour: Colour,
    /// From 0 to 1: how much it hides, through about a node's radius.
    pub opacity: f32,
    /// Metres over which a sphere reaches out to others, and to solids.
    pub smoothness: f32,
    /// How far it shifts what is behind it, as a share of its thickness.
    pub refraction: f32,
    /// From 0 to 1: how lumpy it looks.
    pub noise: f32,
}

impl Default for BlobLook {
    fn default() -> Self {
        Self { colour: Colour(0.33, 0.56, 0.1), opacity: 0.75, smoothness: 0.15, refraction: 0.3, noise: 0.3 }
    }
}

/// One of a blob's spheres.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Node {
    /// Where it starts.
    pub at: Vec3,
    /// In metres.
    #[serde(default = "node_radius")]
    pub radius: f32,
    /// Whether it sticks to the nearest surface.
    #[serde(default)]
    pub pinned: bool,
}

impl Node {
    /// A loose one.
    pub fn new(at: Vec3, radius: f32) -> Self {
        Self { at, radius, pinned: false }
    }
}

/// A blob, as a scene gives it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BlobSettings {
    /// What it and its nodes are called.
    pub name: String,
    /// Its spheres.
    pub nodes: Vec<Node>,
    /// Pairs of nodes, counted from 0. Left out, each is linked to those near it.
    pub links: Option<Vec<(usize, usize)>>,
    /// In kg/m³.
    pub density: f32,
    /// How stiff the links are, in hertz.
    pub frequency: f32,
    /// A link breaks at this many times its length.
    pub snap: f32,
    /// What it looks like.
    pub look: BlobLook,
}

impl Default for BlobSettings {
    fn default() -> Self {
        Self {
            name: String::new(),
            nodes: Vec::new(),
            links: None,
            density: 800.0,
            frequency: 2.5,
            snap: 3.0,
            look: BlobLook::default(),
        }
    }
}

super::defaults! {
    yes: bool = true;
    jiggle_frequency: f32 = 3.0;
    damping: f32 = 0.12;
    give: f32 = 0.04;
    seconds: f32 = 0.8;
    node_radius: f32 = 0.15;
}

impl BlobSettings {
    const MAX_NODES: usize = 4096;

    /// Refuses settings that are out of range.
    pub fn check(&self) -> Checked {
        if self.nodes.is_empty() {
            return Err(Invalid::new("nodes", "is empty", "give at least one, such as (at: (1, 1, 1))"));
        }
        super::check_count("nodes", self.nodes.len(), Self::MAX_NODES)?;
        check::each("nodes", &self.nodes, |node| {
            check::point("at", node.at.to_array()).and(check::range("radius", node.radius, 0.005..=100.0))
        })?;
        let links = self.links.as_deref().unwrap_or_default();
        super::check_count("links", links.len(), 4 * Self::MAX_NODES)?;
        check::each("links", links, |&(from, to)| match from != to && from.max(to) < self.nodes.len() {
            true => Ok(()),
            false => Err(Invalid::new(
                "",
                format!("is ({from}, {to})"),
                format!("give two different nodes, from 0 to {}", self.nodes.len() - 1),
            )),
        })?;
        check::range("density", self.density, 0.1..=1e5)?;
        check::range("frequency", self.frequency, 0.1..=15.0)?;
        check::range("snap", self.snap, 1.0..=1e6)?;
        self.look.colour.check("look.colour")?;
        check::range("look.opacity", self.look.opacity, 0.0..=1.0)?;
        check::range("look.smoothness", self.look.smoothness, 0.005..=100.0)?;
        check::range("look.refraction", self.look.refraction, 0.0..=1.0)?;
        check::range("look.noise", self.look.noise, 0.0..=1.0)
    }
}

impl Scene {
    pub(super) fn check_manipulators_and_blobs(&self) -> Checked {
        super::check_count("manipulators", self.manipulators.len(), Deformation::MAX)?;
        let names = || {
            self.props
                .iter()
                .map(|prop| &prop.name)
                .chain(self.debris.iter().map(|debris| &debris.name))
                .map(String::as_str)
                .filter(|name| !name.is_empty())
        };
        check::each("manipulators", &self.manipulators, |manipulator| {
            manipulator.check()?;
            check::each("only", &manipulator.only, |name| match names().any(|own| own == name) {
                true => Ok(()),
                false => Err(Invalid::new(
                    "",
                    "is not the name of any prop or piece of debris",
                    suggest(name, names()),
                )),
            })
        })?;
        super::check_count(
            "blobs",
            self.blobs.iter().map(|blob| blob.nodes.len()).sum(),
            BlobSettings::MAX_NODES,
        )?;
        check::each("blobs", &self.blobs, BlobSettings::check)
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(KeyExt)]
pub impl Key {
    /// The handle at `time`, eased between `keys`.
    fn play(keys: &[Key], looping: bool, time: f64) -> Handle {
        let Some(last) = keys.last() else { return Handle::default() };
        let time = if looping && last.time > 0.0 { time % f64::from(last.time) } else { time } as f32;
        let next = keys.partition_point(|key| key.time <= time);
        let (from, to) = (keys[next.saturating_sub(1)], keys[next.min(keys.len() - 1)]);
        let share = if to.time > from.time { smoothstep(from.time, to.time, time) } else { 0.0 };
        Handle {
            offset: from.offset.lerp(to.offset, share),
            rotation: from.rotation.lerp(to.rotation, share),
            scale: from.scale + (to.scale - from.scale) * share,
        }
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(BlobSettingsExt)]
pub impl BlobSettings {
    /// Its links, with the default filled in: each node to the three nearest earlier ones that are close.
    fn linked(&self) -> Vec<(usize, usize)> {
        let near = |(index, node): (usize, &Node)| {
            let gap = |other: &usize| {
                node.at.distance(self.nodes[*other].at) / (node.radius + self.nodes[*other].radius)
            };
            let mut others = Vec::from_iter((0..index).filter(|other| gap(other) <= 1.6));
            others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            others.into_iter().take(3).map(move |other| (other, index))
        };
        self.links.clone().unwrap_or_else(|| self.nodes.iter().enumerate().flat_map(near).collect())
    }
}
