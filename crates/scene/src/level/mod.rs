mod build;
mod floating;
mod liquids;
mod live;
mod objects;
mod solve;
mod white_water;

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};

use glam::Vec2;
use thalweg_base::internal::{Store, files};
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::internal::{Heights, Liquids, Translate};
use thalweg_flow::{Grid, Hydraulic, Inflow, Invalid, Map, Solution, Steered};
use thalweg_format::internal::{DebrisExt, Source, compact_ron};

pub use self::floating::LevelFloatingExt;
pub use self::liquids::LevelLiquid;
pub use self::live::LiveWater;
pub use self::solve::LevelSolveExt;
pub use self::white_water::LevelMediaExt;
use crate::bed::{Bed, SavedOverhangs};
use crate::cache::FieldCache;
use crate::ground::Ground;
use crate::models::Models;
use crate::sprite_art::SpriteArt;
use crate::{Assets, Debris, Flow, LookMaps, Mask, Problem, Prop, Scene, Solid, bed, warnings};

/// A loaded scene: checked, with its files loaded and its bed worked out.
#[derive(Debug, Clone)]
pub struct Level {
    scene: Scene,
    source: Source,
    /// The main water first.
    liquids: Vec<LevelLiquid>,
    areas: Option<Arc<Liquids>>,
    ground: Ground,
    /// The ground on the flow's grid.
    floor: Heights,
    bed: Bed,
    props: Vec<Solid>,
    /// How many times `props` have been replaced since they were those of the scene.
    props_revision: u64,
    scattered: build::Scattered,
    models: Arc<Mutex<Models>>,
    ground_mask: Option<Arc<Mask>>,
    sprite_art: Vec<Option<SpriteArt>>,
    files: Vec<PathBuf>,
    /// Warnings that came up while loading.
    warnings: Vec<Problem>,
    notes: Vec<Problem>,
    /// What stands in for the file system, if anything does.
    store: Option<Arc<Store>>,
    cache: Option<Arc<FieldCache>>,
    /// While this is set, solving fails at once.
    is_cancelled: Arc<AtomicBool>,
}

impl Level {
    /// Loads a scene file and the files that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::parse(&files::read_ron(path.as_ref())?, path)
    }

    /// Loads a scene from RON text. `path` names it in messages, and its files are sought beside that.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Problem> {
        let source = Source::new(path.as_ref(), text);
        Self::build(source.scene()?, source, None)
    }

    /// Loads a scene that was built in code. `path` serves as in [`parse`](Self::parse).
    pub fn new(scene: Scene, path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::build(scene, Source::new(path.as_ref(), ""), None)
    }

    /// Loads a scene that was built in code, with the `assets` that it names. No file is opened, now or later.
    pub fn from_memory(scene: Scene, assets: Assets) -> Result<Self, Problem> {
        Store::in_force(Some(&Arc::new(assets.into())), || Self::new(scene, "scene"))
    }

    /// Loads the scene file called `name` from `assets`, with all that it names. No file is opened, now or later.
    pub fn load_from(name: &str, assets: Assets) -> Result<Self, Problem> {
        Store::in_force(Some(&Arc::new(assets.into())), || Self::load(name))
    }

    /// Loads an edited text of this level, reusing all that the edit leaves alone. Files are not read again.
    pub fn revised(&self, text: &str, path: impl AsRef<Path>) -> Result<Self, Problem> {
        let source = Source::new(path.as_ref(), text);
        Store::in_force(self.store.as_ref(), || Self::build(source.scene()?, source, Some(self)))
    }

    /// What the scene file says.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The path of the scene file.
    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The scene file and every file that it was built from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The main water's flow, with the default filled in.
    pub fn flow(&self) -> &Flow {
        &self.liquids[0].flow
    }

    /// The flow field's grid.
    pub fn grid(&self) -> Grid {
        self.bed.heights.grid()
    }

    /// The one of the scene's `waters` whose area holds `point`. None for the main water.
    pub fn liquid_at(&self, point: Vec2) -> Option<&crate::Liquid> {
        let areas = self.areas.as_ref().filter(|_| self.grid().contains(point))?;
        self.scene.waters.get(usize::from(areas.of_texel[self.grid().nearest(point)]).checked_sub(1)?)
    }

    /// How far a mesh terrain was moved along x and z from where its file has it.
    pub fn mesh_offset(&self) -> Vec2 {
        let offset =
            |mesh: &Solid| Vec2::new(mesh.position.x, mesh.position.z).translated(self.grid().origin());
        self.ground.mesh.as_ref().map_or(Vec2::ZERO, offset) + 0.0
    }

    /// The terrain's heights, at their own resolution and without props. None if the level is a mesh.
    pub fn ground(&self) -> Option<&Map<f32>> {
        self.ground.mesh.is_none().then_some(&*self.ground.heights)
    }

    /// The lowest surface at each place: the ground, or the underside of a level that is a mesh.
    pub fn base(&self) -> &Map<f32> {
        &self.ground.heights
    }

    /// The floor that the water runs on: the ground, raised by props that water cannot pass under.
    ///
    /// The first call lays it out for the whole level. A level itself keeps only what the props change.
    pub fn bed(&self) -> &Map<f32> {
        self.bed.map()
    }

    /// The fixed solids: the level's own mesh if it is one, the props, and what was scattered.
    pub fn props(&self) -> &[Solid] {
        &self.props
    }

    /// The top of the highest prop over each texel of `grid`; NaN where there is none.
    #[doc(alias = "heightfield")]
    pub fn skyline(&self, grid: Grid) -> Map<f32> {
        bed::outermost(grid, self.props.iter().flat_map(Solid::triangles), f32::max)
    }

    /// The scene's own textures for its water.
    pub fn look_maps(&self) -> &LookMaps {
        &self.liquids[0].look_maps
    }

    /// The mask of the [`ground`](Self::ground), if it has one.
    pub fn ground_mask(&self) -> Option<&Arc<Mask>> {
        self.ground_mask.as_ref()
    }

    /// Checks a piece of debris and makes its mesh. It need not be one of the scene's.
    pub fn make_debris(&self, debris: &Debris) -> Result<Solid, Problem> {
        self.make_solid(debris.check(), &debris.as_prop())
    }

    /// Checks a prop and makes its mesh. It need not be one of the scene's.
    pub fn make_prop(&self, prop: &Prop) -> Result<Solid, Problem> {
        self.make_solid(prop.check(), prop)
    }

    fn make_solid(&self, checked: Checked, prop: &Prop) -> Result<Solid, Problem> {
        checked.map_err(|fault| self.refuse(fault))?;
        Store::in_force(self.store.as_ref(), || {
            Solid::new(prop, &mut self.models.lock().unwrap_or_else(PoisonError::into_inner))
        })
    }

    /// A problem with the setting at a path such as `props[2].at`.
    pub fn problem(
        &self,
        setting: &str,
        message: impl std::fmt::Display,
        cure: impl std::fmt::Display,
    ) -> Problem {
        self.source.problem(setting, message, cure)
    }

    /// The scene file's text; empty for a scene that was built in code.
    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// Sixteen hex digits that change with what the scene says and with the files that it names, but not with its comments.
    pub fn fingerprint(&self) -> String {
        let said =
            if self.text().is_empty() { compact_ron(&self.scene) } else { self.source.without_comments() };
        let bytes = self.files[1..]
            .iter()
            .flat_map(|file| Store::in_force(self.store.as_ref(), || files::read(file).unwrap_or_default()));
        // FNV-1a. The standard library's hasher may change between releases of Rust.
        format!(
            "{:016x}",
            said.bytes().chain(bytes).fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte))
                .wrapping_mul(0x0100_0000_01B3))
        )
    }

    /// Replaces the fixed solids, and works the bed out again.
    pub fn set_props(&mut self, props: Vec<Solid>) {
        self.replace_props(props);
    }

    /// Sets the discharge of an inflow, in m³/s. They count from 0, through `water` and then each of `waters`.
    pub fn set_discharge(&mut self, inflow: usize, discharge: f32) -> Checked {
        check::range("discharge", discharge, 0.0..=Inflow::MAX_DISCHARGE)?;
        let mut inflows = Vec::from_iter(self.liquids.iter_mut().flat_map(|liquid| match &mut liquid.flow {
            Flow::Hydraulic(Hydraulic { inflows, .. }) | Flow::Steered(Steered { inflows, .. }) => {
                &mut inflows[..]
            }
            _ => &mut [],
        }));
        let cure = format!("the flow has {} inflows, counted from 0", inflows.len());
        inflows
            .get_mut(inflow)
            .ok_or_else(|| Invalid::new("inflow", format!("is {inflow}"), cure))?
            .discharge = discharge;
        Ok(())
    }

    /// What will not work as the scene's author probably meant. A solution reveals more.
    pub fn warnings(&self, solution: Option<&Solution>) -> Vec<Problem> {
        [self.warnings.clone(), warnings::collect(self, &self.source, solution)].concat()
    }

    /// Choices that were made in loading it, which are worth knowing but are not faults.
    pub fn notes(&self) -> &[Problem] {
        &self.notes
    }
}

/// For the crates that run and draw a level.
#[easy_ext::ext(LevelExt)]
pub impl Level {
    /// The pictures of the emitter of that index; none for dots.
    fn sprite_art(&self, emitter: usize) -> Option<&SpriteArt> {
        self.sprite_art.get(emitter)?.as_ref()
    }

    /// The same as [`Level::bed`], at no cost.
    fn bed_heights(&self) -> &Heights {
        &self.bed.heights
    }

    /// A fault in something that code gave, rather than the scene.
    fn refuse(&self, fault: Invalid) -> Problem {
        Problem::new(self.path(), format!("`{}` {}", fault.setting, fault.problem), fault.cure)
    }

    /// Whether the bed at `point` is a raised floor with open space under it.
    fn is_aloft(&self, point: Vec2) -> bool {
        self.bed.overhangs.as_ref().is_some_and(|overhangs| overhangs.has_cavity(self.grid().nearest(point)))
    }

    /// The texel, bottom and top of each fixed solid above the bed, by texel and then from the lowest.
    fn solids_over_bed(&self) -> Vec<(usize, [f32; 2])> {
        let mut local = self.props.clone();
        local.iter_mut().for_each(|prop| prop.position = prop.position.translated(-self.grid().origin()));
        bed::spans_over(&self.bed.heights.clone().moved_to(Vec2::ZERO), &local)
    }

    /// A number that changes whenever the fixed solids do.
    fn props_revision(&self) -> u64 {
        self.props_revision
    }

    /// What a snapshot holds of the bed, besides its heights.
    fn save_overhangs(&self) -> SavedOverhangs {
        self.bed.save()
    }

    /// Replaces the bed with one that a snapshot holds.
    fn restore_bed(&mut self, heights: Map<f32>, overhangs: SavedOverhangs) -> Checked {
        self.bed = Bed::restored(heights, overhangs, &self.liquids)?;
        Ok(())
    }

    /// Replaces the fixed solids, and leaves the bed as it is.
    fn restore_props(&mut self, props: Vec<Solid>) {
        (self.props, self.props_revision) = (props, self.props_revision + 1);
    }

    /// As [`Level::set_props`]. Returns whether that changes the water's way.
    fn replace_props(&mut self, props: Vec<Solid>) -> bool {
        let mut local = props.clone();
        local.iter_mut().for_each(|prop| prop.position = prop.position.translated(-self.grid().origin()));
        let bed = Bed::new(&self.floor, &self.liquids, self.areas.as_deref(), &local);
        (self.props, self.props_revision) = (props, self.props_revision + 1);
        std::mem::replace(&mut self.bed, bed) != self.bed
    }

    /// Whether the floors and the ceilings are those of `other`.
    fn has_same_bed(&self, other: &Level) -> bool {
        self.bed == other.bed
    }

    /// The main water, then each of the scene's `waters`.
    fn liquids(&self) -> &[LevelLiquid] {
        &self.liquids
    }

    /// The inflows of every liquid, in the order that [`Level::set_discharge`] counts them.
    fn inflows(&self) -> impl Iterator<Item = &Inflow> {
        self.liquids.iter().flat_map(|liquid| liquid.flow.ports().0)
    }
}
