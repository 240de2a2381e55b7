use serde::{Deserialize, Serialize};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Area, Grid, Invalid};

use super::{Colour, Material, Scene, Shape};

/// Many props of one shape, at seeded places on the ground.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scatter {
    /// What is placed. Rocks, trees and plants each get a variant of their own.
    pub shape: Shape,
    /// How many.
    pub count: u32,
    /// Where. Left out, anywhere.
    #[serde(default)]
    pub area: Option<Area>,
    /// The least and the most that the ground may stand above the waterline; negative is under it.
    /// Left out, trees and plants keep to dry land and all else goes anywhere.
    #[serde(default)]
    pub above_water: Option<(f32, f32)>,
    /// The steepest ground, in degrees.
    #[serde(default = "max_slope")]
    pub max_slope: f32,
    /// The least distance between two, in metres.
    #[serde(default)]
    pub spacing: f32,
    /// From 0, spread evenly, to 1, only in clumps.
    #[serde(default)]
    pub clumping: f32,
    /// The least and the most that the shape is scaled by.
    #[serde(default = "scale")]
    pub scale: (f32, f32),
    /// The most that one tips over, in degrees.
    #[serde(default = "lean")]
    pub lean: f32,
    /// Change it to place these again without changing anything else.
    #[serde(default)]
    pub seed: u32,
    /// Their surface. Left out, one is chosen to suit the shape.
    #[serde(default)]
    pub material: Option<Material>,
    /// Replaces the material's own colour.
    #[serde(default)]
    pub colour: Option<Colour>,
}

super::defaults! {
    max_slope: f32 = 45.0;
    scale: (f32, f32) = (0.7, 1.3);
    lean: f32 = 4.0;
}

impl Scatter {
    /// `count` of `shape`, anywhere that suits it.
    pub fn new(shape: Shape, count: u32) -> Self {
        let (max_slope, scale, lean) = (max_slope(), scale(), lean());
        Self {
            shape,
            count,
            area: None,
            above_water: None,
            max_slope,
            spacing: 0.0,
            clumping: 0.0,
            scale,
            lean,
            seed: 0,
            material: None,
            colour: None,
        }
    }

    pub(crate) fn check_all(all: &[Self], grid: Grid) -> Checked {
        super::check_count(
            "scatter",
            all.iter().map(|scatter| scatter.count as usize).sum(),
            Scene::MAX_OBJECTS,
        )?;
        super::check_count("scatter", all.len(), 1000)?;
        check::each("scatter", all, |scatter| {
            check::nested("shape", scatter.shape.check())?;
            check::nested("area", scatter.area.map_or(Ok(()), |area| area.check(grid)))?;
            check::ranges("scale", &[scatter.scale.0, scatter.scale.1], 0.01..=100.0)?;
            for (setting, (least, most)) in [("above_water", scatter.heights()), ("scale", scatter.scale)] {
                if least.partial_cmp(&most).is_none_or(std::cmp::Ordering::is_gt) {
                    return Err(Invalid::new(
                        setting,
                        format!("is ({least}, {most})"),
                        "give the least, then the most",
                    ));
                }
            }
            check::range("max_slope", scatter.max_slope, 0.0..=90.0)?;
            check::range("spacing", scatter.spacing, 0.0..=check::MAX_LENGTH)?;
            check::range("clumping", scatter.clumping, 0.0..=1.0)?;
            check::range("lean", scatter.lean, 0.0..=180.0)?;
            scatter.colour.map_or(Ok(()), |colour| colour.check("colour"))
        })
    }
}

/// For the crates that run a scene.
#[easy_ext::ext(ScatterExt)]
pub impl Scatter {
    /// Whether it is a tree or a plant.
    fn grows(&self) -> bool {
        matches!(self.shape, Shape::Tree { .. } | Shape::Plant { .. })
    }

    /// `above_water`, with the default filled in.
    fn heights(&self) -> (f32, f32) {
        self.above_water.unwrap_or((if self.grows() { 0.05 } else { f32::MIN }, f32::MAX))
    }
}
