//! Screenshots and GIFs, without the panel. They are written on other threads, under names that are free.

use std::io;
use std::path::Path;
use std::thread::JoinHandle;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, ImageFormat, RgbaImage};
use thalweg::glam::Vec2;
use thalweg::gpu::{Capture, GpuError, View};
use thalweg::scene::files;

use super::draft::free_name;
use super::stage::Stage;

const GIF_WIDTH: f32 = 640.0;
/// Seconds between a GIF's frames, at the least, and the most that it has.
const GIF_INTERVAL: f32 = 0.05;
const MOST_FRAMES: usize = 300;

#[derive(Default)]
pub struct Film {
    pub wants_still: bool,
    /// While it is rolling: the frames' size, the frames, and the seconds since the last.
    reel: Option<(Option<Vec2>, Vec<Frame>, f32)>,
    writers: Vec<JoinHandle<String>>,
    failures: Vec<String>,
}

fn photograph(stage: &mut Stage, view: View, size: Vec2) -> Result<RgbaImage, GpuError> {
    let capture = Capture::new(&stage.gpu, size.x as u32, size.y as u32)?;
    stage.draw(view, capture.target())?;
    capture.read()
}

impl Film {
    pub fn is_rolling(&self) -> bool {
        self.reel.is_some()
    }

    fn write(
        &mut self,
        scene: &Path,
        extension: &'static str,
        fill: impl FnOnce(&mut io::BufWriter<&mut std::fs::File>) -> image::ImageResult<()> + Send + 'static,
    ) {
        // One at a time, so that two do not take the same name.
        let (scene, earlier) = (scene.to_owned(), self.writers.pop());
        self.writers.push(std::thread::spawn(move || {
            let (said, path) =
                (earlier.and_then(|earlier| earlier.join().ok()), free_name(&scene, extension));
            let own = files::write(&path, |out| fill(out).map_err(io::Error::other))
                .map_or_else(|problem| problem.to_string(), |()| format!("wrote {}", path.display()));
            said.map_or(own.clone(), |said| format!("{said}\n{own}"))
        }));
    }

    pub fn toggle(&mut self, scene: &Path) {
        match self.reel.take() {
            None => self.reel = Some((None, Vec::new(), GIF_INTERVAL)),
            Some((_, frames, _)) if frames.is_empty() => {}
            Some((_, frames, _)) => self.write(scene, "gif", |out| {
                let mut gif = GifEncoder::new_with_speed(out, 10);
                gif.set_repeat(Repeat::Infinite)?;
                gif.encode_frames(frames)
            }),
        }
    }

    /// Takes what is due in this frame. `pixels` is the window's size.
    pub fn shoot(&mut self, stage: &mut Stage, view: View, pixels: Vec2, seconds: f32, scene: &Path) {
        if std::mem::take(&mut self.wants_still) {
            match photograph(stage, view, pixels) {
                Ok(picture) => self.write(scene, "png", move |out| picture.write_to(out, ImageFormat::Png)),
                Err(error) => self.failures.push(error.to_string()),
            }
        }
        let Some((size, frames, waited)) = &mut self.reel else { return };
        *waited += seconds;
        if *waited >= GIF_INTERVAL {
            let delay = Delay::from_numer_denom_ms((1e3 * std::mem::take(waited)) as u32, 1);
            let size = *size.get_or_insert(pixels * (GIF_WIDTH / pixels.max_element()).min(1.0));
            frames
                .extend(photograph(stage, view, size).map(|picture| Frame::from_parts(picture, 0, 0, delay)));
        }
        (frames.len() >= MOST_FRAMES).then(|| self.toggle(scene));
    }

    /// What has been written, or could not be, since this was last asked.
    pub fn news(&mut self) -> Option<String> {
        self.writers
            .pop_if(|writer| writer.is_finished())
            .and_then(|writer| writer.join().ok())
            .or_else(|| self.failures.pop())
    }
}

impl Drop for Film {
    /// A GIF that is still rolling when the window closes is kept too.
    fn drop(&mut self) {
        self.is_rolling().then(|| self.toggle(Path::new("thalweg")));
        self.writers.drain(..).for_each(|writer| drop(writer.join()));
    }
}
