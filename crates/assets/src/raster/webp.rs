//! WebP, lossy or lossless. Of an animation, the first frame is read.

use std::path::Path;

use image::DynamicImage;
use thalweg_base::Problem;

#[cfg(feature = "more-formats")]
pub fn read(path: &Path, bytes: &[u8]) -> Result<DynamicImage, Problem> {
    use image::ImageBuffer;
    use image::metadata::Orientation;

    let undecodable = |error: image_webp::DecodingError| super::undecodable(path, error);
    let mut decoder = image_webp::WebPDecoder::new(std::io::Cursor::new(bytes)).map_err(undecodable)?;
    let (width, height) = decoder.dimensions();
    super::check_size(path, width.into(), height.into())?;
    // This limits only the metadata, which cannot be longer than the file.
    decoder.set_memory_limit(bytes.len());
    let mut pixels = vec![0; decoder.output_buffer_size().unwrap_or_default()];
    decoder.read_image(&mut pixels).map_err(undecodable)?;
    let picture = match decoder.has_alpha() {
        true => ImageBuffer::from_raw(width, height, pixels).map(DynamicImage::ImageRgba8),
        false => ImageBuffer::from_raw(width, height, pixels).map(DynamicImage::ImageRgb8),
    };
    let mut picture = picture.ok_or_else(|| super::undecodable(path, "it is cut short"))?;
    let exif = decoder.exif_metadata().ok().flatten().unwrap_or_default();
    picture.apply_orientation(Orientation::from_exif_chunk(&exif).unwrap_or(Orientation::NoTransforms));
    Ok(picture)
}

#[cfg(not(feature = "more-formats"))]
pub fn read(path: &Path, _: &[u8]) -> Result<DynamicImage, Problem> {
    Err(Problem::new(
        path,
        "is a WebP, which this build cannot read",
        "turn on the feature `more-formats`, or save it as PNG",
    ))
}
