//! Each release's example scenes open whole: with all their files, and the same liquid.

use std::path::Path;

use spillway_optimizer::{Device, Scene, Simulation};

/// What a scene read in its release: its files, and its particles' count and mean position after one step.
#[derive(serde::Deserialize)]
struct Released {
    name: String,
    files: usize,
    particles: usize,
    center: [f64; 3],
}

fn count_scenes(path: &Path) -> usize {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| count_scenes(&entry.unwrap().path())).sum(),
        Err(_) => path.extension().is_some_and(|extension| extension == "toml").into(),
    }
}

fn assert_open_whole(folder: &str, listing: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(folder);
    let released: Vec<Released> = serde_json::from_str(listing).unwrap();
    assert_eq!(released.len(), count_scenes(&folder));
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

#[test]
fn every_scene_has_the_liquid_that_it_had() {
    assert_open_whole("scenes", include_str!("scenes.json"));
}

/// Those that the second release did not change are only among the first's.
#[test]
fn so_does_every_scene_of_the_second_release() {
    assert_open_whole("second/scenes", include_str!("second/scenes.json"));
}
