//! The pictures that sprites are drawn from: loaded, built in or generated.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{Vec2, Vec4, vec2, vec4};
use image::{Rgba, RgbaImage};
use thalweg_flipbook::Flipbook;
use thalweg_flow::Convention;
use thalweg_flow::noise::{fractal, smoothstep};

use crate::source::Source;
use crate::{Emitter, FlipbookFile, Problem, Sprite, files};

/// One emitter's pictures.
#[derive(Debug, Clone)]
pub struct SpriteArt {
    /// A single picture is a book of one frame, with its flow map as the motion.
    pub file: Arc<FlipbookFile>,
    /// The lighting, the reflection or the timing.
    pub lookup: Option<RgbaImage>,
}

/// A picture of `value_at` each point from −1 to 1, right and down.
fn generate(value_at: impl Fn(Vec2) -> Vec4) -> RgbaImage {
    const SIDE: u32 = 96;
    RgbaImage::from_fn(SIDE, SIDE, |x, y| {
        let point = (vec2(x as f32, y as f32) + 0.5) * 2.0 / SIDE as f32 - 1.0;
        Rgba(value_at(point).to_array().map(|channel| (255.0 * channel + 0.5) as u8))
    })
}

fn puff(point: Vec2) -> Vec4 {
    let billow = fractal(5, point * 2.2, 4);
    Vec4::splat(0.88 + 0.2 * billow)
        .with_w(smoothstep(0.8, 0.1, point.length() - 0.3 * billow) * (0.75 + 0.5 * billow))
}

/// Outward, and curling.
fn billowing(point: Vec2) -> Vec4 {
    let flow = 0.7 * point + 0.8 * vec2(fractal(6, point * 1.5, 2), fractal(7, point * 1.5, 2));
    (0.5 + 0.5 * flow).extend(0.0).extend(1.0)
}

/// Lit from in front the cloud is bright all over, from the side in a smaller patch, and from behind in a halo.
fn lightings(point: Vec2) -> Vec4 {
    let within = |radius: f32| smoothstep(radius, 0.0, point.length()).powi(2);
    vec4(within(1.0), 0.8 * within(0.8), within(0.95).sqrt(), 1.0)
}

fn disc(point: Vec2) -> Vec4 {
    Vec4::ONE.with_w(smoothstep(1.0, 0.3, point.length()))
}

fn ring_timing(point: Vec2) -> Vec4 {
    Vec4::splat(point.length().powf(1.3) + 0.04 * fractal(8, point * 3.0, 2)).with_w(1.0)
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
        files::read_picture(&path).map_err(|problem| self.blame(setting, problem))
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
