//! Cameras store a picture as the sensor saw it, and say in its Exif data how to turn it.

use super::pixels::Pixels;
use crate::scanner::{Encoding, Scalar, Scanner};

const ORIENTATION_TAG: usize = 0x0112;

/// The picture as a viewer shows it. Damaged or missing data leaves it as it is.
pub(super) fn upright(pixels: Pixels, exif: &[u8]) -> Pixels {
    let Some(orientation @ 2..=8) = orientation(exif.strip_prefix(b"Exif\0\0").unwrap_or(exif)) else {
        return pixels;
    };
    let (stored_width, stored_height) = (pixels.width, pixels.height());
    let is_transposed = orientation >= 5;
    let width = if is_transposed { stored_height } else { stored_width };
    let shown = |at: usize| {
        let (x, y) = if is_transposed { (at / width, at % width) } else { (at % width, at / width) };
        let x = if matches!(orientation, 2 | 3 | 7 | 8) { stored_width - 1 - x } else { x };
        let y = if matches!(orientation, 3 | 4 | 6 | 7) { stored_height - 1 - y } else { y };
        pixels.values[y * stored_width + x]
    };
    Pixels { width, values: (0..pixels.values.len()).map(shown).collect() }
}

/// Exif data is a TIFF header and a table of twelve-byte entries.
fn orientation(tiff: &[u8]) -> Option<usize> {
    let encoding = if tiff.starts_with(b"II") { Encoding::LittleEndian } else { Encoding::BigEndian };
    let whole = |at: usize, size| Scanner::new(tiff.get(at..)?, encoding).whole(Scalar::Unsigned(size)).ok();
    let table = whole(4, 4)?;
    let mut entries = (0..whole(table, 2)?).map(|index| table + 2 + 12 * index);
    whole(entries.find(|&entry| whole(entry, 2) == Some(ORIENTATION_TAG))? + 8, 2)
}
