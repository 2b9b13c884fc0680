//! The first release's example scenes open whole: with all their files, and the same liquid.

use std::path::Path;

use spillway_optimizer::{Device, Scene, Simulation};

/// What a scene read in the first release: its files, and its particles' count and mean position
/// after one step.
#[derive(serde::Deserialize)]
struct Released {
    name: String,
    files: usize,
    particles: usize,
    center: [f64; 3],
}

#[test]
fn every_scene_has_the_liquid_that_it_had() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/scenes");
    let released: Vec<Released> = serde_json::from_str(include_str!("scenes.json")).unwrap();
    let is_scene = |path: &Path| path.extension().is_some_and(|extension| extension == "toml");
    let count = folder.read_dir().unwrap().filter(|entry| is_scene(&entry.as_ref().unwrap().path())).count();
    assert_eq!(released.len(), count);
    for Released { name, files, particles, center } in released {
        let scene = Scene::load(folder.join(&name)).unwrap();
        let mut simulation = Simulation::new(&scene, &Device::cpu()).unwrap();
        simulation.advance().unwrap();
        assert_eq!((scene.input_files().len(), simulation.particles().len()), (files, particles), "{name}");
        for (axis, center) in center.into_iter().enumerate() {
            let sum: f64 = simulation.particles().map(|particle| particle.position[axis]).sum();
            assert!((sum / particles as f64 - center).abs() < 1e-4, "{name}, axis {axis}");
        }
    }
}
