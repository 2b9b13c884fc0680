//! Where an image keyframe wants liquid.

mod coverage;
mod exif;
#[cfg(feature = "extra-formats")]
mod jpeg;
mod pixels;
mod png;
#[cfg(feature = "extra-formats")]
mod svg;
mod tones;
#[cfg(feature = "extra-formats")]
mod webp;

use std::path::Path;

pub use coverage::Foreground;
use pixels::Pixels;
use spillway_core::{Diagnostic, Mask, Result};
use spillway_text::Font;

use super::{
    Loaded,
    input::{Parsed, read_with, to_utf8, unzipped},
    signature,
};

const MAX_BYTES: u64 = 256 << 20;

/// Reads PNG, JPEG, WebP or SVG. The content tells which. With no `foreground`, the border does.
/// `font` draws an SVG's text.
pub fn read_mask(path: &Path, foreground: Option<Foreground>, font: Option<&Font>) -> Result<Loaded<Mask>> {
    read_with(path, MAX_BYTES, |error| error.coded("bad_image"), |bytes| decode_mask(bytes, foreground, font))
}

/// [`read_mask`] from memory.
pub fn decode_mask(
    bytes: Vec<u8>,
    foreground: Option<Foreground>,
    font: Option<&Font>,
) -> Parsed<Loaded<Mask>> {
    let mut warnings = Vec::new();
    let pixels = decode(bytes, font, &mut warnings)?;
    // What a drawing lost on the way may be why it is blank.
    let with_causes =
        |message| warnings.iter().fold(message, |message, cause| format!("{message}. Note: {cause}"));
    let coverage = coverage::coverage(&pixels, foreground).map_err(with_causes)?;
    let mask = Mask { width: pixels.width, height: pixels.height(), coverage };
    if foreground.is_none() {
        warnings.extend(coverage::warnings(&pixels, &mask));
    }
    Ok(Loaded { value: mask, warnings })
}

/// The usual extension of an image that [`decode_mask`] accepts.
pub fn image_extension(bytes: &[u8]) -> &'static str {
    match signature::format_of(bytes) {
        Some(signature::PNG) => "png",
        Some(signature::JPEG) => "jpg",
        Some(signature::WEBP) => "webp",
        _ if bytes.starts_with(&[0x1f, 0x8b]) => "svgz",
        _ => "svg",
    }
}

#[cfg_attr(not(feature = "extra-formats"), allow(unused_variables, clippy::ptr_arg))]
fn decode(bytes: Vec<u8>, font: Option<&Font>, warnings: &mut Vec<Diagnostic>) -> Parsed<Pixels> {
    let unreadable = |what: &str| format!("is {what}; save it as PNG, JPEG, WebP or SVG");
    match signature::format_of(&bytes) {
        Some(format) if font.is_some() => {
            Err(format!("is {format}, which has no text for `font` to draw; remove that key"))
        }
        Some(signature::PNG) => png::decode(&bytes),
        #[cfg(feature = "extra-formats")]
        Some(signature::JPEG) => jpeg::decode(&bytes),
        #[cfg(feature = "extra-formats")]
        Some(signature::WEBP) => webp::decode(&bytes),
        #[cfg(not(feature = "extra-formats"))]
        Some(format @ (signature::JPEG | signature::WEBP)) => {
            Err(signature::left_out(format, "save it as PNG"))
        }
        Some(format) => Err(unreadable(format)),
        None => match to_utf8(unzipped(bytes, MAX_BYTES)?) {
            Ok(text) if text.trim_ascii_start().starts_with(b"<") => {
                #[cfg(feature = "extra-formats")]
                return svg::decode(text, font, warnings);
                #[cfg(not(feature = "extra-formats"))]
                Err(signature::left_out("SVG or other XML", "save it as PNG"))
            }
            _ => Err(unreadable("not an image of a known format")),
        },
    }
}
