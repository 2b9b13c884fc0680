//! PNG of any colour type and bit depth.

use std::io::Cursor;

use png::{Decoder, Transformations};

use super::{
    exif,
    pixels::{self, Pixels},
};
use crate::input::Parsed;

pub(super) fn decode(bytes: &[u8]) -> Parsed<Pixels> {
    let damaged = |error| format!("is a damaged PNG ({error}); save it again");
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    pixels::check_limit(width as usize, height as usize)?;
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    let pixels = Pixels::from_samples(
        frame.width as usize,
        frame.color_type.samples(),
        &samples[..frame.buffer_size()],
    );
    // Some tools write Exif data after the pixels. Damage there is no reason to refuse them.
    reader.finish().ok();
    Ok(exif::upright(pixels, reader.info().exif_metadata.as_deref().unwrap_or_default()))
}
