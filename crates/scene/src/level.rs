use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use glam::{Affine3A, Quat, Vec2, Vec3};
use thalweg_flow::{FlowField, Grid, Invalid, Map, Progress, ShallowWater, Solution};

use crate::ground::Ground;
use crate::model::Models;
use crate::source::Source;
use crate::{
    Colour, Debris, Flow, Form, Material, Problem, Prop, Scene, Shape, Terrain, Uniform, bed, files,
};

/// A scene that names no flow gets still water this many metres deep over its lowest ground.
const USUAL_DEPTH: f32 = 0.5;

/// An object with its mesh made, standing somewhere in the world.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solid {
    /// Its name in the scene; may be empty.
    pub name: String,
    /// Its shape.
    pub shape: Shape,
    /// Its mesh.
    pub form: Form,
    /// Where its origin is.
    pub position: Vec3,
    /// How it is turned.
    pub rotation: Quat,
    /// Replaces the model's own surface.
    pub material: Option<Material>,
    /// Replaces the surface's own colour.
    pub colour: Option<Colour>,
}

impl Solid {
    /// The triangles that stop water and bodies, in world space.
    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let world_from_model =
            Affine3A::from_scale_rotation_translation(self.form.scale, self.rotation, self.position);
        self.form
            .model
            .solid_triangles()
            .map(move |corners| corners.map(|corner| world_from_model.transform_point3(corner)))
    }
}

/// A scene made real: checked, with its files loaded and its bed worked out.
#[derive(Debug, Clone)]
pub struct Level {
    scene: Scene,
    source: Source,
    flow: Flow,
    ground: Ground,
    bed: Map<f32>,
    props: Vec<Solid>,
    models: Arc<Mutex<Models>>,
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
        let ground = Ground::load(&scene, &source)?;
        let grid = scene
            .water
            .grid(ground.heights.grid().size())
            .map_err(|fault| source.refuse(fault.within("water")))?;
        scene.check(grid).map_err(|fault| source.refuse(fault))?;
        let still = || Flow::Uniform(Uniform::new(ground.heights.range().0 + USUAL_DEPTH, Vec2::ZERO));
        let flow = scene.water.flow.clone().unwrap_or_else(still);

        let mut models = Models::default();
        let props: Vec<Solid> = scene.props.iter().map(|prop| place(prop, &mut models)).collect();
        let bed = bed::make(ground.on(grid), &flow, props.iter().map(Solid::triangles));
        Ok(Self { scene, source, flow, ground, bed, props, models: Arc::new(Mutex::new(models)) })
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
    pub fn files(&self) -> Vec<PathBuf> {
        let mut all = vec![self.source.path.clone()];
        if let Terrain::Heightmap(map) = &self.scene.terrain {
            all.push(files::resolve(self.path(), &map.file));
        }
        all
    }

    /// The scene's flow, with the default filled in.
    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    /// The flow field's grid.
    pub fn grid(&self) -> Grid {
        self.bed.grid()
    }

    /// The terrain's heights, at their own resolution and without props.
    pub fn ground(&self) -> &Map<f32> {
        &self.ground.heights
    }

    /// The floor that the water runs on: the ground, raised by props that water cannot pass under.
    pub fn bed(&self) -> &Map<f32> {
        &self.bed
    }

    /// The fixed solids.
    pub fn props(&self) -> &[Solid] {
        &self.props
    }

    /// Checks a piece of debris and makes its mesh. It need not be one of the scene's.
    pub fn make_debris(&self, debris: &Debris) -> Result<Solid, Problem> {
        debris.check().map_err(|fault| {
            Problem::new(self.path(), format!("`{}` {}", fault.setting, fault.problem), fault.cure)
        })?;
        Ok(place(&debris.as_prop(), &mut self.models.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Solves the flow. A live river is settled too; [`live_water`](Self::live_water) steps it instead.
    pub fn solve(&self, report: impl FnMut(Progress) + Send) -> Result<Solution, Problem> {
        match &self.flow {
            Flow::Uniform(uniform) => {
                Ok(FlowField::level(&self.bed, uniform.level, |_| uniform.velocity).into())
            }
            Flow::Hydraulic(river) => {
                river.settle(&self.bed, report).map_err(|fault| self.refuse_flow(fault))
            }
        }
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
        crate::warnings::collect(self, &self.source, solution)
    }
}

fn place(prop: &Prop, models: &mut Models) -> Solid {
    Solid {
        name: prop.name.clone(),
        shape: prop.shape.clone(),
        form: models.form(&prop.shape),
        position: prop.at,
        rotation: prop.orientation(),
        material: prop.material,
        colour: prop.colour,
    }
}
