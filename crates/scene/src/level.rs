use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use glam::Vec2;
use thalweg_flow::check::{self, Checked};
use thalweg_flow::{
    Encoding, FlowField, Grid, Hydraulic, Inflow, Invalid, Map, Progress, ShallowWater, Solution, Steered,
};

use crate::ground::Ground;
use crate::model::Models;
use crate::source::Source;
use crate::sprite_art::{self, SpriteArt};
use crate::{
    Debris, Flow, FlowMap, Image, LookMaps, Mask, Problem, Prop, Scene, Solid, Terrain, Uniform, bed, files,
    scatter, warnings,
};

/// A scene that names no flow gets still water this many metres deep over its lowest ground.
const USUAL_DEPTH: f32 = 0.5;

/// A scene made real: checked, with its files loaded and its bed worked out.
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
        Self::parse(&files::read_text(path.as_ref())?, path)
    }

    /// Loads a scene from RON text. `path` names it in messages, and its files are sought beside that.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Problem> {
        let source =
            Source { path: path.as_ref().to_owned(), text: text.trim_start_matches('\u{feff}').to_owned() };
        Self::build(source.parse(Scene::VERSION)?, source)
    }

    /// Loads a scene that was built in code. `path` serves as in [`parse`](Self::parse).
    pub fn new(scene: Scene, path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::build(scene, Source { path: path.as_ref().to_owned(), text: String::new() })
    }

    fn build(scene: Scene, source: Source) -> Result<Self, Problem> {
        let mut models = Models::beside(&source.path);
        let ground = Ground::load(&scene, &source, &mut models)?;
        let grid = scene
            .water
            .grid(ground.heights.grid().size())
            .map_err(|fault| source.refuse(fault.within("water")))?;
        scene.check(grid).map_err(|fault| source.refuse(fault))?;
        let still = || Flow::Uniform(Uniform::new(ground.heights.range().0 + USUAL_DEPTH, Vec2::ZERO));
        let flow = scene.water.flow.clone().unwrap_or_else(still);

        let mut place = |setting: &str, prop: &Prop| {
            Solid::new(prop, &mut models)
                .map_err(|problem| {
    let is_mesh = matches!(&prop.shape, crate::Shape::Mesh { file, .. } if files::resolve(&source.path, file) == problem.file());
    source.blame(&format!("{setting}.{}", if is_mesh || prop.mask.is_none() { "shape.file" } else { "mask" }), problem)
})
        };
        let mut props = Vec::from_iter(ground.mesh.clone());
        for (index, prop) in scene.props.iter().enumerate() {
            props.push(place(&format!("props[{index}]"), prop)?);
        }
        for (index, debris) in scene.debris.iter().enumerate() {
            place(&format!("debris[{index}]"), &debris.as_prop())?;
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            place(&format!("spawners[{index}].debris"), &spawner.debris.as_prop())?;
        }
        let mut notes = Vec::new();
        let mut bed = bed::make(ground.on(grid), &flow, props.iter().map(Solid::triangles));
        if !scene.scatter.is_empty() {
            let open_ground = if ground.mesh.is_some() { &bed } else { &ground.heights };
            for (index, prop) in scatter::place_all(&scene, &flow, open_ground, &bed, &source, &mut notes) {
                props.push(place(&format!("scatter[{index}]"), &prop)?);
            }
            bed = bed::make(ground.on(grid), &flow, props.iter().map(Solid::triangles));
        }

        let mut files = vec![source.path.clone()];
        if let Terrain::Heightmap(map) = &scene.terrain {
            files.push(files::resolve(&source.path, &map.file));
        }
        let mut painted = None;
        if let Flow::Image(image) = &flow {
            files.push(files::resolve(&source.path, &image.file));
            painted = Some(read_flow_map(image, &source, &mut notes)?.averaged_onto(grid));
        }
        let look_maps = LookMaps::load(&scene.water.look, &source, &mut files)?;
        let sprite_art = sprite_art::load_all(&scene.emitters, &source, &mut files)?;
        let on_ground = |settings| {
            Mask::on_ground(settings, &ground.heights, &source.path, &mut models.record).map(Arc::new)
        };
        let ground_mask =
            scene.land.mask.as_ref().filter(|_| ground.mesh.is_none()).map(on_ground).transpose();
        let ground_mask = ground_mask.map_err(|problem| source.blame("land.mask", problem))?;
        files.append(&mut models.record.files);
        notes.append(&mut models.record.warnings);
        Ok(Self {
            scene,
            source,
            flow,
            painted,
            ground,
            bed,
            props,
            models: Arc::new(Mutex::new(models)),
            look_maps,
            ground_mask,
            sprite_art,
            files,
            notes,
        })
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

    /// The pictures of the emitter of that index; none for dots.
    #[doc(hidden)]
    pub fn sprite_art(&self, emitter: usize) -> Option<&SpriteArt> {
        self.sprite_art.get(emitter)?.as_ref()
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

    /// A fault in something that code gave, rather than the scene.
    #[doc(hidden)]
    pub fn refuse(&self, fault: Invalid) -> Problem {
        Problem::new(self.path(), format!("`{}` {}", fault.setting, fault.problem), fault.cure)
    }

    /// Replaces the fixed solids, and works the bed out again.
    pub fn set_props(&mut self, props: Vec<Solid>) {
        self.bed = bed::make(self.ground.on(self.grid()), &self.flow, props.iter().map(Solid::triangles));
        self.props = props;
    }

    #[doc(hidden)]
    pub fn restore_props(&mut self, props: Vec<Solid>, bed: Map<f32>) {
        (self.props, self.bed) = (props, bed);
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

fn read_flow_map(image: &Image, source: &Source, notes: &mut Vec<Problem>) -> Result<Map<Vec2>, Problem> {
    const SETTING: &str = "water.flow.file";
    let encoding = Encoding::new(image.convention, image.max_speed);
    let map = FlowMap::read(files::resolve(&source.path, &image.file), encoding, image.neutral)
        .map_err(|problem| source.blame(SETTING, problem))?;
    notes.extend(map.suspect_neutral.map(|grey| {
        let message = format!("this map's still value seems to be {grey}, not 128, so its still water will drift");
        source.problem(SETTING, message, format!("add `neutral: {grey}`, which undoes a baked-in gamma; or `neutral: 128` if the drift is meant"))
    }));
    Ok(map.velocities)
}
