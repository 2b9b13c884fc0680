//! Baseline and progressive JPEG.

use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, options::DecoderOptions},
};

use super::{
    exif,
    pixels::{self, Pixels},
};
use crate::input::{Parsed, quoted};

pub(super) fn decode(bytes: &[u8]) -> Parsed<Pixels> {
    let damaged = |error: zune_jpeg::errors::DecodeErrors| {
        format!("is a damaged or unusual JPEG ({}); save it again", quoted(error.to_string().trim()))
    };
    let options = DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(u16::MAX.into())
        .set_max_height(u16::MAX.into());
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    pixels::check_limit(width, height)?;
    // Padding between headers is harmless, but a file that was cut short would be filled with grey.
    decoder.set_options(options.set_strict_mode(true));
    let samples = decoder.decode().map_err(damaged)?;
    let pixels = Pixels::from_samples(width, samples.len() / (width * height), &samples);
    Ok(exif::upright(pixels, decoder.exif().map_or(&[], Vec::as_slice)))
}
