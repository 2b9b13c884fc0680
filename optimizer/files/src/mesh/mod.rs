//! Triangle meshes from OBJ, STL, PLY and glTF. Only the geometry is read.

mod builder;
mod gltf;
mod obj;
mod ply;
mod stl;

use std::path::{Path, PathBuf};

use spillway_core::{Error, Result, geometry::Mesh};

use super::read_bytes;

const MAX_BYTES: u64 = 512 << 20;

/// Every face in the file, in its own units and axes, with coincident vertices joined.
pub fn read_mesh(path: &Path) -> Result<Mesh> {
    let bytes = || read_bytes(path, MAX_BYTES);
    let faces = match extension(path).as_str() {
        "obj" => obj::parse(bytes()?),
        "stl" => stl::parse(bytes()?),
        "ply" => ply::parse(bytes()?),
        "gltf" | "glb" => gltf::parse(bytes()?, folder(path)),
        _ => Err("is not a mesh format that can be read; export OBJ, STL, PLY, glTF or GLB".into()),
    };
    let mesh = faces.and_then(builder::Builder::finish);
    mesh.map_err(|message| Error::in_file(path, message))
}

/// The other files on which a mesh depends: a glTF's buffers.
pub fn mesh_companions(path: &Path) -> Result<Vec<PathBuf>> {
    if !matches!(extension(path).as_str(), "gltf" | "glb") {
        return Ok(Vec::new());
    }
    let files = gltf::buffer_files(read_bytes(path, MAX_BYTES)?, folder(path));
    files.map_err(|message| Error::in_file(path, message))
}

fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
