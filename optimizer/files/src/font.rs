//! Font files.

use std::path::Path;

use spillway_core::{Error, Result};
use spillway_text::Font;

use crate::read_bytes;

const MAX_BYTES: u64 = 256 << 20;

pub fn read_font(path: &Path) -> Result<Font> {
    Font::new(read_bytes(path, MAX_BYTES)?)
        .map_err(|error| Error::in_file(path, &error).coded(error.diagnostic().code))
}
