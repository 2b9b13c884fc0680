//! The optimizer's own source for scenes, meshes and particles, reading from memory instead of the
//! disk. Each function takes any bytes, and checks what the rest of the optimizer relies on.

#![allow(dead_code, unused_imports, reason = "the code that uses the readers is left out")]

#[path = "../../../optimizer/src/error.rs"]
mod error;
#[path = "../../../optimizer/src/geometry/mod.rs"]
mod geometry;
#[path = "../../../optimizer/src/limits.rs"]
mod limits;
#[path = "../../../optimizer/src/scene/mod.rs"]
mod scene;

#[path = "../../../optimizer/src/solver"]
mod solver {
    mod material;

    pub(crate) use material::MaterialSettings;
}

#[path = "../../../optimizer/src/files"]
mod files {
    #[path = "input.rs"]
    mod disk;
    mod mask;
    mod mesh;
    mod particles;
    mod ply;
    mod scanner;

    pub(crate) use input::{read_bytes, read_text, resolve};
    pub(crate) use mask::{Mask, read_mask};
    pub(crate) use mesh::{mesh_companions, read_mesh};
    pub(crate) use particles::{Snapshot, read_particles};

    /// Every path holds [`crate::FILE`], so no input can make a reader open anything.
    mod input {
        use std::path::{Path, PathBuf};

        pub(super) use super::disk::*;
        use crate::{Error, FILE, Result};

        pub(crate) fn resolve(_: &Path, written: &str) -> PathBuf {
            written.into()
        }

        pub(crate) fn read_bytes(_: &Path, _: u64) -> Result<Vec<u8>> {
            Ok(FILE.with_borrow(Vec::clone))
        }

        pub(crate) fn read_text(_: &Path) -> Result<String> {
            decode(FILE.with_borrow(Vec::clone)).map_err(Error::input)
        }
    }
}

use std::{cell::RefCell, path::Path};

use error::{Error, ErrorKind, Result};

thread_local!(static FILE: RefCell<Vec<u8>> = RefCell::default());

fn read<T>(bytes: &[u8], name: &str, reader: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
    FILE.set(bytes.to_vec());
    reader(Path::new(name)).inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Input)).ok()
}

pub fn particles(bytes: &[u8]) {
    let Some(snapshot) = read(bytes, "state", files::read_particles) else { return };
    let count = snapshot.positions.len();
    assert!(count > 0 && snapshot.ids.as_ref().is_none_or(|ids| ids.len() == count));
    for vectors in snapshot.velocities.iter().chain([&snapshot.positions]) {
        assert!(vectors.len() == count && vectors.iter().all(|vector| vector.is_finite()));
    }
    assert!(snapshot.suggested_radius().is_none_or(|radius| radius.is_finite() && radius > 0.0));
}

pub fn meshes(bytes: &[u8]) {
    for name in ["mesh.obj", "mesh.stl", "mesh.ply", "mesh.gltf"] {
        if let Some(mesh) = read(bytes, name, files::read_mesh) {
            assert!(!mesh.triangles.is_empty() && mesh.faces().flatten().all(|corner| corner.is_finite()));
        }
    }
}

pub fn scene(bytes: &[u8]) {
    let Some(scene) = read(bytes, "scene.toml", |path| scene::Scene::load(path)) else { return };
    scene.doubts();
    for window in &scene.windows {
        assert!(
            (1..=window.end()).contains(&window.first_keyframe()) && window.end() <= scene.settings.steps
        );
    }
}
