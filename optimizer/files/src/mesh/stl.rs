//! STL, binary and text.

use std::io::Cursor;

use glam::Vec3;

use super::builder::{self, Builder};
use crate::input::{Parsed, decode_loosely, quoted};

const HEADER: usize = 80;
const FACET: usize = 50;

pub(super) fn parse(mut bytes: Vec<u8>) -> Parsed<Builder> {
    // Binary files often start with "solid" too, so the length decides.
    let count = bytes.get(HEADER..).and_then(<[u8]>::first_chunk);
    let count = count.map(|&count| u32::from_le_bytes(count) as usize);
    match count.filter(|&count| count > 0 && count <= (bytes.len() - HEADER - 4) / FACET) {
        Some(count) => {
            builder::check_limit(count)?;
            bytes[..HEADER].fill(0);
        }
        None => bytes = as_one_solid(bytes)?.into_bytes(),
    }

    let mut builder = Builder::default();
    let mut source = Cursor::new(bytes);
    let facets = stl_io::create_stl_reader(&mut source).map_err(|error| error.to_string())?;
    for (number, facet) in (1..).zip(facets) {
        let damaged = |error| format!("facet {number} is damaged ({}); export it again", quoted(error));
        let corners = facet.map_err(|error| damaged(error.to_string()))?.vertices;
        builder.add(&corners.map(|corner| Vec3::from(corner.0).as_dvec3()))?;
    }
    Ok(builder)
}

/// Text in the one spelling that the reader takes. It would stop after the first of several solids.
fn as_one_solid(bytes: Vec<u8>) -> Parsed<String> {
    let text = decode_loosely(bytes).unwrap_or_default().to_ascii_lowercase();
    let last = text.trim_end().lines().next_back().unwrap_or_default();
    if !text.trim_start().starts_with("solid") || !last.replace([' ', '\t'], "").starts_with("endsolid") {
        return Err("is not an STL file, or was cut short; export it again".into());
    }
    let mut solid = String::from("solid all\n");
    for line in text.lines() {
        match line.split_whitespace().next() {
            Some("solid" | "endsolid" | "end" | "color") => {}
            Some("facet") => solid += "facet normal 0 0 0\n",
            _ => solid.extend([line, "\n"]),
        }
    }
    Ok(solid + "endsolid\n")
}
