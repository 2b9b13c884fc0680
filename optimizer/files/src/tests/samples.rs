//! Files that other tools wrote. They are not ours to ship, so these tests run only on request:
//! `SPILLWAY_SAMPLES=folder cargo test -- --ignored samples`.

use std::path::PathBuf;

use glam::{DVec3, dvec3};
use spillway_core::{Snapshot, model::MeshChoice};

use super::{meshes::volume, read_mesh, read_particles};

fn sample(name: &str) -> PathBuf {
    let folder = std::env::var_os("SPILLWAY_SAMPLES");
    PathBuf::from(folder.expect("SPILLWAY_SAMPLES names the folder of samples")).join(name)
}

fn dam_break(frame: &str) -> Snapshot {
    read_particles(&sample(&format!("double_dam_break_frame_{frame}_4732_particles.vtk"))).unwrap()
}

#[test]
#[ignore = "needs SPILLWAY_SAMPLES"]
fn a_game_bowl_is_the_same_from_obj_and_gltf() {
    let [obj, gltf] = ["bowl.obj", "bowl.gltf"].map(|name| read_mesh(&sample(name)).unwrap());
    for mesh in [&obj, &gltf] {
        assert!(mesh.bounds().size().abs_diff_eq(dvec3(0.95, 0.3, 0.95), 0.005));
    }
    assert_eq!(obj.triangles.len(), gltf.triangles.len());
    assert!((volume(&obj) / volume(&gltf) - 1.0).abs() < 1e-3);
}

#[test]
#[ignore = "needs SPILLWAY_SAMPLES"]
fn a_blender_cube_is_closed() {
    let mesh = read_mesh(&sample("cube.ply")).unwrap();
    assert_eq!((mesh.vertices.len(), mesh.triangles.len()), (8, 12));
    assert!((volume(&mesh) - 8.0).abs() < 1e-9);
}

#[test]
#[ignore = "needs SPILLWAY_SAMPLES"]
fn splishsplash_frames_give_their_radius_and_match_by_id() {
    let bgeo = read_particles(&sample("ParticleData_Fluid_50.bgeo")).unwrap();
    let (first, later) = (dam_break("01"), dam_break("26"));
    for snapshot in [&first, &later, &bgeo] {
        assert_eq!(snapshot.ids.as_ref().unwrap().len(), 4732);
        assert_eq!(snapshot.velocities.as_ref().unwrap().len(), 4732);
        assert!((snapshot.suggested_radius().unwrap() / 0.025 - 1.0).abs() < 0.04);
    }
    assert!((first.suggested_radius().unwrap() / 0.025 - 1.0).abs() < 0.02);

    let moved = later.velocities_from(&first, 1.0).unwrap();
    let ids = first.ids.unwrap();
    for (row, id) in later.ids.unwrap().iter().enumerate() {
        let before = first.positions[ids.iter().position(|other| other == id).unwrap()];
        assert!((before + moved[row]).abs_diff_eq(later.positions[row], 1e-12));
    }
}

#[test]
#[ignore = "needs SPILLWAY_SAMPLES"]
fn vtk_5_text_has_positions_alone() {
    let cube = read_particles(&sample("cube_8_particles.vtk")).unwrap();
    assert_eq!(cube.positions[7], DVec3::ONE.with_y(0.9995095));
    assert!((cube.suggested_radius().unwrap() - 0.25).abs() < 1e-9);
    assert_eq!((cube.positions.len(), cube.ids, cube.velocities), (8, None, None));
}

#[test]
#[ignore = "needs SPILLWAY_SAMPLES"]
fn characters_stand_on_the_floor_until_a_clip_lays_them_down() {
    for (file, upright, lying, height) in [
        ("characters/Mage.glb", "Walking_A", "Lie_Pose", 2.7),
        ("characters/AnimationLibrary_Godot_Standard.gltf", "Walk_Loop", "Swim_Fwd_Loop", 1.8),
    ] {
        let posed = |clip: &str| {
            let choice = MeshChoice { nodes: Vec::new(), pose: Some((clip.into(), 0.0)) };
            crate::read_mesh(&sample(file), &choice).unwrap().value
        };
        let (rest, upright, lying) = (read_mesh(&sample(file)).unwrap(), posed(upright), posed(lying));
        for mesh in [&rest, &upright] {
            let bounds = mesh.bounds();
            assert!(
                bounds.min.y.abs() < 0.05 * height && (bounds.max.y / height - 1.0).abs() < 0.1,
                "{bounds:?}"
            );
        }
        assert!(lying.bounds().size().z > 1.2 * lying.bounds().size().y, "{:?}", lying.bounds());
        assert_eq!(upright.triangles.len(), rest.triangles.len());
    }
}
