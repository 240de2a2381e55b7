//! Screenshots and GIFs of the viewport. They are written on other threads, and never replace an existing file.

use std::io;
use std::path::Path;
use std::thread::JoinHandle;

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, Frame, ImageFormat, RgbaImage};
use thalweg::glam::Vec2;
use thalweg::gpu::{Capture, GpuError, View};
use thalweg::scene::internal::files;

use super::scene_file::unused_path;
use super::viewport::Viewport;

const GIF_WIDTH: f32 = 640.0;
/// The shortest time between a GIF's frames, in seconds, and the most frames that it may have.
const GIF_INTERVAL: f32 = 0.05;
const MAX_FRAMES: usize = 300;

#[derive(Default)]
pub struct ScreenRecorder {
    pub wants_screenshot: bool,
    /// The GIF being recorded: the size of its frames, the frames, and the seconds since the last one.
    recording: Option<(Option<Vec2>, Vec<Frame>, f32)>,
    writers: Vec<JoinHandle<String>>,
    failures: Vec<String>,
}

fn render_picture(viewport: &mut Viewport, view: View, size: Vec2) -> Result<RgbaImage, GpuError> {
    let capture = Capture::new(&viewport.gpu, size.x as u32, size.y as u32)?;
    viewport.draw(view, capture.target())?;
    capture.read()
}

impl ScreenRecorder {
    pub fn is_recording(&self) -> bool {
        self.recording.is_some()
    }

    fn write(
        &mut self,
        scene: &Path,
        extension: &'static str,
        fill: impl FnOnce(&mut io::BufWriter<&mut std::fs::File>) -> image::ImageResult<()> + Send + 'static,
    ) {
        // Each writer waits for the one before, so that two do not choose the same file name.
        let (scene, earlier) = (scene.to_owned(), self.writers.pop());
        self.writers.push(std::thread::spawn(move || {
            let (earlier_message, path) =
                (earlier.and_then(|earlier| earlier.join().ok()), unused_path(&scene, extension));
            let message = files::write(&path, |out| fill(out).map_err(io::Error::other))
                .map_or_else(|problem| problem.to_string(), |()| format!("wrote {}", path.display()));
            earlier_message.map_or(message.clone(), |earlier_message| format!("{earlier_message}\n{message}"))
        }));
    }

    pub fn toggle(&mut self, scene: &Path) {
        match self.recording.take() {
            None => self.recording = Some((None, Vec::new(), GIF_INTERVAL)),
            Some((_, frames, _)) if frames.is_empty() => {}
            Some((_, frames, _)) => self.write(scene, "gif", |out| {
                let mut gif = GifEncoder::new_with_speed(out, 10);
                gif.set_repeat(Repeat::Infinite)?;
                gif.encode_frames(frames)
            }),
        }
    }

    /// Takes a screenshot or a GIF frame, if either is due. `pixels` is the window's size.
    pub fn capture(&mut self, viewport: &mut Viewport, view: View, pixels: Vec2, seconds: f32, scene: &Path) {
        if std::mem::take(&mut self.wants_screenshot) {
            match render_picture(viewport, view, pixels) {
                Ok(picture) => self.write(scene, "png", move |out| picture.write_to(out, ImageFormat::Png)),
                Err(error) => self.failures.push(error.to_string()),
            }
        }
        let Some((size, frames, waited)) = &mut self.recording else { return };
        *waited += seconds;
        if *waited >= GIF_INTERVAL {
            let delay = Delay::from_numer_denom_ms((1e3 * std::mem::take(waited)) as u32, 1);
            let size = *size.get_or_insert(pixels * (GIF_WIDTH / pixels.max_element()).min(1.0));
            frames.extend(
                render_picture(viewport, view, size).map(|picture| Frame::from_parts(picture, 0, 0, delay)),
            );
        }
        (frames.len() >= MAX_FRAMES).then(|| self.toggle(scene));
    }

    /// The next message for the user about a file that was written, or could not be.
    pub fn take_message(&mut self) -> Option<String> {
        self.writers
            .pop_if(|writer| writer.is_finished())
            .and_then(|writer| writer.join().ok())
            .or_else(|| self.failures.pop())
    }
}

impl Drop for ScreenRecorder {
    /// Saves a GIF that is still being recorded when the window closes.
    fn drop(&mut self) {
        self.is_recording().then(|| self.toggle(Path::new("thalweg")));
        self.writers.drain(..).for_each(|writer| drop(writer.join()));
    }
}
