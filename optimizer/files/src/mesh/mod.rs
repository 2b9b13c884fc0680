//! Triangle meshes from OBJ, STL, PLY and glTF. Only the geometry is read.

mod builder;
mod gltf;
mod obj;
mod ply;
mod selection;
mod stl;

use std::path::{Path, PathBuf};

use spillway_core::{Error, Result, geometry::Mesh, model::MeshChoice};

use super::{
    Loaded,
    input::{Parsed, read_with},
    read_bytes, resolve, signature,
};

const MAX_BYTES: u64 = 512 << 20;

/// Gives the content of a file that a glTF names, by its relative path.
pub type BufferReader<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>>;

/// The chosen faces, in the file's own units and axes, with coincident vertices joined.
pub fn read_mesh(path: &Path, choice: &MeshChoice) -> Result<Loaded<Mesh>> {
    let read_buffer = |name: &str| read_bytes(&resolve(folder(path), name), MAX_BYTES);
    read_with(
        path,
        MAX_BYTES,
        |error| error.coded("bad_mesh"),
        |bytes| decode_mesh(bytes, &extension(path), choice, &read_buffer),
    )
}

/// [`read_mesh`] from memory. `extension` is in lower case.
pub fn decode_mesh(
    bytes: Vec<u8>,
    extension: &str,
    choice: &MeshChoice,
    read_buffer: BufferReader,
) -> Parsed<Loaded<Mesh>> {
    let mut warnings = Vec::new();
    let faces = match extension {
        "obj" | "stl" | "ply" if choice.pose.is_some() => {
            Err("has no clips for `pose` to play; remove that key, or export glTF with its animations".into())
        }
        "obj" => obj::parse(bytes, &choice.nodes),
        "gltf" | "glb" => gltf::parse(bytes, choice, read_buffer, &mut warnings),
        "stl" | "ply" if !choice.nodes.is_empty() => {
            Err("has no named parts for `node` to pick; remove that key, or export OBJ or glTF".into())
        }
        "stl" => stl::parse(bytes),
        "ply" => ply::parse(bytes),
        _ => {
            let what = signature::format_of(&bytes).unwrap_or("not a mesh format that can be read");
            Err(format!("is {what}; export OBJ, STL, PLY, glTF or GLB, under that extension"))
        }
    };
    Ok(Loaded { value: faces?.finish()?, warnings })
}

/// The other files on which a mesh depends: a glTF's buffers.
pub fn mesh_companions(path: &Path) -> Result<Vec<PathBuf>> {
    if !matches!(extension(path).as_str(), "gltf" | "glb") {
        return Ok(Vec::new());
    }
    let names = gltf::buffer_names(read_bytes(path, MAX_BYTES)?);
    let names = names.map_err(|message| Error::in_file(path, message).coded("bad_mesh"))?;
    Ok(names.iter().map(|name| resolve(folder(path), name)).collect())
}

fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
