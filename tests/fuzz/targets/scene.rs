//! Any bytes as a scene: they are refused as bad input, or what is read is sound.

#![no_main]

use std::path::Path;

use spillway_bake::{
    scene::{Foreground, Place, Segment, Source},
    shot::Shot,
};
use spillway_core::{ErrorKind, Mask, Result, Snapshot, geometry::Mesh, model::MeshChoice};
use spillway_text::Font;

/// Every name stands for the same small asset, so nothing on disk is opened.
struct AnyAsset;

impl Source for AnyAsset {
    fn place(&self, path: &[Segment]) -> Place {
        Place::of_path(path)
    }

    fn mesh(&self, _: &str, _: &MeshChoice, _: &Place) -> Result<Mesh> {
        let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 1.0]];
        Ok(Mesh { vertices: corners.map(Into::into).into(), triangles: vec![[0, 1, 2]] })
    }

    fn image(&self, _: &str, _: Option<Foreground>, _: Option<&Font>, _: &Place) -> Result<Mask> {
        Ok(Mask { width: 2, height: 1, coverage: vec![0.0, 1.0] })
    }

    fn font(&self, name: &str) -> Result<Font> {
        Font::new(name.into())
    }

    fn particles(&self, _: &str, _: bool, _: &Place) -> Result<Snapshot> {
        Ok(Snapshot { positions: vec![[0.5, 0.5, 0.0].into()], velocities: None, ids: Some(vec![0]) })
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let data = spillway_scene_file::parse_data(&String::from_utf8_lossy(bytes), Path::new("scene.toml"));
    match data.and_then(|data| Shot::new(&data, &AnyAsset)) {
        Ok(shot) => {
            assert!(shot.scene.warnings().iter().all(|warning| warning.message.starts_with("scene")));
            for window in &shot.windows {
                assert!((1..=shot.scene.settings.steps).contains(window.possible_steps().end()));
            }
        }
        Err(error) => assert_eq!(error.kind(), ErrorKind::Input),
    }
});
