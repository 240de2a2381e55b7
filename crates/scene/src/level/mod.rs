mod build;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use glam::Vec2;
use thalweg_base::internal::files;
use thalweg_flow::internal::check::{self, Checked};
use thalweg_flow::{
    FlowField, Grid, Hydraulic, Inflow, Invalid, Map, Progress, ShallowWater, Solution, Steered,
};
use thalweg_format::internal::{DebrisExt, Source};

use crate::ground::Ground;
use crate::models::Models;
use crate::sprite_art::SpriteArt;
use crate::{Debris, Flow, LookMaps, Mask, Problem, Prop, Scene, Solid, bed, warnings};

/// A loaded scene: checked, with its files loaded and its bed worked out.
#[derive(Debug, Clone)]
pub struct Level {
    scene: Scene,
    source: Source,
    flow: Flow,
    /// The velocities of an `Image` flow, on the bed's grid.
    painted: Option<Map<Vec2>>,
    ground: Ground,
    bed: Map<f32>,
    props: Vec<Solid>,
    scattered: build::Scattered,
    models: Arc<Mutex<Models>>,
    look_maps: LookMaps,
    ground_mask: Option<Arc<Mask>>,
    sprite_art: Vec<Option<SpriteArt>>,
    files: Vec<PathBuf>,
    /// Warnings that came up while loading.
    notes: Vec<Problem>,
}

impl Level {
    /// Loads a scene file and the files that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::parse(&files::read_ron(path.as_ref())?, path)
    }

    /// Loads a scene from RON text. `path` names it in messages, and its files are sought beside that.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Problem> {
        let source = Source::new(path.as_ref(), text);
        Self::build(source.parse(Scene::VERSION)?, source, None)
    }

    /// Loads a scene that was built in code. `path` serves as in [`parse`](Self::parse).
    pub fn new(scene: Scene, path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::build(scene, Source::new(path.as_ref(), ""), None)
    }

    /// Loads an edited text of this level, reusing all that the edit leaves alone. Files are not read again.
    pub fn revised(&self, text: &str, path: impl AsRef<Path>) -> Result<Self, Problem> {
        let source = Source::new(path.as_ref(), text);
        Self::build(source.parse(Scene::VERSION)?, source, Some(self))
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

    /// The scene's flow, with the default filled in.
    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    /// The flow field's grid.
    pub fn grid(&self) -> Grid {
        self.bed.grid()
    }

    /// The terrain's heights, at their own resolution and without props. None if the level is a mesh.
    pub fn ground(&self) -> Option<&Map<f32>> {
        self.ground.mesh.is_none().then_some(&self.ground.heights)
    }

    /// The lowest surface at each place: the ground, or the underside of a level that is a mesh.
    pub fn base(&self) -> &Map<f32> {
        &self.ground.heights
    }

    /// The floor that the water runs on: the ground, raised by props that water cannot pass under.
    pub fn bed(&self) -> &Map<f32> {
        &self.bed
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
        &self.look_maps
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
        Solid::new(prop, &mut self.models.lock().unwrap_or_else(PoisonError::into_inner))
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
        let said = if self.text().is_empty() {
            ron::to_string(&self.scene).unwrap_or_default()
        } else {
            self.source.without_comments()
        };
        let bytes = self.files[1..].iter().flat_map(|file| files::read(file).unwrap_or_default());
        // FNV-1a. The standard library's hasher may change between releases of Rust.
        format!(
            "{:016x}",
            said.bytes().chain(bytes).fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte))
                .wrapping_mul(0x0100_0000_01B3))
        )
    }

    /// Replaces the fixed solids, and works the bed out again.
    pub fn set_props(&mut self, props: Vec<Solid>) {
        self.bed = bed::make(self.ground.on(self.grid()), &self.flow, props.iter().map(Solid::triangles));
        self.props = props;
    }

    /// Sets the discharge of an inflow, counted from 0, in m³/s.
    pub fn set_discharge(&mut self, inflow: usize, discharge: f32) -> Checked {
        check::range("discharge", discharge, 0.0..=Inflow::MAX_DISCHARGE)?;
        let inflows = match &mut self.flow {
            Flow::Hydraulic(Hydraulic { inflows, .. }) | Flow::Steered(Steered { inflows, .. }) => {
                &mut inflows[..]
            }
            _ => &mut [],
        };
        let cure = format!("the flow has {} inflows, counted from 0", inflows.len());
        inflows
            .get_mut(inflow)
            .ok_or_else(|| Invalid::new("inflow", format!("is {inflow}"), cure))?
            .discharge = discharge;
        Ok(())
    }

    /// Solves the flow. A live river is settled too; [`live_water`](Self::live_water) steps it instead.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn solve(&self, report: impl FnMut(Progress) + Send) -> Result<Solution, Problem> {
        let solution = match &self.flow {
            Flow::Uniform(uniform) => {
                Ok(FlowField::level(&self.bed, uniform.level, |_| uniform.velocity).into())
            }
            Flow::Hydraulic(river) => river.settle(&self.bed, report),
            Flow::Steered(steered) => steered.solve(&self.bed),
            Flow::Image(image) => {
                let painted = self.painted.as_ref().expect("the map was read when the level was built");
                Ok(match image.respect_obstacles {
                    true => FlowField::deflected(&self.bed, image.level, painted),
                    false => FlowField::level(&self.bed, image.level, |point| {
                        painted.values()[self.grid().nearest(point)]
                    })
                    .into(),
                })
            }
            _ => unreachable!("clippy checks that every flow is listed"),
        };
        solution.map_err(|fault| self.refuse_flow(fault))
    }

    /// The water at time zero, if the flow is `live`.
    pub fn live_water(&self) -> Result<Option<ShallowWater>, Problem> {
        match &self.flow {
            Flow::Hydraulic(river) if river.live => {
                ShallowWater::new(&self.bed, river).map(Some).map_err(|fault| self.refuse_flow(fault))
            }
            _ => Ok(None),
        }
    }

    fn refuse_flow(&self, fault: Invalid) -> Problem {
        self.source.refuse(fault.within("water.flow"))
    }

    /// What will not work as the scene's author probably meant. A solution reveals more.
    pub fn warnings(&self, solution: Option<&Solution>) -> Vec<Problem> {
        [self.notes.clone(), warnings::collect(self, &self.source, solution)].concat()
    }
}

/// For the crates that run and draw a level.
#[easy_ext::ext(LevelExt)]
pub impl Level {
    /// The pictures of the emitter of that index; none for dots.
    fn sprite_art(&self, emitter: usize) -> Option<&SpriteArt> {
        self.sprite_art.get(emitter)?.as_ref()
    }

    /// A fault in something that code gave, rather than the scene.
    fn refuse(&self, fault: Invalid) -> Problem {
        Problem::new(self.path(), format!("`{}` {}", fault.setting, fault.problem), fault.cure)
    }

    /// Replaces the fixed solids, with the bed that a snapshot holds for them.
    fn restore_props(&mut self, props: Vec<Solid>, bed: Map<f32>) {
        (self.props, self.bed) = (props, bed);
    }
}
