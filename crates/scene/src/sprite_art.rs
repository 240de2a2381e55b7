//! The pictures that sprites are drawn from: loaded, built in or generated.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{Vec2, Vec4};
use image::RgbaImage;
use thalweg_assets::internal::read_picture;
use thalweg_assets::internal::sprites::{billowing, disc, generate, lightings, puff, ring_timing};
use thalweg_base::internal::files;
use thalweg_flipbook::Flipbook;
use thalweg_flow::Convention;
use thalweg_format::internal::Source;
use thalweg_format::internal::SpriteExt;

use crate::{Emitter, FlipbookFile, Problem, Sprite};

/// One emitter's pictures.
#[derive(Debug, Clone)]
pub struct SpriteArt {
    /// A single picture is a book of one frame, with its flow map as the motion.
    pub file: Arc<FlipbookFile>,
    /// The lighting, the reflection or the timing.
    pub lookup: Option<RgbaImage>,
}

/// For each emitter; none for dots. Adds the files that it reads to `read`.
pub fn load_all(
    emitters: &[Emitter],
    source: &Source,
    read: &mut Vec<PathBuf>,
) -> Result<Vec<Option<SpriteArt>>, Problem> {
    let mut loader = Loader { source, read, books: HashMap::new(), emitter: 0 };
    let load = |(index, emitter): (usize, &Emitter)| {
        loader.emitter = index;
        loader.load(&emitter.sprite)
    };
    emitters.iter().enumerate().map(load).collect()
}

struct Loader<'a> {
    source: &'a Source,
    read: &'a mut Vec<PathBuf>,
    books: HashMap<String, Arc<FlipbookFile>>,
    emitter: usize,
}

impl Loader<'_> {
    fn blame(&self, setting: &str, problem: Problem) -> Problem {
        self.source.blame(&format!("emitters[{}].sprite.{setting}", self.emitter), problem)
    }

    fn picture(
        &mut self,
        setting: &str,
        name: &Option<String>,
        built_in: fn(Vec2) -> Vec4,
    ) -> Result<RgbaImage, Problem> {
        let Some(name) = name else { return Ok(generate(built_in)) };
        let path = files::resolve(&self.source.path, name);
        self.read.push(path.clone());
        read_picture(&path).map_err(|problem| self.blame(setting, problem))
    }

    fn book(&mut self, name: &str) -> Result<Arc<FlipbookFile>, Problem> {
        if !self.books.contains_key(name) {
            let file = match FlipbookFile::built_in(name) {
                Some(file) => file,
                None if !name.contains('.') => {
                    let problem = Problem::new(
                        name,
                        "is no built-in flipbook",
                        "write \"smoke\", \"splash\" or the path of a .ron",
                    );
                    return Err(self.blame("book", problem));
                }
                None => FlipbookFile::load(files::resolve(&self.source.path, name))
                    .map_err(|problem| self.blame("book", problem))?,
            };
            self.read.extend(file.files.iter().cloned());
            self.books.insert(name.to_owned(), Arc::new(file));
        }
        Ok(Arc::clone(&self.books[name]))
    }

    fn load(&mut self, sprite: &Sprite) -> Result<Option<SpriteArt>, Problem> {
        let single =
            |picture| Flipbook::new(vec![picture], false).expect("a picture that was read has pixels");
        let file = match sprite {
            Sprite::Flowing { picture, flow_map, .. } => {
                let flow = vec![self.picture("flow_map", flow_map, billowing)?];
                let book = single(self.picture("picture", picture, puff)?).with_motion(
                    flow,
                    Convention::RightDown,
                    1.0,
                );
                Arc::new(FlipbookFile::new(book.expect("there is one of each")))
            }
            Sprite::Timed { picture, .. } => {
                Arc::new(FlipbookFile::new(single(self.picture("picture", picture, disc)?)))
            }
            _ => match sprite.book() {
                Some((name, _)) => self.book(name)?,
                None => return Ok(None),
            },
        };
        let lookup = match sprite {
            Sprite::Illuminated { lighting, .. } => Some(self.picture("lighting", lighting, lightings)?),
            Sprite::Liquid { reflection: given @ Some(_), .. } => {
                Some(self.picture("reflection", given, disc)?)
            }
            Sprite::Timed { timing, .. } => Some(self.picture("timing", timing, ring_timing)?),
            _ => None,
        };
        Ok(Some(SpriteArt { file, lookup }))
    }
}
