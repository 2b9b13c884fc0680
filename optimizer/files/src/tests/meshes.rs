use std::fs;

use base64::{Engine, engine::general_purpose::STANDARD};
use glam::{DVec3, dvec3};
use serde_json::{Value, json};
use spillway_core::{geometry::Mesh, model::MeshChoice};

use super::{assert_refused, load, read_mesh, resaved, survives_damage};
use crate::mesh_companions;

/// A pyramid of volume 2 with a square base.
const CORNERS: [[f32; 3]; 5] = [[0., 0., 0.], [2., 0., 0.], [2., 0., 2.], [0., 0., 2.], [1., 1.5, 1.]];
const TRIANGLES: [[u8; 3]; 6] = [[0, 1, 2], [0, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]];

const OBJ: &str = "# café\nmtllib missing.mtl\no a\nv 0 0 0\nv  2 0 0 1\nv 2 0 2 # far\nv 0 0 2\n\
    v 1 1.5 1 0.2 0.3 0.4\nusemtl\nf 1/9 2/9 \\\n 3/9 4/9\ng b\nl 1 2\nf 2//7 1//7 5//7\n\
    f -3 -4 -1\nf\t4 3 5\nf 1 4 5\nf 1 1 2\n";
const PLY: &str = "ply\nformat ascii 1.0\ncomment café\nelement vertex 5\nproperty float x\n\
    property float y\nproperty float z\nelement face 5\nproperty list uchar int vertex_index\n\
    property uchar red\nend_header\n0 0 0\n2 0 0\n2 0 2\n0 0 2\n1 1.5 1\n\
    4 0 1 2 3 9\n3 1 0 4 9\n3 2 1 4 9\n3 3 2 4 9\n3 0 3 4 9\n";

/// The base is a face. The sides are two strips, of which one starts with a triangle of no area.
fn strips() -> String {
    let header = "element face 1\nproperty list uchar int vertex_index\nelement tristrips 1\n\
        property list int int vertex_indices\nend_header\n";
    let vertices = CORNERS.map(|[x, y, z]| format!("{x} {y} {z}\n")).concat();
    format!(
        "{}{header}{vertices}4 0 1 2 3\n11 0 4 1 2 -1 2 2 3 4 0 -1\n",
        &PLY[..PLY.find("element face").unwrap()]
    )
}

fn text_stl() -> String {
    let solid = |face: [u8; 3]| {
        let corners = face.map(|at| CORNERS[usize::from(at)]);
        let corners = corners.map(|[x, y, z]| format!("  vertex {x} {y} {z}\n")).concat();
        format!("solid\nFACET NORMAL nan 0 0\n outer loop\n{corners} endloop\nendfacet\nendsolid\n")
    };
    TRIANGLES.map(solid).concat()
}

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}\x06\0\0\0", "solid but binary\n").into_bytes();
    for face in TRIANGLES {
        bytes.extend([0; 12]);
        let corners = face.into_iter().flat_map(|at| CORNERS[usize::from(at)]);
        bytes.extend(corners.flat_map(f32::to_le_bytes).chain([0; 2]));
    }
    bytes
}

/// Positions are interleaved with four bytes of something else.
pub(super) fn buffer() -> Vec<u8> {
    let padded = CORNERS.into_iter().flat_map(|[x, y, z]| [x, y, z, 7.0]);
    padded.flat_map(f32::to_le_bytes).chain(TRIANGLES.into_iter().flatten()).collect()
}

fn gltf(uri: Option<String>) -> Value {
    json!({
        "asset": { "version": "2.0" },
        "extensionsRequired": ["KHR_texture_transform"],
        "materials": "damaged",
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "indices": 1, "material": 4 }] }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 5, "type": "VEC3" },
            { "bufferView": 1, "componentType": 5121, "count": 18, "type": "SCALAR" },
        ],
        "bufferViews": [
            { "buffer": 0, "byteLength": 80, "byteStride": 16 },
            { "buffer": 0, "byteOffset": 80, "byteLength": 18 },
        ],
        "buffers": [{ "byteLength": 98, "uri": uri }],
    })
}

pub(super) fn embedded_gltf() -> Value {
    gltf(Some(format!("data:application/octet-stream;base64,{}", STANDARD.encode(buffer()))))
}

fn glb() -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let json = chunk(b"JSON", gltf(None).to_string().as_bytes());
    let body = [json, chunk(b"BIN\0", &buffer())].concat();
    [b"glTF\x02\0\0\0", &(12 + body.len() as u32).to_le_bytes()[..], &body].concat()
}

pub(super) fn volume(mesh: &Mesh) -> f64 {
    let from_center = |face: [DVec3; 3]| face.map(|corner| corner - mesh.vertices[0]);
    mesh.faces().map(from_center).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

#[test]
fn every_format_and_encoding_gives_the_same_pyramid() {
    let mut files = vec![("a.stl", binary_stl()), ("a.GLB", glb())];
    for (name, text) in [
        ("pyramide aiguë.OBJ", OBJ.into()),
        ("a.Ply", PLY.into()),
        ("strips.ply", strips()),
        ("a.STL", text_stl()),
        ("a.gltf", format!("{:#}", embedded_gltf())),
        ("floats.gltf", embedded_gltf().to_string().replace(":5,", ":5.0,").replace(":0}", ":0e0}")),
    ] {
        files.extend(resaved(&text).into_iter().map(|bytes| (name, bytes)));
    }
    for (name, bytes) in files {
        let mesh = load(name, bytes, read_mesh).unwrap();
        assert_eq!((mesh.vertices.len(), mesh.triangles.len()), (5, 6), "{name}");
        assert_eq!(mesh.bounds().max, dvec3(2.0, 1.5, 2.0), "{name}");
        assert!((volume(&mesh) - 2.0).abs() < 1e-12, "{name}");
    }
}

#[test]
fn a_concave_face_keeps_its_notch_and_its_winding() {
    let text = "v 2 0 0\nv 2 0 1\nv 1 0 1\nv 1 0 2\nv 0 0 2\nv 0 0 0\nf 1 2 3 4 5 6";
    let mesh = load("ell.obj", text, read_mesh).unwrap();
    let areas: Vec<_> = mesh.faces().map(|[a, b, c]| (b - a).cross(c - a).y / 2.0).collect();
    assert!(areas.iter().all(|&area| area < 0.0));
    assert_eq!(areas.iter().sum::<f64>(), -3.0);
}

#[test]
fn nodes_place_and_mirror_their_meshes() {
    let mut file = embedded_gltf();
    let half = 0.5_f32.sqrt();
    file["nodes"] = json!([
        { "children": [1], "translation": [10, 0, 0], "rotation": [0, 0, half, half] },
        { "mesh": 0, "matrix": [-3, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1] },
        { "mesh": 0, "name": "not in the scene" },
    ]);
    let mesh = load("a.gltf", file.to_string(), read_mesh).unwrap();
    assert!(mesh.bounds().min.abs_diff_eq(dvec3(8.5, -6.0, 5.0), 1e-9));
    assert!(mesh.bounds().max.abs_diff_eq(dvec3(10.0, 0.0, 7.0), 1e-9));
    assert!((volume(&mesh) - 6.0).abs() < 1e-9);

    file["nodes"][1]["children"] = json!([0]);
    assert_refused(load("a.gltf", file.to_string(), read_mesh), "contains itself");
}

#[test]
fn objects_and_groups_are_picked_by_name() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\no Tea pot\nf 1 2 3\ng spout metal\nf 1 2 4\n\
        o Lid\nf 1 3 4\ng metal\nf 2 3 4\n";
    let picked = |file: &str, names: &[&str]| {
        let choice = MeshChoice { nodes: names.iter().map(|&name| name.into()).collect(), pose: None };
        load(file, text, |path| crate::read_mesh(path, &choice)).map(|mesh| mesh.value)
    };
    for (names, triangles) in
        [(&["Tea pot"][..], 2), (&["spout"], 1), (&["metal"], 2), (&["Lid", "spout"], 3)]
    {
        assert_eq!(picked("a.obj", names).unwrap().triangles.len(), triangles, "{names:?}");
    }
    assert_eq!(picked("a.obj", &["spout"]).unwrap().vertices, [DVec3::ZERO, DVec3::X, DVec3::Z]);
    assert_refused(picked("a.obj", &["lid"]), "did you mean `Lid`");
    assert_refused(picked("a.obj", &["Cup"]), "one of `Lid`, `Tea pot`");
    assert_refused(picked("a.stl", &["Lid"]), "no named parts");
}

#[test]
fn a_buffer_is_found_beside_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let [path, data] = ["a.gltf", "a b.bin"].map(|name| folder.path().join(name));
    fs::write(&path, gltf(Some("a%20b.bin".into())).to_string()).unwrap();
    assert_refused(read_mesh(&path), "a b.bin: there is no such file");
    fs::write(&data, buffer()).unwrap();
    assert_eq!(read_mesh(&path).unwrap().triangles.len(), 6);
    assert_eq!(mesh_companions(&path).unwrap(), [data]);
}

#[test]
fn refusals_name_their_cause() {
    let draco = embedded_gltf().to_string().replace("texture_transform", "draco_mesh_compression");
    for (name, text, cause) in [
        ("a.fbx", String::new(), "export OBJ"),
        ("a.obj", OBJ.replace("1.5", "1,5"), "line 8: `v 1 1,5 1`"),
        ("a.obj", OBJ.replace("4 3 5", "4 3 6"), "does not have"),
        ("a.obj", OBJ.replace("1.5", "nan"), "NaN"),
        ("a.obj", "v 0 0 0".into(), "no faces"),
        ("a.ply", PLY.replace("face 5", "face 4000000000"), "5,000,000"),
        ("a.ply", PLY.replace("vertex 5", "vertex 4000000000"), "cut short"),
        ("a.ply", PLY.replace("face 5", "face 4"), "more rows"),
        ("a.stl", text_stl()[..200].into(), "cut short"),
        ("a.gltf", draco, "Draco"),
    ] {
        assert_refused(load(name, text, read_mesh), cause);
    }
}

#[test]
fn damaged_meshes_are_refused_or_sound() {
    for (name, bytes) in [
        ("a.obj", OBJ.into()),
        ("a.ply", PLY.into()),
        ("text.stl", text_stl().into_bytes()),
        ("binary.stl", binary_stl()),
        ("a.glb", glb()),
        ("a.gltf", embedded_gltf().to_string().into_bytes()),
    ] {
        survives_damage(name, &bytes, read_mesh, |mesh| assert!(volume(&mesh).is_finite()));
    }
}
