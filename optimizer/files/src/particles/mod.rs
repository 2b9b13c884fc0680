//! Particle snapshots as other tools write them.

mod arrays;
mod bgeo;
mod columns;
mod csv;
mod names;
mod npy;
mod ply;
mod series;
mod text;
mod vtk;
#[cfg(feature = "extra-formats")]
mod vtk_xml;

use std::path::Path;

use columns::Columns;
pub use series::{FrameFiles, NumberedFiles, Numbering, find_frames, may_be_frame};
use spillway_core::{Result, Snapshot};

use super::{
    Loaded,
    input::{Parsed, decode_loosely, read_with, to_utf8, unzipped},
    signature,
};

const MAX_BYTES: u64 = 2 << 30;
const FORMATS: &str = "save the particles as PLY, VTK, classic BGEO, CSV or a NumPy .npy array";

/// Whether the caller relies on a file's velocities, and so wants a warning if they may have been missed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Velocities {
    Needed,
    Optional,
}

/// Reads particles in any known format, gzipped or not. The content tells which.
pub fn read_particles(path: &Path, velocities: Velocities) -> Result<Loaded<Snapshot>> {
    read_with(
        path,
        MAX_BYTES,
        |error| error.coded("bad_particles"),
        |bytes| decode_particles(bytes, velocities),
    )
}

/// [`read_particles`] from memory.
pub fn decode_particles(bytes: Vec<u8>, velocities: Velocities) -> Parsed<Loaded<Snapshot>> {
    let mut columns = parse(unzipped(bytes, MAX_BYTES)?)?;
    let mut warnings = std::mem::take(&mut columns.warnings);
    warnings.extend(columns.velocity_warning().filter(|_| velocities == Velocities::Needed));
    Ok(Loaded { value: columns.finish()?, warnings })
}

/// One of a game's frames, which has no particles while the scene is dry.
pub fn read_frame(path: &Path) -> Result<Loaded<Option<Snapshot>>> {
    read_with(path, MAX_BYTES, |error| error.coded("bad_particles"), decode_frame)
}

/// [`read_frame`] from memory.
pub fn decode_frame(bytes: Vec<u8>) -> Parsed<Loaded<Option<Snapshot>>> {
    let bytes = unzipped(bytes, MAX_BYTES)?;
    let mut columns = if text::has_no_rows(&bytes) { Columns::default() } else { parse(bytes)? };
    let warnings = std::mem::take(&mut columns.warnings);
    Ok(Loaded { value: if columns.is_empty() { None } else { Some(columns.finish()?) }, warnings })
}

fn parse(bytes: Vec<u8>) -> Parsed<Columns> {
    if let Some(format) = signature::format_of(&bytes) {
        return Err(format!("is {format}; {FORMATS}"));
    }
    let bytes = to_utf8(bytes)?;
    let start = bytes.trim_ascii_start();
    let starts =
        |magic: &[u8]| start.get(..magic.len()).is_some_and(|start| start.eq_ignore_ascii_case(magic));
    if bytes.is_empty() {
        Err("is empty; export it again".into())
    } else if starts(b"ply\n") || starts(b"ply\r") || starts(b"ply ") {
        ply::parse(&bytes)
    } else if starts(b"# vtk") {
        vtk::parse(&bytes)
    } else if starts(b"BgeoV") {
        bgeo::parse(&bytes)
    } else if starts(b"\x93NUMPY") {
        npy::parse(&bytes)
    } else if starts(b"\x7fNSJ") || starts(b"scf1") {
        Err("is Houdini's newer geometry format; save it as .bhclassic or .ply".into())
    } else if starts(b"<?") || starts(b"<!") || starts(b"<VTKFile") {
        #[cfg(feature = "extra-formats")]
        return vtk_xml::parse(&bytes);
        #[cfg(not(feature = "extra-formats"))]
        Err(signature::left_out("XML", "save it as legacy VTK (.vtk), PLY or CSV"))
    } else {
        let binary = || {
            format!("is binary with no known header, and bare numbers do not tell their layout; {FORMATS}")
        };
        let is_control = |byte: &u8| *byte < b' ' && !byte.is_ascii_whitespace() && *byte != 0x1a;
        // Bare floats may hold no zero byte, but many of their bytes are neither ASCII nor UTF-8.
        let head = &bytes[..bytes.len().min(4096)];
        let odd = head.iter().filter(|byte| is_control(byte) || !byte.is_ascii()).count();
        if 4 * odd > head.len() && str::from_utf8(head).is_err_and(|error| error.error_len().is_some()) {
            return Err(binary());
        }
        text::parse(&decode_loosely(bytes).map_err(|_| binary())?)
    }
}
