//! Wavefront OBJ.

use glam::DVec3;

use super::{
    builder::{self, Builder},
    selection::check_names,
};
use crate::input::{Parsed, decode_loosely, quoted};

pub(super) fn parse(bytes: Vec<u8>, wanted: &[String]) -> Parsed<Builder> {
    let text = geometry_of(&decode_loosely(bytes)?, wanted)?;
    let mut unread = text.as_bytes();
    let no_materials = |_: &_| Ok(Default::default());
    let loaded = tobj::load_obj_buf(&mut unread, &Default::default(), no_materials);
    let (models, _) = loaded.map_err(|error| {
        if error == tobj::LoadError::FaceVertexOutOfBounds {
            return "a face uses a vertex that the file does not have; export it again".into();
        }
        let read = text[..text.len() - unread.len()].lines();
        let (number, line) = (1..).zip(read).last().unwrap_or_default();
        let line = quoted(line.trim_end());
        format!("line {number}: {line} should be like `v 0.5 1 -2` or `f 1 2 3`")
    })?;

    let mut builder = Builder::default();
    for tobj::Model { mesh, .. } in models {
        let vertices: Vec<_> = mesh.positions.chunks_exact(3).map(DVec3::from_slice).collect();
        // There are no arities when every face is a triangle.
        let mut arities = mesh.face_arities.iter();
        let mut indices = &mesh.indices[..];
        while let Some((face, rest)) = indices.split_at_checked(*arities.next().unwrap_or(&3) as usize) {
            builder.add_indexed(&vertices, face)?;
            indices = rest;
        }
    }
    Ok(builder)
}

/// Only positions and the wanted faces, so that no fault in a material, normal or texture matters.
/// Lines keep their numbers.
fn geometry_of(text: &str, wanted: &[String]) -> Parsed<String> {
    let (mut names, mut in_object, mut in_group) = (Vec::new(), wanted.is_empty(), false);
    let mut geometry = String::new();
    let (mut is_continued, mut is_kept, mut owed_lines, mut faces) = (false, false, 0, 0);
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or(line).trim();
        let words = line.trim_end_matches('\\').split_whitespace();
        if !is_continued {
            let keyword = words.clone().next();
            if let (Some(keyword @ ("o" | "g")), false) = (keyword, wanted.is_empty()) {
                // A `g` line may list several groups, but exporters also write one name with spaces.
                let (known, whole) = (names.len(), line[1..].trim());
                names.push(whole);
                names.extend(whole.split_whitespace().filter(|_| keyword == "g"));
                in_group = wanted.iter().any(|name| names[known..].contains(&name.as_str()));
                in_object = if keyword == "o" { std::mem::take(&mut in_group) } else { in_object };
            }
            let is_face = keyword == Some("f") && (in_object || in_group);
            is_kept = is_face || keyword == Some("v");
            faces += usize::from(is_face);
        }
        // Weights and colours may follow a position.
        let kept = if words.clone().next() == Some("v") { 4 } else { usize::MAX };
        for word in words.take(kept).filter(|_| is_kept) {
            geometry.extend([word.split('/').next().unwrap_or(word), " "]);
        }
        is_continued = is_kept && line.ends_with('\\');
        owed_lines += 1;
        if !is_continued {
            geometry.extend(std::iter::repeat_n('\n', std::mem::take(&mut owed_lines)));
        }
    }
    check_names(wanted, names)?;
    builder::check_limit(faces)?;
    Ok(geometry)
}
