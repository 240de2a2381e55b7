//! The names of the built-in materials and plants. Scene files use them, and the generators make them.

use serde::{Deserialize, Serialize};

/// What a surface looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Material {
    /// One flat colour.
    Plain,
    /// Weathered rock.
    Stone,
    /// Stained, cast concrete.
    Concrete,
    /// Courses of brick.
    Brick,
    /// Wooden boards.
    Planks,
    /// Boards in a frame with a diagonal brace, for boxes.
    Crate,
    /// Bark along the shape's own y axis, with cut ends.
    Bark,
    /// Painted, rusting steel.
    Metal,
    /// Wet, veined tissue.
    Flesh,
}

/// A kind of tree.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TreeSpecies {
    /// A round, leafy crown.
    #[default]
    Broadleaf,
    /// A spire of drooping boughs.
    Conifer,
    /// A swamp tree: a flared trunk and a high crown hung with moss.
    Cypress,
    /// Bare branches.
    Dead,
}

/// A kind of undergrowth.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum PlantSpecies {
    /// A wide tuft.
    #[default]
    Grass,
    /// A tall, narrow clump.
    Reeds,
    /// A leafy shrub.
    Bush,
}

/// A built-in texture for what the water carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ScumPattern {
    /// Soft clouds with specks.
    Silt,
    /// Mats of tiny leaves.
    Duckweed,
    /// Marbled, frothy slicks.
    Slick,
    /// Plates with cracks between them.
    Crust,
}
