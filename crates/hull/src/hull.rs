use std::sync::OnceLock;

use glam::{Vec3, Vec3Swizzles, vec3};
use thalweg_flow::Invalid;
use thalweg_flow::internal::check;

use crate::columns::{Columns, Displacement, Plane};
use crate::enclosure::{self, Enclosure};
use crate::flooding::{self, Bilge, Wells};
use crate::interior::Interior;
use crate::outline::{Outline, outline_of};
use crate::pieces;
use crate::rays::Rays;
use crate::shells::{self, Face};
use crate::spans::{self, Filling, Span};
use crate::weight::Weight;

/// About how many rays measure a mesh.
const RAYS: f32 = 100_000.0;
/// An open boat with no mass given floats this far from its keel to its gunwale.
const OPEN_DRAUGHT: f32 = 1.0 / 3.0;

/// What a mesh displaces and keeps dry. Finding it takes a moment, so share one among equal bodies.
///
/// The mesh must be upright in its own space. Its triangles may be wound either way.
#[derive(Debug, Clone)]
pub struct Hull {
    faces: Vec<Face>,
    pieces: OnceLock<Vec<Vec<Vec3>>>,
    bounds: (Vec3, Vec3),
    outline: Outline,
    displacing: Columns,
    wells: Option<Wells>,
    interior: Option<Interior>,
    /// At a density of 1, of the mesh if `is_closed`, and else of the water.
    unit_weight: Weight,
    is_closed: bool,
}

impl Hull {
    /// The mesh's true volume, with its hollows open to the water.
    pub fn solid(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Result<Self, Invalid> {
        Self::new(triangles.into_iter().collect(), false)
    }

    /// The mesh's volume and the air that it keeps dry, up to its lowest gunwale.
    ///
    /// Holes narrower than both a twentieth of its length and a fifth of its width are watertight.
    /// Masts and sails hold no water out.
    pub fn boat(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Result<Self, Invalid> {
        Self::new(triangles.into_iter().collect(), true)
    }

    fn new(mut triangles: Vec<[Vec3; 3]>, is_boat: bool) -> Result<Self, Invalid> {
        triangles.iter().flatten().try_for_each(|corner| check::point("shape", corner.to_array()))?;
        triangles.retain(|[a, b, c]| (b - a).cross(c - a) != Vec3::ZERO);
        let empty = || {
            let cure =
                "use a mesh that is closed, or that has a bottom and sides when it is upright, with y up";
            Invalid::new("shape", "holds no water out", cure)
        };
        let (min, max) = shells::bounds(triangles.iter().flatten().copied());
        if triangles.is_empty() || (max - min).min_element() <= 1e-4 * (max - min).max_element() {
            return Err(empty());
        }
        let faces = shells::classify(&triangles);
        let plan = enclosure::resolution(max - min).xz();
        let rays = Rays::cast(
            &faces,
            (min.xz(), max.xz()),
            plan * (RAYS / plan.element_product() as f32).sqrt() as u32,
        );
        let enclosure = (is_boat || faces.iter().any(|face| !face.is_closed))
            .then(|| Enclosure::find(&faces, &rays, (min, max), is_boat));
        let spans = enclosure
            .as_ref()
            .map_or_else(|| spans::of_material(&rays), |own| spans::of_enclosure(&rays, own));
        let (joined, mut area) = (spans::joined(&spans), rays.spacing.element_product());
        let volume_of = |filling: Option<Filling>| {
            let kept = spans.iter().filter(|span| filling.is_none_or(|filling| span.filling == filling));
            kept.map(|span| f64::from(span.top - span.bottom)).sum::<f64>() as f32 * area
        };
        let (whole, material) = (volume_of(None), volume_of(Some(Filling::Material)));
        if whole <= 1e-5 * (max - min).element_product() {
            return Err(empty());
        }
        let outline = outline_of(&joined, rays.spacing.max_element());
        let deck = outline.centre.y + outline.half.y;

        let mut skin =
            Vec::from_iter(faces.iter().copied().filter(|face| face.corners.iter().any(|at| at.y < deck)));
        skin.extend(skin.is_empty().then_some(faces[0]));
        let area_of = |is_closed: bool| -> f32 {
            skin.iter()
                .filter(|face| face.is_closed == is_closed)
                .map(|face| face.vector_area().length())
                .sum()
        };
        let is_closed = material > 0.0 && area_of(true) > area_of(false);
        let mut unit_weight = if is_closed { Weight::of_material(&faces) } else { Weight::of_skin(&skin) };
        // The triangles give the exact volume, unless pieces overlap. The rays count an overlap once.
        if !is_closed || (unit_weight.mass / material - 1.0).abs() > 0.03 {
            unit_weight.mass = if is_closed { material } else { whole };
        } else if !is_boat {
            area *= unit_weight.mass / material;
        }
        let mut hull = Self {
            faces,
            pieces: OnceLock::new(),
            bounds: (min, max),
            outline,
            displacing: Columns::gather(&joined, area, &outline),
            wells: enclosure.and_then(|enclosure| wells_of(&enclosure, &spans, area, &outline)),
            interior: is_boat.then(|| Interior::new(&joined, area, &outline)),
            unit_weight,
            is_closed: is_closed || !is_boat,
        };
        if !hull.is_closed {
            hull.unit_weight = hull.weight_of_open(&skin);
        }
        Ok(hull)
    }

    /// It floats level, and its weight is no higher than its waterline.
    fn weight_of_open(&self, skin: &[Face]) -> Weight {
        let keel = self.outline.centre.y - self.outline.half.y;
        let gunwale = self.wells.as_ref().map_or(keel + 2.0 * self.outline.half.y, |wells| wells.bounds.1.y);
        let waterline = keel + OPEN_DRAUGHT * (gunwale - keel);
        let (under, own) =
            (self.displacing.under(Plane { normal: Vec3::Y, depth: waterline }), Weight::of_skin(skin));
        let centre_of_mass = (under.moment / under.volume).with_y(own.centre_of_mass.y.min(waterline));
        Weight { mass: under.volume, centre_of_mass, ..own }
    }

    /// Whether it was made by [`boat`](Self::boat).
    pub fn is_boat(&self) -> bool {
        self.interior.is_some()
    }

    /// The m³ that it displaces when it is under water to its gunwale, or wholly if it has none.
    pub fn volume(&self) -> f32 {
        self.displacing.volume
    }

    /// The m³ of water that it holds when it is swamped.
    pub fn capacity(&self) -> f32 {
        self.wells.as_ref().map_or(0.0, |wells| wells.columns.volume)
    }

    /// The way that it points, in its own space: along its length, toward its narrower end.
    pub fn forward(&self) -> Vec3 {
        self.outline.forward
    }

    /// The mesh as thin convex pieces to collide with, each given by its corners. There are seldom more than 40.
    pub fn convex_pieces(&self) -> &[Vec<Vec3>] {
        self.pieces.get_or_init(|| {
            pieces::convex_pieces(&self.faces, (self.bounds.1 - self.bounds.0).xz().max_element())
        })
    }

    /// What it weighs if nothing else is known. Both densities are in kg/m³.
    ///
    /// A closed mesh weighs its own volume at `density`. An open boat floats a third of the way to its gunwale.
    pub fn weight(&self, density: f32, water_density: f32) -> Weight {
        Weight {
            mass: self.unit_weight.mass * if self.is_closed { density } else { water_density },
            ..self.unit_weight
        }
    }

    /// The most that it can weigh, load and all, in kg, before water comes over its gunwale or covers it.
    pub fn max_mass(&self, water_density: f32) -> f32 {
        let to_gunwale =
            |wells: &Wells| self.displacing.under(Plane { normal: Vec3::Y, depth: wells.bounds.1.y });
        water_density * self.wells.as_ref().map_or(self.volume(), |wells| to_gunwale(wells).volume)
    }

    /// The metres by which its centre of mass could rise before it would not stay upright. Below zero it lists or capsizes.
    pub fn metacentric_height(&self, weight: &Weight, water_density: f32) -> f32 {
        const HEEL: f32 = 0.03;
        let volume = (weight.mass / water_density).min(self.volume());
        let height_about = |sideways: Vec3| {
            let [left, right] = [-HEEL, HEEL].map(|heel| {
                let normal = (Vec3::Y + sideways * heel).normalize();
                let depths = self.depth_range(normal);
                let under = self.displacing.plane_over(volume, normal, depths[0], depths).1;
                under.moment / under.volume
            });
            (left - right).dot(sideways) / (2.0 * HEEL) + left.midpoint(right).y - weight.centre_of_mass.y
        };
        height_about(self.forward()).min(height_about(self.forward().cross(Vec3::Y)))
    }

    fn depth_range(&self, normal: Vec3) -> [f32; 2] {
        let (min, max) = self.bounds;
        [-1.0, 1.0].map(|side| normal.dot(min.midpoint(max)) + side * normal.abs().dot((max - min) / 2.0))
    }
}

/// For the crates that float and draw a hull. All is in its own space.
#[easy_ext::ext(HullExt)]
pub impl Hull {
    /// The centre of its main part, and half its extent along [`Hull::forward`], up and across.
    fn outline(&self) -> (Vec3, Vec3) {
        (self.outline.centre, self.outline.half)
    }

    /// What one section displaces. They are counted from the stern.
    fn section_under(&self, section: usize, plane: Plane) -> Displacement {
        self.displacing.section_under(section, plane)
    }

    /// What it keeps dry, if it is a boat.
    fn interior(&self) -> Option<&Interior> {
        self.interior.as_ref()
    }

    /// `bilge` after `seconds`. `head_at` gives the depth of a point under the water outside.
    fn flood(
        &self,
        bilge: Bilge,
        up: Vec3,
        head_at: impl Fn(Vec3) -> f32,
        gravity: f32,
        seconds: f32,
    ) -> Bilge {
        self.wells
            .as_ref()
            .map_or(Bilge::default(), |wells| wells.flood(bilge, up, head_at, gravity, seconds))
    }
}

fn wells_of(enclosure: &Enclosure, spans: &[Span], area: f32, outline: &Outline) -> Option<Wells> {
    let inside = Vec::from_iter(spans.iter().copied().filter(|span| span.filling == Filling::Well));
    let ends = inside
        .iter()
        .flat_map(|span| [span.bottom, span.top].map(|height| vec3(span.at.x, height, span.at.y)));
    (!inside.is_empty()).then(|| Wells {
        columns: Columns::gather(&spans::joined(&inside), area, outline),
        rim: enclosure.wells.iter().flat_map(|well| flooding::weirs(well, enclosure.cell.xz())).collect(),
        bounds: shells::bounds(ends),
    })
}
