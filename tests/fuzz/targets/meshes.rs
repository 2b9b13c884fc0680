//! Any bytes as a mesh in each format: they are refused as bad input, or what is read is sound.

#![no_main]

use spillway_core::{geometry::MeshVolume, model::MeshChoice};
use spillway_files::decode_mesh;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Every buffer that a glTF names holds the input too, so nothing on disk is opened.
    let read_buffer = |_: &str| Ok(bytes.to_vec());
    for extension in ["obj", "stl", "ply", "gltf"] {
        let named = MeshChoice { nodes: vec!["a".into()], pose: None };
        let posed = MeshChoice { nodes: Vec::new(), pose: Some(("animation_0".into(), 0.5)) };
        for choice in [MeshChoice::default(), named, posed] {
            let Ok(read) = decode_mesh(bytes.to_vec(), extension, &choice, &read_buffer) else { continue };
            let mesh = read.value;
            assert!(!mesh.triangles.is_empty() && mesh.faces().flatten().all(|corner| corner.is_finite()));
            let (bounds, volume) = (mesh.bounds(), MeshVolume::new(&mesh));
            volume.contains(bounds.center());
            assert!(!volume.contains(bounds.max + bounds.max.abs() + 1.0));
        }
    }
});
