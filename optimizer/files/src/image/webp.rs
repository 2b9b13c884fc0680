//! Lossy and lossless WebP. Of an animation, the first frame.

use std::io::Cursor;

use image_webp::WebPDecoder;

use super::{
    exif,
    pixels::{self, Pixels},
};
use crate::input::Parsed;

pub(super) fn decode(bytes: &[u8]) -> Parsed<Pixels> {
    let damaged = |error| format!("is a damaged WebP image ({error}); save it again");
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    pixels::check_limit(width, height)?;
    let channels = if decoder.has_alpha() { 4 } else { 3 };
    let mut samples = vec![0; width * height * channels];
    decoder.read_image(&mut samples).map_err(damaged)?;
    // A chunk of metadata cannot be longer than the file, whatever it claims.
    decoder.set_memory_limit(bytes.len());
    let metadata = decoder.exif_metadata().ok().flatten().unwrap_or_default();
    Ok(exif::upright(Pixels::from_samples(width, channels, &samples), &metadata))
}
