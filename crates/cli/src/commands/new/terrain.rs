//! The scene's `terrain`: the path to the user's file, and guesses for what that file does not say.

use std::path::{Component, Path, PathBuf};

use thalweg::Problem;
use thalweg::glam::{Vec2, vec2};
use thalweg::scene::internal::{HeightSettings, MeshFile, files, read_heights};

use super::draft::{round_figure, setting};
use super::stand_ins;

/// Metres along the longer side of a heightmap that does not say: a level that can be crossed in a minute.
const GUESSED_LENGTH: f32 = 100.0;
/// From black to white as a share of the longer side, for a heightmap that does not say: hills, not cliffs.
const GUESSED_RELIEF: f32 = 0.15;

#[derive(clap::Args)]
pub struct HeightmapOptions {
    /// The metres that a heightmap spans along x and z; guessed if its file does not say
    #[arg(long, value_name = "X,Z", requires = "level", value_parser = extent)]
    size: Option<Vec2>,
    /// The heights of a heightmap's black and white, in metres; guessed if its file does not say
    #[arg(long, value_name = "BLACK,WHITE", requires = "level", allow_hyphen_values = true, value_parser = pair)]
    heights: Option<Vec2>,
    /// The columns and rows of a raw heightmap that is not square
    #[arg(long, value_name = "COLUMNSxROWS", requires = "level", value_parser = crate::values::size)]
    samples: Option<[u32; 2]>,
}

fn pair(text: &str) -> Result<Vec2, String> {
    let number = |part: &str| part.trim().parse().ok().filter(|metres: &f32| metres.abs() <= 1e6);
    let pair = text.split_once([',', 'x']).and_then(|(a, b)| Some(vec2(number(a)?, number(b)?)));
    pair.ok_or_else(|| "give two numbers of metres, up to a million, such as 200,150".to_owned())
}

fn extent(text: &str) -> Result<Vec2, String> {
    let size = pair(text)?;
    if size.min_element() >= 0.01 { Ok(size) } else { Err("give two lengths of 0.01 m or more".to_owned()) }
}

/// The user's level, as a scene names it.
pub struct Terrain {
    /// As the user gave it.
    pub path: PathBuf,
    /// The lines of the scene that load it.
    pub text: String,
    /// The path that trial scenes are loaded as: the scene file's, unless its folder is yet to be made.
    pub trial_path: PathBuf,
    /// A heightmap's own cells, with NaN where it has no data.
    pub heights: Option<thalweg::flow::Map<f32>>,
    pub is_size_guessed: bool,
    /// The level's path from the scene file, and from `trial_path`, as RON strings.
    names: [String; 2],
}

impl Terrain {
    pub fn new(scene: &Path, level: &Path, options: &HeightmapOptions) -> Result<Self, Problem> {
        let (existing, missing) = split_folder(scene)?;
        let file_name = |path: &Path| PathBuf::from(path.file_name().unwrap_or_default());
        let (level_folder, rest) = split_folder(level)?;
        let target = level_folder.join(rest).join(file_name(level));
        let name_from = |folder: &Path| {
            let not_text =
                || Problem::new(level, "has a path that a scene cannot hold", "rename it in UTF-8");
            Ok(format!("{:?}", relative_path(folder, &target).ok_or_else(not_text)?))
        };
        let is_folder_made = scene.parent().is_none_or(|folder| folder == Path::new("") || folder.is_dir());
        let mut terrain = Self {
            path: level.to_owned(),
            text: String::new(),
            trial_path: if is_folder_made { scene.to_owned() } else { existing.join(file_name(scene)) },
            heights: None,
            is_size_guessed: false,
            names: [name_from(&existing.join(missing))?, name_from(&existing)?],
        };
        match files::extension(level).as_str() {
            "glb" | "gltf" | "obj" | "fbx" | "blend" | "dae" | "stl" | "ply" => {
                terrain.describe_mesh(options)
            }
            _ => terrain.describe_heightmap(options),
        }?;
        Ok(terrain)
    }

    /// `text` as it must be to load from `trial_path`.
    pub fn for_trial(&self, text: &str) -> String {
        let [written, tried] = self.names.each_ref().map(|name| format!("file: {name}"));
        text.replacen(&written, &tried, 1)
    }

    fn describe_mesh(&mut self, options: &HeightmapOptions) -> Result<(), Problem> {
        if options.size.is_some() || options.heights.is_some() || options.samples.is_some() {
            let cure = "leave out --size, --heights and --samples, which are for heightmaps";
            return Err(Problem::new(&self.path, "is a mesh, and has a size of its own", cure));
        }
        let file = MeshFile::read(&self.path)?;
        self.text = [
            setting(
                1,
                "origin: Authored",
                "The mesh stays where its file has it, so positions here are your level's own.",
            ),
            "    terrain: Mesh(\n".to_owned(),
            setting(2, format!("file: {}", self.names[0]), ""),
            stand_ins::except(&file),
            "    ),\n".to_owned(),
        ]
        .concat();
        Ok(())
    }

    fn describe_heightmap(&mut self, options: &HeightmapOptions) -> Result<(), Problem> {
        let read = |size: Option<Vec2>, heights: Option<Vec2>| {
            let samples = options.samples.map(Into::into);
            let settings =
                HeightSettings { size, heights: heights.map(Into::into), samples, ..Default::default() };
            // Loading the scene reports the same choices again.
            read_heights(&self.path, &settings, &mut Default::default())
        };
        // With both settings given, only a fault of the file itself is left. Each is then left out in turn.
        let cells = read(Some(Vec2::ONE), Some(Vec2::Y)).map_err(name_the_flag)?.grid();
        let cells = vec2(cells.columns() as f32, cells.rows() as f32);
        let known_size = options.size.or_else(|| Some(read(None, Some(Vec2::Y)).ok()?.grid().size()));
        let own_range = read(Some(Vec2::ONE), None).ok().map(|heights| heights.range());
        // Floats from 0 to 1, with no size, are shades too.
        let own_range = own_range.filter(|&(low, high)| known_size.is_some() || low < 0.0 || high > 1.0);
        let relief =
            options.heights.map(<(f32, f32)>::from).or(own_range).map_or(0.0, |(a, b)| (b - a).abs());
        let length = round_figure((relief / GUESSED_RELIEF).clamp(GUESSED_LENGTH, 1e6));
        let guessed_size = (cells * length / cells.max_element()).round().max(Vec2::ONE);
        let size = options.size.or(known_size.is_none().then_some(guessed_size));
        let white = round_figure(GUESSED_RELIEF * known_size.unwrap_or(guessed_size).max_element());
        let heights = options.heights.or(own_range.is_none().then_some(vec2(0.0, white)));

        let mut text =
            "    terrain: Heightmap(\n".to_owned() + &setting(2, format!("file: {}", self.names[0]), "");
        if let Some(Vec2 { x, y }) = size {
            let guess = "A guess: the file does not say how many metres it spans. The positions and the discharge below\n\
                suit this size. To have them suit another, run `thalweg new` again with `--size X,Z`.";
            text += &setting(2, format!("size: ({x}, {y})"), if options.size.is_none() { guess } else { "" });
        }
        if let Some(Vec2 { x, y }) = heights {
            let guess = "A guess: the file holds shades, not metres. These are the heights of black and of white,\n\
                which `--heights BLACK,WHITE` sets.";
            text += &setting(
                2,
                format!("heights: ({x}, {y})"),
                if options.heights.is_none() { guess } else { "" },
            );
        }
        if let Some([columns, rows]) = options.samples {
            text += &setting(2, format!("samples: ({columns}, {rows})"), "");
        }
        self.heights = Some(read(size, heights)?);
        (self.text, self.is_size_guessed) = (text + "    ),\n", known_size.is_none());
        Ok(())
    }
}

/// There is no scene yet in which to give `samples`.
fn name_the_flag(problem: Problem) -> Problem {
    match problem.cure().contains("`samples") {
        true => Problem::new(problem.file(), problem.message(), "give its `--samples COLUMNSxROWS`"),
        false => problem,
    }
}

/// The folder of `file`, as the part that exists, with its links followed, and the part that does not.
fn split_folder(file: &Path) -> Result<(PathBuf, PathBuf), Problem> {
    let whole = std::path::absolute(file).map_err(|error| Problem::new(file, error, "check the name"))?;
    let folder = whole.parent().unwrap_or(&whole);
    let mut splits = folder
        .ancestors()
        .filter_map(|start| Some((start.canonicalize().ok()?, folder.strip_prefix(start).ok()?.to_owned())));
    splits.next().ok_or_else(|| Problem::new(file, "is in no folder that can be opened", "check the name"))
}

/// The way from `folder` to `target`, which are both absolute, with forward slashes. None if it is not UTF-8.
fn relative_path(folder: &Path, target: &Path) -> Option<String> {
    let mut from = Vec::new();
    for part in folder.components() {
        if part == Component::ParentDir {
            from.pop();
        } else {
            from.push(part);
        }
    }
    let shared = from.iter().zip(target.components()).take_while(|(a, b)| *a == b).count();
    if shared == 0 {
        // They are on different drives.
        return target.to_str().map(str::to_owned);
    }
    let up = std::iter::repeat_n(Some(".."), from.len() - shared);
    let down = target.components().skip(shared).map(|part| part.as_os_str().to_str());
    Some(up.chain(down).collect::<Option<Vec<_>>>()?.join("/"))
}
