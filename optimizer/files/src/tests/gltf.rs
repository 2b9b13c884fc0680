//! Scenes, named nodes and extensions of glTF.

use base64::{Engine, engine::general_purpose::STANDARD};
use glam::dvec3;
use serde_json::{Value, json};
use spillway_core::{Result, geometry::Mesh, model::MeshChoice};

use super::{
    assert_refused, load,
    meshes::{embedded_gltf, volume},
    read_mesh, survives_damage,
};
use crate::Loaded;

fn picked(file: &Value, names: &[&str]) -> Result<Loaded<Mesh>> {
    let choice = MeshChoice { nodes: names.iter().map(|&name| name.into()).collect(), pose: None };
    load("a.gltf", file.to_string(), |path| crate::read_mesh(path, &choice))
}

/// Returns the new item's index.
pub(super) fn push(file: &mut Value, list: &str, item: Value) -> usize {
    let items = file[list].as_array_mut().unwrap();
    items.push(item);
    items.len() - 1
}

pub(super) fn add_buffer(file: &mut Value, bytes: &[u8]) -> usize {
    let uri = format!("data:application/octet-stream;base64,{}", STANDARD.encode(bytes));
    push(file, "buffers", json!({ "byteLength": bytes.len(), "uri": uri }))
}

pub(super) fn add_accessor<const N: usize>(file: &mut Value, vectors: &[[f32; N]]) -> usize {
    let bytes: Vec<_> = vectors.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect();
    let buffer = add_buffer(file, &bytes);
    let view = push(file, "bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }));
    let kind = match N {
        1 => "SCALAR".into(),
        16 => "MAT4".into(),
        _ => format!("VEC{N}"),
    };
    push(
        file,
        "accessors",
        json!({ "bufferView": view, "componentType": 5126, "count": vectors.len(), "type": kind }),
    )
}

fn instanced() -> Value {
    let mut file = embedded_gltf();
    let attributes = json!({
        "TRANSLATION": add_accessor(&mut file, &[[0., 0., 0.], [10., 0., 0.]]),
        "ROTATION": add_accessor(&mut file, &[[0., 0., 0., 1.], [0., 0., 1., 0.]]),
        "SCALE": add_accessor(&mut file, &[[1., 1., 1.], [-2., 1., 1.]]),
    });
    file["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
    let extensions = json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    file["nodes"] = json!([{ "mesh": 0, "scale": [1, 2, 1], "extensions": extensions }]);
    file
}

#[test]
fn a_named_node_brings_its_children_and_keeps_its_place() {
    let mut file = embedded_gltf();
    file["meshes"][0]["name"] = json!("Pyramid");
    file["nodes"] = json!([
        { "name": "Table", "children": [1, 3], "translation": [10, 0, 0] },
        { "name": "Pot", "mesh": 0, "children": [2] },
        { "name": "Lid", "mesh": 0, "translation": [0, 5, 0] },
        { "name": "Hidden", "mesh": 0, "translation": [0, 0, 9], "extensions": { "KHR_node_visibility": { "visible": false } } },
        { "name": "Spare", "mesh": 0, "translation": [-7, 0, 0] },
    ]);
    for (names, copies, min) in [
        (&[][..], 2, [10.0, 0.0, 0.0]),
        (&["Pot"], 2, [10.0, 0.0, 0.0]),
        (&["Lid"], 1, [10.0, 5.0, 0.0]),
        (&["Hidden"], 1, [10.0, 0.0, 9.0]),
        (&["Lid", "Spare"], 2, [-7.0, 0.0, 0.0]),
        (&["Pyramid"], 4, [-7.0, 0.0, 0.0]),
    ] {
        let mesh = picked(&file, names).unwrap().value;
        assert_eq!((mesh.triangles.len(), mesh.bounds().min.to_array()), (6 * copies, min), "{names:?}");
    }
    assert_refused(picked(&file, &["Cup"]), "one of `Hidden`, `Lid`, `Pot`");
}

#[test]
fn each_instance_is_placed_within_its_node() {
    let mut file = instanced();
    let mesh = picked(&file, &[]).unwrap().value;
    assert_eq!((mesh.bounds().min, mesh.bounds().max), (dvec3(0.0, -3.0, 0.0), dvec3(14.0, 3.0, 2.0)));
    assert!((volume(&mesh) - 12.0).abs() < 1e-9);
    survives_damage("a.gltf", file.to_string().as_bytes(), read_mesh, |mesh| {
        assert!(volume(&mesh).is_finite())
    });

    file["accessors"][2]["count"] = json!(1);
    assert_refused(picked(&file, &[]), "unequal lengths");
    (2..5).for_each(|accessor| file["accessors"][accessor]["count"] = json!(4_000_000));
    assert_refused(picked(&file, &[]), "5,000,000 triangles");
}

#[test]
fn an_empty_scene_is_valid() {
    let mut file = embedded_gltf();
    file["scenes"] = json!([{ "name": "Empty" }, { "nodes": [0] }]);
    for (scene, warnings) in [(1, 0), (0, 1)] {
        file["scene"] = json!(scene);
        let mesh = picked(&file, &[]).unwrap();
        assert_eq!((mesh.value.triangles.len(), mesh.warnings.len()), (6, warnings));
    }
    assert_refused(picked(&json!({ "asset": { "version": "2.0" }, "scenes": [{}] }), &[]), "holds no faces");
}

#[test]
fn what_would_change_the_geometry_is_not_ignored_in_silence() {
    let mut file = embedded_gltf();
    file["extensionsRequired"] = json!(["KHR_materials_unlit", "ACME_subdivision"]);
    assert_refused(picked(&file, &[]), "requires the extension `ACME_subdivision`");
}

#[test]
#[cfg(feature = "extra-formats")]
fn meshopt_views_unpack() {
    use meshoptimizer_rs::{Workspace, codec};

    let (plain, workspace) = (super::meshes::buffer(), &mut Workspace::default());
    let indices: Vec<u32> = plain[80..].iter().copied().map(u32::from).collect();
    for (name, version) in [("EXT_meshopt_compression", 0), ("KHR_meshopt_compression", 1)] {
        let encoding = codec::VertexEncoding::new(version, 2).unwrap();
        let vertices = codec::encode_vertex_buffer(&plain[..80], 5, 16, encoding, workspace).unwrap();
        let faces = codec::encode_index_buffer(&indices, codec::IndexEncoding::DEFAULT, workspace).unwrap();
        let mut file = embedded_gltf();
        file["extensionsRequired"] = json!([name]);
        file["buffers"] = json!([{ "byteLength": 116, "extensions": { name: { "fallback": true } } }]);
        file["accessors"][1]["componentType"] = json!(5123);
        for (view, bytes, count, stride, mode) in
            [(0, vertices, 5, 16, "ATTRIBUTES"), (1, faces, 18, 2, "TRIANGLES")]
        {
            let buffer = add_buffer(&mut file, &bytes);
            file["bufferViews"][view]["extensions"][name] = json!({
                "buffer": buffer, "byteLength": bytes.len(), "byteStride": stride, "count": count, "mode": mode,
            });
        }
        assert!((volume(&picked(&file, &[]).unwrap().value) - 2.0).abs() < 1e-12);
        survives_damage("a.gltf", file.to_string().as_bytes(), read_mesh, |mesh| {
            assert!(!mesh.triangles.is_empty())
        });
        file["bufferViews"][0]["extensions"][name]["count"] = json!(4_000_000_000_u64);
        assert_refused(picked(&file, &[]), "the limit");
    }
}
