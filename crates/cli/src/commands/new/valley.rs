//! Finding the courses that a river could take, best first.
//!
//! The level is drained to each possible mouth in turn. A course earns for every metre that it runs between
//! banks, and loses where it would have to flood the land. The main valley is the course that earns most.

use thalweg::flow::internal::Drainage;
use thalweg::flow::{Area, Map};

use super::survey::{FLAT, Survey, quantile, section_axes};

/// Banks are sought this far to each side, as a share of the level's length, at this many points.
const BANK_REACH: f32 = 0.25;
const BANK_SAMPLES: usize = 16;
/// What each metre of a course costs, where one between high banks earns 1. Open ground thus loses.
const COST_PER_METRE: f32 = 0.1;
/// A course this steep earns half, which stops it from climbing a gully at the valley's head.
const GULLY_SLOPE: f32 = 0.15;
/// A spring lies where at least this share of the level drains through, which keeps it off the hillsides.
const SPRING_CATCHMENT: f32 = 0.02;
/// A course shorter than this share of the level's length is no main valley.
const SHORTEST: f32 = 0.25;
/// A score is multiplied by these for a river that enters by an edge, and for one that ends in a hollow.
const EDGE_WEIGHT: f32 = 1.5;
const HOLLOW_WEIGHT: f32 = 0.5;
/// A valley reaches an edge if it ends within this share of the course from it.
const NEAR_EDGE: f32 = 0.15;

pub struct Course {
    /// From the head to the mouth.
    pub texels: Vec<usize>,
    /// At each of those, the bed or the surface of the lake that lies there.
    pub levels: Vec<f32>,
    /// The edges by which it enters and leaves, where it does.
    pub entry: Option<Area>,
    pub exit: Option<Area>,
    pub ends_in_hollow: bool,
    /// How far its banks typically rise, in metres.
    pub bank_height: f32,
    score: f32,
}

impl Course {
    /// Whether it runs between banks for long enough, and not over built floors.
    pub fn is_valley(&self, survey: &Survey) -> bool {
        self.score > COST_PER_METRE * SHORTEST * survey.length() && !self.is_built(survey)
    }

    /// Whether much of it is dead level. Whole stretches are judged, since an 8-bit slope is a stair of flat steps.
    pub fn is_built(&self, survey: &Survey) -> bool {
        let stretches = self.texels.chunks(self.texels.len().div_ceil(8));
        let is_level = |stretch: &&[usize]| {
            let heights = || stretch.iter().map(|&texel| survey.bed.values()[texel]);
            quantile(heights(), 0.85) - quantile(heights(), 0.15) < FLAT
        };
        2 * stretches.clone().filter(is_level).count() >= stretches.len()
    }
}

pub fn courses(survey: &Survey) -> Vec<Course> {
    let (grid, bed) = (survey.grid(), survey.bed.values());
    let all = || 0..grid.texel_count();
    let natural = Drainage::new(&survey.bed, all().filter(|&texel| survey.is_on_rim(texel)));
    let relief = quantile(bed.iter().copied(), 0.98) - quantile(bed.iter().copied(), 0.02);
    let search = Search {
        survey,
        banks: bank_tops(survey),
        natural: natural.filled(),
        catchments: natural.accumulate(|_| 1.0),
        usual_bank: (0.15 * relief).min(0.03 * survey.length()).max(FLAT),
    };

    let mut courses = Vec::new();
    for edge in Area::EDGES {
        courses.extend(search.courses_to(edge.texels(grid), Some(edge), false));
    }
    // A level whose outline is no rectangle may have its mouth well inside the grid.
    let inner_rim = all().filter(|&texel| grid.neighbours(texel).any(|other| bed[other].is_nan()));
    if let Some(mouth) = survey.lowest(inner_rim) {
        courses.extend(search.courses_to(vec![mouth], None, false));
    }
    let is_in_lake = |&texel: &usize| natural.filled().values()[texel] - bed[texel] > search.usual_bank;
    if let Some(bottom) = survey.lowest(all().filter(is_in_lake)) {
        courses.extend(search.courses_to(vec![bottom], None, true));
    }
    courses.sort_by(|a, b| b.score.total_cmp(&a.score));
    courses
}

/// For each texel, the height to which the ground rises on both sides of it.
fn bank_tops(survey: &Survey) -> Map<f32> {
    let step = (BANK_REACH * survey.length() / BANK_SAMPLES as f32).max(survey.texel());
    let axes = section_axes();
    Map::from_index_fn(survey.grid(), |texel| {
        let floor = survey.bed.values()[texel];
        let top = |direction| survey.ray(texel, direction, step).take(BANK_SAMPLES).fold(floor, f32::max);
        axes.into_iter().map(|axis| top(axis).min(top(-axis))).fold(floor, f32::max)
    })
}

struct Search<'a> {
    survey: &'a Survey,
    banks: Map<f32>,
    /// The bed with the lakes that it would hold if water could leave by any edge.
    natural: &'a Map<f32>,
    /// How many texels would then drain through each.
    catchments: Map<f32>,
    /// The height of a bank that earns half, in metres.
    usual_bank: f32,
}

impl Search<'_> {
    /// The courses to one mouth: from each other edge, and from the best spring.
    fn courses_to(&self, mouth: Vec<usize>, exit: Option<Area>, ends_in_hollow: bool) -> Vec<Course> {
        let (survey, grid) = (self.survey, self.survey.grid());
        let drainage = Drainage::new(&survey.bed, mouth);
        let (filled, scores) = (drainage.filled().values(), self.scores(&drainage));
        // Drained to one edge, other valleys spill over their passes. A spring on a pass would run both ways.
        let into_hollow = ends_in_hollow.then(|| drainage.accumulate(|_| 1.0));
        let catchments = into_hollow.as_ref().unwrap_or(&self.catchments);
        let least = SPRING_CATCHMENT * drainage.upstream_order().count() as f32;
        let springs = drainage.upstream_order().filter(|&texel| catchments.values()[texel] >= least);
        let spring = springs.max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        // An edge's inflow enters at that edge's lowest point.
        let edges = Area::EDGES.into_iter().filter(|&edge| Some(edge) != exit);
        let heads = edges.map(|edge| (survey.lowest(edge.texels(grid)), Some(edge))).chain([(spring, None)]);

        let course = |(head, entry): (Option<usize>, Option<Area>)| {
            let texels = Vec::from_iter(drainage.course(head?));
            let (head, mouth) = (texels[0], texels[texels.len() - 1]);
            let is_long = grid.centre(head).distance(grid.centre(mouth)) >= SHORTEST * survey.length();
            let dammed = texels.iter().map(|&texel| self.dammed(filled, texel)).fold(0.0, f32::max);
            let mut weight = if ends_in_hollow { HOLLOW_WEIGHT } else { 1.0 } / (1.0 + dammed * dammed);
            // The valley's own head is where the score peaks. An edge well beyond that is only a hillside.
            let peak = (0..texels.len()).max_by(|&a, &b| scores[texels[a]].total_cmp(&scores[texels[b]]))?;
            let reaches_edge = (peak as f32) < NEAR_EDGE * texels.len() as f32;
            // Edges are still right once the user has corrected a guessed size.
            if entry.is_some() && (reaches_edge || survey.terrain.is_size_guessed) {
                weight *= EDGE_WEIGHT;
            }
            is_long.then(|| Course {
                levels: texels.iter().map(|&texel| filled[texel]).collect(),
                bank_height: quantile(
                    texels.iter().map(|&texel| self.banks.values()[texel] - filled[texel]),
                    0.5,
                ),
                score: if scores[head] > 0.0 { scores[head] * weight } else { scores[head] },
                texels,
                entry,
                exit,
                ends_in_hollow,
            })
        };
        heads.filter_map(course).collect()
    }

    /// The depth, in usual banks, of water that only the level's edge holds in. The solver treats that as a wall.
    fn dammed(&self, filled: &[f32], texel: usize) -> f32 {
        (filled[texel] - self.natural.values()[texel]).max(0.0) / self.usual_bank
    }

    /// What the course from each texel earns, in metres of good valley.
    fn scores(&self, drainage: &Drainage) -> Vec<f32> {
        let (grid, bed, filled) = (self.survey.grid(), self.survey.bed.values(), drainage.filled().values());
        let (lakes, count) = grid.regions(|texel| filled[texel] > bed[texel]);
        let mut lake_depths = vec![0.0_f32; count + 1];
        for texel in drainage.upstream_order() {
            let deepest = &mut lake_depths[lakes[texel] as usize];
            *deepest = deepest.max(filled[texel] - bed[texel]);
        }
        let mut scores = vec![0.0; bed.len()];
        for texel in drainage.upstream_order() {
            let Some(receiver) = drainage.receiver(texel) else { continue };
            let bank = (self.banks.values()[texel] - filled[texel]).max(0.0);
            let lake = lake_depths[lakes[texel] as usize] / self.usual_bank;
            let dammed = self.dammed(filled, texel);
            let steepness = (filled[texel] - filled[receiver]) / self.survey.texel() / GULLY_SLOPE;
            let gain = bank / (bank + self.usual_bank) / (1.0 + lake * lake + steepness * steepness)
                - dammed
                - COST_PER_METRE;
            scores[texel] = scores[receiver] + gain * self.survey.texel();
        }
        scores
    }
}
