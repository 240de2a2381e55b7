//! Motion vectors for flipbooks, and packing them into sheets.
//!
//! Between two kept frames A and B, at fraction f, a player pushes A forward by f times the motion, pulls B
//! back by the rest, and mixes the two, premultiplied (Lozar's frame blending). Other tools estimate optical
//! flow and stop. Here that is only the start: the vectors are then fitted to the dropped frames, so that they
//! minimise the error of that very blend.
//!
//! ```
//! use thalweg_flipbook::{Flipbook, Recipe, image::{Rgba, RgbaImage}};
//!
//! let puff = |frame: u32| RgbaImage::from_fn(32, 32, |x, y| {
//!     let distance = (x as f32 - 10.0 - frame as f32).hypot(y as f32 - 16.0);
//!     Rgba([255, 255, 255, (255.0 * (-distance * distance / 12.0).exp()) as u8])
//! });
//! let frames: Vec<RgbaImage> = (0..9).map(puff).collect();
//! let (book, score) = Flipbook::make(&frames, &Recipe::keeping_every(4))?;
//! assert!(book.frames().len() == 3 && score.is_some_and(|score| score.with_motion > score.cross_fade + 10.0));
//! # Ok::<(), thalweg_flow::Invalid>(())
//! ```

mod book;
mod calibration;
mod cell;
mod fit;
mod shading;
mod sheet;

pub use book::{Flipbook, Recipe, Score};
pub use image;
pub use sheet::cut_sheet;
pub use sheet::pack_sheet;
