//! Skins, morph targets and clips of glTF. The model is the pyramid, whose apex is at (1, 1.5, 1).

use std::f32::consts::FRAC_1_SQRT_2;

use glam::{DVec3, Mat4, Vec3, dvec3};
use serde_json::{Value, json};
use spillway_core::{Result, geometry::Mesh, model::MeshChoice};

use super::{
    assert_refused, codes,
    gltf::{add_accessor, add_buffer, push},
    load,
    meshes::{embedded_gltf, volume},
    survives_damage,
};
use crate::{Loaded, read_mesh};

const APEX: DVec3 = dvec3(1.0, 1.5, 1.0);

fn at(clip: &str, time: f64) -> MeshChoice {
    MeshChoice { nodes: Vec::new(), pose: Some((clip.into(), time)) }
}

fn read(file: &Value, choice: &MeshChoice) -> Result<Loaded<Mesh>> {
    load("a.gltf", file.to_string(), |path| read_mesh(path, choice))
}

#[track_caller]
fn assert_has_vertex(file: &Value, choice: &MeshChoice, expected: DVec3) {
    let vertices = read(file, choice).unwrap().value.vertices;
    assert!(
        vertices.iter().any(|vertex| vertex.abs_diff_eq(expected, 1e-5)),
        "{expected} is not in {vertices:?}"
    );
}

fn add_view(file: &mut Value, bytes: &[u8]) -> usize {
    let buffer = add_buffer(file, bytes);
    push(file, "bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }))
}

/// Adds a set of joints and of weights out of 255, the same for each of the base's corners.
fn add_influences(file: &mut Value, set: usize, base: [[u8; 4]; 2], apex: [[u8; 4]; 2]) {
    for (index, name) in ["JOINTS", "WEIGHTS"].into_iter().enumerate() {
        let view = add_view(file, [base, base, base, base, apex].map(|vertex| vertex[index]).as_flattened());
        let accessor = json!({ "bufferView": view, "componentType": 5121, "count": 5, "type": "VEC4", "normalized": index == 1 });
        file["meshes"][0]["primitives"][0]["attributes"][format!("{name}_{set}")] =
            push(file, "accessors", accessor).into();
    }
}

/// The base is on the joint `Hip`, and the apex on `Head`, which is 1 above the origin. As in Blender's
/// exports, the node over the mesh and the joints is scaled and turned, and the inverse binds undo that.
fn skinned() -> Value {
    let mut file = embedded_gltf();
    file["nodes"] = json!([
        { "name": "Rig", "scale": [0.01, 0.01, 0.01], "rotation": [FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2], "children": [1, 3] },
        { "name": "Body", "mesh": 0, "skin": 0, "translation": [500, 0, 0] },
        { "name": "Head", "translation": [0, 1, 0] },
        { "name": "Hip", "scale": [100, 100, 100], "rotation": [-FRAC_1_SQRT_2, 0, 0, FRAC_1_SQRT_2], "children": [2] },
    ]);
    let inverses = [Mat4::IDENTITY, Mat4::from_translation(-Vec3::Y)].map(|matrix| matrix.to_cols_array());
    file["skins"] = json!([{ "joints": [3, 2], "inverseBindMatrices": add_accessor(&mut file, &inverses) }]);
    add_influences(&mut file, 0, [[0, 9, 0, 0], [255, 0, 0, 0]], [[0, 1, 0, 0], [0, 255, 0, 0]]);
    file
}

/// Makes the file's one clip, `Nod`, with keys at 1 and 3 seconds.
fn animate<const N: usize>(
    file: &mut Value,
    node: usize,
    path: &str,
    interpolation: &str,
    values: &[[f32; N]],
) {
    let (input, output) = (add_accessor(file, &[[1.0], [3.0]]), add_accessor(file, values));
    file["animations"] = json!([{
        "name": "Nod",
        "channels": [{ "sampler": 0, "target": { "node": node, "path": path } }],
        "samplers": [{ "input": input, "output": output, "interpolation": interpolation }],
    }]);
}

/// Two sparse targets: the first lifts the apex by 1, and the second moves it 1 along x.
fn add_morph_targets(file: &mut Value) {
    let rows = add_view(file, &[4]);
    let targets = [[0.0_f32, 1.0, 0.0], [1.0, 0.0, 0.0]].map(|displacement| {
        let values = add_view(file, displacement.map(f32::to_le_bytes).as_flattened());
        let indices = json!({ "bufferView": rows, "componentType": 5121 });
        let sparse = json!({ "count": 1, "indices": indices, "values": { "bufferView": values } });
        let accessor = json!({ "componentType": 5126, "count": 5, "type": "VEC3", "sparse": sparse });
        json!({ "POSITION": push(file, "accessors", accessor) })
    });
    file["meshes"][0]["primitives"][0]["targets"] = json!(targets);
}

#[test]
fn joints_place_a_skinned_mesh_and_its_own_node_does_not() {
    let mut file = skinned();
    let body = MeshChoice { nodes: vec!["Body".into()], pose: None };
    for choice in [&MeshChoice::default(), &body] {
        let mesh = read(&file, choice).unwrap();
        assert!(mesh.value.bounds().min.abs_diff_eq(DVec3::ZERO, 1e-5) && mesh.warnings.is_empty());
        assert!(mesh.value.bounds().max.abs_diff_eq(dvec3(2.0, 1.5, 2.0), 1e-5));
    }
    // The joints need not be in the scene, and a mirrored figure still faces outward.
    (file["scenes"][0]["nodes"], file["nodes"][0]["children"]) = (json!([1]), json!([3]));
    file["nodes"][0]["scale"][0] = json!(-0.01);
    assert_has_vertex(&file, &MeshChoice::default(), dvec3(-1.0, 1.5, 1.0));
    assert!((volume(&read(&file, &MeshChoice::default()).unwrap().value) - 2.0).abs() < 1e-5);
}

#[test]
fn weights_blend_over_every_set_and_are_normalized() {
    let mut file = skinned();
    file["nodes"][2]["translation"] = json!([0, 5, 0]);
    assert_has_vertex(&file, &MeshChoice::default(), APEX + 4.0 * DVec3::Y);
    add_influences(&mut file, 1, [[0; 4]; 2], [[0; 4], [85, 0, 0, 0]]);
    assert_has_vertex(&file, &MeshChoice::default(), APEX + 3.0 * DVec3::Y);
}

#[test]
fn each_interpolation_gives_the_specified_value() {
    let keys = [[0.0, 1.0, 0.0], [0.0, 5.0, 0.0]];
    let spline = [[9.0; 3], keys[0], [1.0, 0.0, 0.0], [0.0, 0.0, 2.0], keys[1], [9.0; 3]];
    for (interpolation, values, shift) in [
        ("STEP", &keys[..], DVec3::ZERO),
        ("LINEAR", &keys, DVec3::Y),
        // A quarter of the way, the Hermite weights are 9/64 for the first tangent, 10/64 for the second
        // value and -3/64 for its tangent. Tangents are multiplied by the 2 s between the keys.
        ("CUBICSPLINE", &spline, dvec3(18.0, 40.0, -12.0) / 64.0),
    ] {
        let mut file = skinned();
        animate(&mut file, 2, "translation", interpolation, values);
        for (time, shift) in [(0.0, DVec3::ZERO), (1.5, shift), (3.0, 4.0 * DVec3::Y), (60.0, 4.0 * DVec3::Y)]
        {
            assert_has_vertex(&file, &at("Nod", time), APEX + shift);
            let warnings = read(&file, &at("Nod", time)).unwrap().warnings;
            assert_eq!(
                warnings.iter().any(|warning| warning.message.contains("ends at 3.000 s")),
                time > 3.0
            );
        }
    }
}

#[test]
fn a_joint_turns_the_short_way_at_an_even_pace_and_carries_its_prop() {
    let mut file = skinned();
    let prop = push(&mut file, "nodes", json!({ "name": "Hat", "mesh": 0, "translation": [0, 3, 0] }));
    file["nodes"][2]["children"] = json!([prop]);
    // The second key is a third of a turn about z, written with the opposite sign.
    animate(&mut file, 2, "rotation", "LINEAR", &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, -0.75_f32.sqrt(), -0.5]]);
    let turned = |point: DVec3| DVec3::Y + (point - DVec3::Y).rotate_z(30_f64.to_radians());
    assert_has_vertex(&file, &at("Nod", 1.5), turned(APEX));
    let hat = MeshChoice { nodes: vec!["Hat".into()], ..at("Nod", 1.5) };
    assert_has_vertex(&file, &hat, turned(APEX + 4.0 * DVec3::Y));
}

#[test]
fn morph_weights_come_from_the_mesh_the_node_or_the_clip_and_apply_before_the_skin() {
    let mut file = skinned();
    add_morph_targets(&mut file);
    file["nodes"][2]["scale"] = json!([1, 2, 1]);
    let (rest, apex) = (MeshChoice::default(), dvec3(1.0, 2.0, 1.0));
    assert_has_vertex(&file, &rest, apex);
    file["meshes"][0]["weights"] = json!([0.5, 0]);
    assert_has_vertex(&file, &rest, apex + DVec3::Y);
    file["nodes"][1]["weights"] = json!([0, -0.25]);
    assert_has_vertex(&file, &rest, apex - 0.25 * DVec3::X);
    animate(&mut file, 1, "weights", "LINEAR", &[[0.0], [1.0], [1.0], [0.0]]);
    assert_has_vertex(&file, &at("Nod", 1.5), apex + dvec3(0.75, 0.5, 0.0));
}

#[test]
fn a_clip_may_move_a_plain_node_through_a_pointer() {
    let mut file = embedded_gltf();
    file["nodes"][0]["matrix"] = json!(Mat4::from_translation(Vec3::X).to_cols_array());
    animate(&mut file, 0, "scale", "LINEAR", &[[1.0; 3], [3.0; 3]]);
    file["animations"][0]["name"] = Value::Null;
    let pointer =
        |to: &str| json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": to } } });
    file["animations"][0]["channels"][0]["target"] = pointer("/nodes/0/scale");
    assert_has_vertex(&file, &at("animation_0", 2.0), 2.0 * APEX + DVec3::X);
    file["animations"][0]["channels"][0]["target"] =
        pointer("/nodes/0/extensions/KHR_node_visibility/visible");
    assert_eq!(codes(&read(&file, &at("animation_0", 0.0)).unwrap()), ["animation_not_applied"]);
}

#[test]
fn faults_are_named_where_they_matter() {
    let mut file = skinned();
    assert_refused(read(&file, &at("Nod", 0.0)), "it has none, so remove `pose`");
    add_morph_targets(&mut file);
    file["meshes"][0]["weights"] = json!([0.5, 0.5]);
    animate(&mut file, 2, "translation", "LINEAR", &[[0.0; 3]; 2]);
    assert_refused(read(&file, &at("nod", 0.0)), "did you mean `Nod`?");
    assert_refused(read(&file, &at("Run", 0.0)), "set `clip` to one of `Nod`");
    assert_refused(load("a.obj", "", |path| read_mesh(path, &at("Nod", 0.0))), "has no clips");
    let read_posed = |path: &_| Ok(read_mesh(path, &at("Nod", 2.0))?.value);
    survives_damage("a.gltf", file.to_string().as_bytes(), read_posed, |mesh| {
        assert!(mesh.vertices.iter().all(|vertex| vertex.is_finite()))
    });

    file["animations"][0]["samplers"][0]["interpolation"] = json!("CUBICSPLINE");
    assert_refused(read(&file, &at("Nod", 0.0)), "differ in number");
    assert!(read(&file, &MeshChoice::default()).is_ok());
    file["skins"][0]["joints"] = json!([3]);
    assert_refused(read(&file, &MeshChoice::default()), "uses joint 1, but its skin has only 1");
}
