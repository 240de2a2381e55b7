//! Frames in and out of a grid, row by row from the top left.

use glam::{Vec2, uvec2};
use image::{Rgba, RgbaImage, imageops};
use thalweg_flow::Invalid;

use crate::cell::Plane;

/// Cuts a sheet into `columns` × `rows` cells.
///
/// Cells that are not a whole number of pixels are resampled to the nearest size that is. Only pixels that
/// lie wholly inside a cell are read, so its neighbours never show in it.
pub fn cut_sheet(sheet: &RgbaImage, columns: u32, rows: u32) -> Result<Vec<RgbaImage>, Invalid> {
    let (whole, count) = (uvec2(sheet.width(), sheet.height()), uvec2(columns, rows));
    if count.min_element() == 0 || count.cmpgt(whole).any() {
        let cure =
            format!("give from one cell up to one for each of the sheet's {} x {} pixels", whole.x, whole.y);
        return Err(Invalid::new("grid", format!("is {columns} x {rows}"), cure));
    }
    let exact = whole.as_dvec2() / count.as_dvec2();
    let size = exact.round().as_uvec2();
    let cell = |index: u32| {
        let corner = uvec2(index % columns, index / columns).as_dvec2() * exact;
        let first = (corner - 1e-6).ceil().as_uvec2().min(whole - 1);
        let inside = ((corner + exact + 1e-6).floor().as_uvec2().saturating_sub(first)).max(glam::UVec2::ONE);
        let own = imageops::crop_imm(sheet, first.x, first.y, inside.x, inside.y).to_image();
        if whole % count == glam::UVec2::ZERO {
            return own;
        }
        // Colour is weighted by alpha, so that what lies under clear pixels does not seep out; a trace of
        // weight keeps the channels of a sheet whose alpha means nothing.
        let weighted = |pixel: &Rgba<u8>| {
            glam::Vec4::new(pixel[0].into(), pixel[1].into(), pixel[2].into(), 1.0)
                * (f32::from(pixel[3]) + 1e-3)
        };
        let plane = Plane { size: inside, values: own.pixels().map(weighted).collect() };
        let (offset, scale): (Vec2, Vec2) =
            ((corner - first.as_dvec2()).as_vec2(), (exact / size.as_dvec2()).as_vec2());
        RgbaImage::from_fn(size.x, size.y, |x, y| {
            let blend = plane.sample(offset + (uvec2(x, y).as_vec2() + 0.5) * scale);
            Rgba((blend / blend.w).with_w(blend.w).round().to_array().map(|channel| channel as u8))
        })
    };
    Ok((0..columns * rows).map(cell).collect())
}

/// Lays cells of one size out `columns` to a row. Cells left over in the last row are `blank`.
pub fn pack_sheet(cells: &[RgbaImage], columns: u32, blank: Rgba<u8>) -> RgbaImage {
    let ((width, height), columns) = (cells.first().map_or((0, 0), RgbaImage::dimensions), columns.max(1));
    let mut sheet =
        RgbaImage::from_pixel(width * columns, height * (cells.len() as u32).div_ceil(columns), blank);
    for (index, cell) in (0..).zip(cells) {
        imageops::replace(
            &mut sheet,
            cell,
            i64::from(index % columns * width),
            i64::from(index / columns * height),
        );
    }
    sheet
}
