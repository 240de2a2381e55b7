use serde::{Deserialize, Serialize};
use thalweg_flow::internal::Window;
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{Area, Grid, Invalid};

use super::{Flow, LookSettings, Water};

/// A further liquid. It has its area to itself: the rim is a wall to the liquids on both sides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Liquid {
    /// What commands and code call it.
    pub name: String,
    /// A `Rect` or a `Circle`. In its flow, `West` and the like mean this area's own edges.
    pub area: Area,
    /// The one field is as fine as any liquid asks for.
    #[serde(default)]
    pub texels_per_metre: Option<f32>,
    /// Left out, it lies still, half a metre deep over the lowest ground in its area.
    #[serde(default)]
    pub flow: Option<Flow>,
    /// In kg/m³.
    #[serde(default = "density")]
    pub density: f32,
    /// As [`Water::wakes`].
    #[serde(default = "wakes")]
    pub wakes: bool,
    /// As [`Water::bank_push`].
    #[serde(default)]
    pub bank_push: f32,
    /// How it looks.
    #[serde(default)]
    pub look: LookSettings,
}

super::defaults! {
    density: f32 = Water::default().density;
    wakes: bool = Water::default().wakes;
}

impl Liquid {
    /// Most liquids in a scene's `waters`.
    pub const MAX_COUNT: usize = 32;

    /// Still water in `area`.
    pub fn new(name: impl Into<String>, area: Area) -> Self {
        let Water { texels_per_metre, flow, density, wakes, bank_push, look } = Water::default();
        Self { name: name.into(), area, texels_per_metre, flow, density, wakes, bank_push, look }
    }

    pub(crate) fn water(&self) -> Water {
        let Self { name: _, area: _, texels_per_metre, flow, density, wakes, bank_push, look } = self.clone();
        Water { texels_per_metre, flow, density, wakes, bank_push, look }
    }

    pub(crate) fn check_all(waters: &[Self], grid: Grid) -> Checked {
        super::check_count("waters", waters.len(), Self::MAX_COUNT)?;
        for (index, liquid) in waters.iter().enumerate() {
            check::nested(&format!("waters[{index}]"), liquid.check(&waters[..index], grid))?;
        }
        Ok(())
    }

    fn check(&self, earlier: &[Self], grid: Grid) -> Checked {
        if self.name.is_empty() || earlier.iter().any(|other| other.name == self.name) {
            let problem = if self.name.is_empty() { "is empty" } else { "is used by two liquids" };
            return Err(Invalid::new("name", problem, "give each liquid a name of its own"));
        }
        if self.area.inward().is_some() {
            return Err(Invalid::new(
                "area",
                "is an edge, which has no inside",
                "use a `Rect` or a `Circle`",
            ));
        }
        check::nested("area", self.area.check(grid))?;
        if let Some(other) = earlier.iter().find(|other| overlap(self.area, other.area, grid)) {
            let problem = format!("of \"{}\" overlaps that of \"{}\"", self.name, other.name);
            return Err(Invalid::new("area", problem, "move or shrink one of them; they may touch"));
        }
        let window = Window::around(self.area, grid).grid;
        self.water().check(window).map_err(|mut fault| {
            let own = format!("the area of \"{}\"", self.name);
            (fault.problem, fault.cure) =
                (fault.problem.replace("the terrain", &own), fault.cure.replace("the terrain", &own));
            fault
        })
    }
}

/// Whether two areas share more than an edge.
fn overlap(a: Area, b: Area, grid: Grid) -> bool {
    /// Metres of overlap that are put down to rounding.
    const SLACK: f32 = 1e-3;
    match (a, b) {
        (Area::Circle { at, radius }, Area::Circle { at: other, radius: other_radius }) => {
            at.distance(other) < radius + other_radius - SLACK
        }
        (Area::Circle { at, radius }, rect) | (rect, Area::Circle { at, radius }) => {
            let (min, max) = rect.bounds(grid);
            at.distance(at.clamp(min, max)) < radius - SLACK
        }
        _ => {
            let (a, b) = (a.bounds(grid), b.bounds(grid));
            (a.1.min(b.1) - a.0.max(b.0)).min_element() > SLACK
        }
    }
}
