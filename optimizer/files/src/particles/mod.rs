//! Particle snapshots as other tools write them.

mod bgeo;
mod columns;
mod csv;
mod ply;
mod vtk;

use std::{io::Read, path::Path};

use flate2::read::GzDecoder;
use spillway_core::{Error, Result, Snapshot};

use super::{
    input::{Parsed, decode_loosely, narrowed},
    read_bytes,
};

const MAX_BYTES: u64 = 2 << 30;

/// Reads PLY, legacy VTK, classic BGEO or CSV, gzipped or not. The content tells which.
pub fn read_particles(path: &Path) -> Result<Snapshot> {
    parse(read_bytes(path, MAX_BYTES)?).map_err(|message| Error::in_file(path, message))
}

fn parse(bytes: Vec<u8>) -> Parsed<Snapshot> {
    let bytes = narrowed(unzipped(bytes)?)?;
    let starts = |magic: &[u8]| bytes.trim_ascii_start().starts_with(magic);
    let columns = if bytes.is_empty() {
        Err("is empty; export it again".into())
    } else if starts(b"ply\n") || starts(b"ply\r") || starts(b"ply ") {
        ply::parse(&bytes)
    } else if starts(b"# vtk") {
        vtk::parse(&bytes)
    } else if starts(b"BgeoV") {
        bgeo::parse(&bytes)
    } else if starts(b"\x7fNSJ") || starts(b"scf1") {
        Err("is Houdini's newer geometry format; save it as .bhclassic or .ply".into())
    } else if starts(b"<") {
        Err("is XML; save it as legacy VTK (.vtk), PLY or CSV".into())
    } else {
        let text = decode_loosely(bytes);
        csv::parse(&text.map_err(|_| "is not PLY, legacy VTK, classic BGEO or CSV")?)
    };
    columns?.finish()
}

fn unzipped(bytes: Vec<u8>) -> Parsed<Vec<u8>> {
    let [0x1f, 0x8b, .., a, b, c, d] = bytes[..] else {
        return Ok(bytes);
    };
    // The stated length is checked at the end of the stream, so more than that is never needed.
    let stated = u64::from(u32::from_le_bytes([a, b, c, d]));
    if stated > MAX_BYTES {
        return Err("is cut short, or unpacks to more than 2048 MiB, the limit".into());
    }
    let mut unpacked = Vec::new();
    match GzDecoder::new(&bytes[..]).take(stated + 1).read_to_end(&mut unpacked) {
        Ok(length) if length as u64 == stated => Ok(unpacked),
        _ => Err("is a damaged gzip file; export it again".into()),
    }
}
