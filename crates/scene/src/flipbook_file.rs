//! Flipbooks on disk: a RON file that names its sheets.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use image::{ImageFormat, Rgba, RgbaImage};
use serde::{Deserialize, Serialize};
use thalweg_assets::internal::read_picture;
use thalweg_assets::internal::{decode_picture, flipbooks};
use thalweg_base::internal::files;
use thalweg_flipbook::{Flipbook, cut_sheet, pack_sheet};
use thalweg_flow::internal::check;
use thalweg_flow::{Convention, Invalid};
use thalweg_format::internal::Source;

use crate::Problem;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Flipbook", deny_unknown_fields)]
struct Settings {
    version: u32,
    colour: String,
    grid: (u32, u32),
    #[serde(default)]
    frames: Option<u32>,
    #[serde(default)]
    looping: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    motion: Option<String>,
    #[serde(default)]
    strength: Option<f32>,
    #[serde(default)]
    convention: Option<Convention>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    packed: Option<String>,
}

/// A flipbook with its packed sheet, as a RON file and the pictures beside it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FlipbookFile {
    /// The frames and their motion.
    pub book: Flipbook,
    /// For each frame: the normal in red and green, heat in blue and opacity in alpha.
    pub packed: Option<Vec<RgbaImage>>,
    /// The files that it was loaded from.
    pub files: Vec<PathBuf>,
}

impl FlipbookFile {
    /// A book with no packed sheet.
    pub fn new(book: Flipbook) -> Self {
        Self { book, packed: None, files: Vec::new() }
    }

    /// Reads a flipbook. A motion sheet's strength and convention are found by fitting if they are left out.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problem> {
        if ImageFormat::from_path(&path).is_ok() {
            let cure = "make one from it with `thalweg flipbook make`, and name the .ron that it writes";
            return Err(Problem::new(path.as_ref(), "is a picture, and not a flipbook", cure));
        }
        let source = Source { path: path.as_ref().to_owned(), text: files::read_ron(path.as_ref())? };
        let mut read = vec![source.path.clone()];
        let file = Self::parse(&source, |name| {
            read.push(files::resolve(&source.path, name));
            read_picture(&read[read.len() - 1])
        })?;
        Ok(Self { files: read, ..file })
    }

    /// `smoke` or `splash`.
    pub fn built_in(name: &str) -> Option<Self> {
        let source = Source {
            path: name.into(),
            text: String::from_utf8_lossy(flipbooks::file(&format!("{name}.ron"))?).into_owned(),
        };
        let file = Self::parse(&source, |sheet| {
            decode_picture(Path::new(sheet), flipbooks::file(sheet).unwrap_or_default())
        });
        Some(file.expect("a test loads every built-in flipbook"))
    }

    fn parse(
        source: &Source,
        mut read_sheet: impl FnMut(&str) -> Result<RgbaImage, Problem>,
    ) -> Result<Self, Problem> {
        let settings: Settings = source.parse(VERSION)?;
        let refuse = |fault: Invalid| source.refuse(fault);
        let (columns, rows) = settings.grid;
        let cells = u64::from(columns) * u64::from(rows);
        let count = settings.frames.map_or(cells, u64::from);
        check::range("version", settings.version, 1..=VERSION).map_err(refuse)?;
        if !(1..=Flipbook::MAX_FRAMES as u64).contains(&cells) {
            return Err(refuse(Invalid::new(
                "grid",
                format!("has {cells} cells"),
                format!("the limit is 1 to {}", Flipbook::MAX_FRAMES),
            )));
        }
        check::range("frames", count, 1..=cells).map_err(refuse)?;

        let mut cut = |setting: &str, name: &str| {
            let mut sheet = read_sheet(name).map_err(|problem| source.blame(setting, problem))?;
            if setting == "motion" {
                sheet.pixels_mut().for_each(|pixel| pixel[3] = u8::MAX);
            }
            cut_sheet(&sheet, columns, rows)
                .map(|cells| Vec::from_iter(cells.into_iter().take(count as usize)))
                .map_err(refuse)
        };
        let mut book = Flipbook::new(cut("colour", &settings.colour)?, settings.looping).map_err(refuse)?;
        if let Some(name) = &settings.motion {
            let (convention, strength) = (settings.convention, settings.strength);
            book = book
                .with_motion(
                    cut("motion", name)?,
                    convention.unwrap_or_default(),
                    strength.unwrap_or_default(),
                )
                .map_err(refuse)?;
            if convention.is_none() || strength.is_none() {
                book = book.fitted(convention, strength);
            }
        }
        let packed = settings.packed.map(|name| cut("packed", &name)).transpose()?;
        Ok(Self { book, packed, files: Vec::new() })
    }

    /// Writes `NAME.ron`, with `NAME_colour.png`, `NAME_motion.png` and any `NAME_packed.png` beside it.
    ///
    /// Nothing is written if one of them is among `inputs`, or `NAME.ron` is something else, such as a scene. Returns the files.
    pub fn save(&self, path: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<Vec<PathBuf>, Problem> {
        let (path, book) = (path.as_ref(), &self.book);
        let count = book.frames().len() as u32;
        let columns = f64::from(count).sqrt().ceil() as u32;
        let name = |kind: &str| format!("{}_{kind}.png", path.file_stem().unwrap_or_default().display());
        let mut sheets =
            vec![("colour", book.frames(), Rgba([0; 4])), ("motion", book.motion(), Flipbook::STILL)];
        sheets.extend(self.packed.as_deref().map(|packed| ("packed", packed, Rgba([128, 128, 0, 0]))));
        let written = Vec::from_iter(
            sheets.iter().map(|sheet| path.with_file_name(name(sheet.0))).chain([path.to_owned()]),
        );
        written.iter().try_for_each(|file| files::refuse_overwriting(file, inputs))?;
        if path.metadata().is_ok_and(|existing| existing.is_file() && existing.len() > 0)
            && Source::new(path, &files::read_ron(path)?).parse::<Settings>(VERSION).is_err()
        {
            let message = "is there already, and cannot be read as a flipbook";
            return Err(Problem::new(
                path,
                message,
                "choose another name for the output, or delete it first",
            ));
        }
        for ((_, cells, blank), file) in sheets.into_iter().zip(&written) {
            files::write(file, |out| {
                pack_sheet(cells, columns, blank).write_to(out, ImageFormat::Png).map_err(io::Error::other)
            })?;
        }
        let settings = Settings {
            version: VERSION,
            colour: name("colour"),
            grid: (columns, count.div_ceil(columns)),
            frames: Some(count),
            looping: book.is_looping(),
            motion: Some(name("motion")),
            strength: Some(book.strength()),
            convention: Some(book.convention()),
            packed: self.packed.as_ref().map(|_| name("packed")),
        };
        let options =
            ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        let text = options.to_string_pretty(&settings, ron::ser::PrettyConfig::new().struct_names(true));
        files::write(path, |out| writeln!(out, "{}", text.map_err(io::Error::other)?))?;
        Ok(written)
    }
}
