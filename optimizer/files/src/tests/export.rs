use std::{collections::HashMap, fs};

use glam::{DVec3, UVec3, dvec3, uvec3};
use serde_json::Value;
use spillway_core::Frame;
use spillway_runtime::{Aim, Dimension, Grid, Instance, Kernel, Replay, Template, Timing};

use super::read_mesh;
use super::{meshes::volume, random_share};
use crate::{ExportFormat, export, write_surface};

/// Two overlapping windows of unrelated random nodes: no symmetry, and as rough as a field can be.
fn template(dimension: Dimension) -> Template {
    let layers = if dimension == Dimension::Two { 1 } else { 3 };
    let mut builder = Template::builder(dimension, dvec3(0.0, -9.81, 0.0), 0.01, 0.01);
    let mut state = 3;
    for (shift, kernel, replay) in
        [(0.0, Kernel::Spline, Replay::Once), (0.1, Kernel::Gaussian, Replay::Loop)]
    {
        let (min, max) = (dvec3(-0.3, 1.0, 2.0) + shift, dvec3(0.5, 1.4, 2.3) + shift);
        let grid = Grid { min, max, nodes: [5, 4, layers], kernel };
        let timing = Timing { start: 0.2, duration: 0.04, keys: 3, replay };
        let node = |_| [(); 3].map(|()| 20.0 * random_share(&mut state) as f32 - 8.0);
        let values: Vec<_> = (0..3 * grid.node_count()).map(node).collect();
        builder = builder.window(grid, timing, &values, None).unwrap();
    }
    builder.build().unwrap()
}

fn vector(value: &Value) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| value[axis].as_f64().unwrap()))
}

/// A file as an engine holds it: a texture stretched over a box.
struct Texture {
    size: UVec3,
    corners: [DVec3; 2],
    values: Vec<f64>,
    /// What the engine multiplies a vector by.
    scale: DVec3,
}

impl Texture {
    fn from_fga(bytes: &[u8], _: &Value) -> Self {
        let text = str::from_utf8(bytes).unwrap().trim_end().strip_suffix(',').unwrap();
        let numbers: Vec<f64> = text.split(',').map(|one| one.trim().parse().unwrap()).collect();
        Self {
            size: DVec3::from_slice(&numbers).as_uvec3(),
            corners: [3, 6].map(|at| DVec3::from_slice(&numbers[at..])),
            values: numbers[9..].to_vec(),
            scale: DVec3::ONE,
        }
    }

    fn from_vf(bytes: &[u8], window: &Value) -> Self {
        assert_eq!(&bytes[..4], b"VF_V");
        let size = [4, 6, 8].map(|at| u16::from_le_bytes([bytes[at], bytes[at + 1]]).into());
        let words = bytes[10..].as_chunks().0.iter();
        Self {
            size: size.into(),
            corners: [vector(&window["min"]), vector(&window["max"])],
            values: words.map(|&word| f32::from_le_bytes(word).into()).collect(),
            scale: vector(&window["max"]) - vector(&window["min"]),
        }
    }

    /// Trilinear, with texels at the centres of cells and clamped at the edges.
    fn sample(&self, at: DVec3) -> DVec3 {
        let ([min, max], size) = (self.corners, self.size);
        assert_eq!(self.values.len(), 3 * size.element_product() as usize);
        let place = ((at - min) / (max - min) * size.as_dvec3() - 0.5).max(DVec3::ZERO);
        let corner = |bits: u32| {
            let cell = place.as_uvec3() + uvec3(bits & 1, bits >> 1 & 1, bits >> 2);
            let weight = (1.0 - (place - cell.as_dvec3()).abs()).element_product();
            let cell = cell.min(size - 1);
            let index = cell.x + size.x * (cell.y + size.y * cell.z);
            weight * DVec3::from_slice(&self.values[3 * index as usize..])
        };
        (0..8).map(corner).sum::<DVec3>() * self.scale
    }
}

#[test]
fn interpolated_sequences_match_the_runtime_within_the_stated_error() {
    for dimension in [Dimension::Two, Dimension::Three] {
        check_sequence(&template(dimension), ExportFormat::Fga, Texture::from_fga);
        check_sequence(&template(dimension), ExportFormat::Vf, Texture::from_vf);
    }
}

fn check_sequence(template: &Template, format: ExportFormat, read: fn(&[u8], &Value) -> Texture) {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().join("fields");
    let exported = export(template, format, 12, None, &folder).unwrap();
    assert_eq!((exported.files, fs::read_dir(&folder).unwrap().count()), (9, 9));
    assert!(exported.error < 0.05, "{exported:?}");

    let sidecar: Value = serde_json::from_slice(&fs::read(folder.join("fields.json")).unwrap()).unwrap();
    let windows = sidecar["windows"].as_array().unwrap();
    let number = |window: &Value, key: &str| window[key].as_f64().unwrap();
    let allowed = windows.iter().map(|one| number(one, "error") * number(one, "peak"));
    let allowed = allowed.fold(0.0, f64::max);
    let (mut instance, mut state, mut worst) = (Instance::new(template), 9, 0.0_f64);
    for frame in 0..4 {
        let seconds = number(&windows[0], "seconds_per_frame");
        instance.prepare(number(&windows[0], "start") + frame as f64 * seconds, seconds);
        let file = |window: &Value| folder.join(window["files"][frame].as_str().unwrap());
        let textures: Vec<_> = windows.iter().map(|one| read(&fs::read(file(one)).unwrap(), one)).collect();
        for _ in 0..2000 {
            let share = DVec3::from([(); 3].map(|()| random_share(&mut state)));
            let at = dvec3(-0.4, 0.9, 1.9) + share * dvec3(1.1, 0.7, 0.6);
            let mut exact = [DVec3::ZERO];
            instance.add_accelerations(&[at][..], &mut exact[..]).unwrap();
            let resampled: DVec3 = textures.iter().map(|texture| texture.sample(at)).sum();
            worst = worst.max(resampled.distance(exact[0]));
        }
    }
    assert!((0.3 * allowed..allowed).contains(&worst), "{worst} against {allowed}");
}

/// Three windows, of which the first has drag and an aim that moves its grid.
fn dragging() -> Template {
    Template::from_bytes(include_bytes!("../../../../runtime/tests/frozen/v2.spw")).unwrap()
}

#[test]
fn sequences_hold_drag_and_one_aim() {
    let (window, aim) = (dragging().windows()[0].clone(), dvec3(0.07, 0.0, 5.0));
    let (range, rates) = (*window.aim().unwrap(), |offset| window.drag_rates_at(offset).unwrap());
    let offsets = || (0..range.sample_count()).map(|sample| range.sample_offset(sample));
    let forces: Vec<_> = offsets().flat_map(|offset| window.accelerations_at(offset)).collect();
    let template = Template::builder(Dimension::Three, DVec3::ZERO, 0.01, 0.35)
        .aimed_window(*window.grid(), *window.timing(), range, &forces, None)
        .and_then(|builder| builder.drag(&offsets().flat_map(rates).collect::<Vec<_>>(), None)?.build())
        .unwrap();
    let mut instance = Instance::new(&template);
    instance.set_aim(aim).unwrap();
    instance.prepare(0.6, 0.35);

    let readers = [Texture::from_fga, Texture::from_vf];
    for (format, read) in [ExportFormat::Fga, ExportFormat::Vf].into_iter().zip(readers) {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(export(&template, format, 12, Some(aim), folder.path()).unwrap().files, 5);
        let bytes = |name: &str| fs::read(folder.path().join(name)).unwrap();
        let sidecar: Value = serde_json::from_slice(&bytes("fields.json")).unwrap();
        let entry = &sidecar["windows"][0];
        assert_eq!((&sidecar["version"], vector(&entry["aim"])), (&2.into(), dvec3(0.07, 0.0, 0.1)));
        let texture = |field: &Value| read(&bytes(field["files"][1].as_str().unwrap()), entry);
        let (force, drag) = (texture(entry), Texture { scale: DVec3::ONE, ..texture(&entry["drag"]) });
        assert!(vector(&entry["vector_scale"]).abs_diff_eq(force.scale, 1e-12));

        let allowed = |field: &Value| field["error"].as_f64().unwrap() * field["peak"].as_f64().unwrap();
        let (mut state, mut most_drag) = (9, 0.0_f64);
        for _ in 0..2000 {
            let at = DVec3::from([(); 3].map(|()| random_share(&mut state)));
            let exact = instance.field_at(at);
            assert!(force.sample(at).distance(exact.acceleration) <= allowed(entry));
            assert!(drag.sample(at).distance(exact.drag_rate * DVec3::X) <= allowed(&entry["drag"]));
            most_drag = most_drag.max(exact.drag_rate);
        }
        assert!(most_drag > 10.0 * allowed(&entry["drag"]));
    }
}

#[test]
fn an_aim_that_cannot_be_used_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (template, format, aim, expected) in [
        (dragging(), ExportFormat::Vf, DVec3::NAN, "NaN"),
        (dragging(), ExportFormat::Json, DVec3::X, "every offset"),
        (template(Dimension::Two), ExportFormat::Fga, DVec3::X, "cannot be aimed"),
    ] {
        let error = export(&template, format, 1, Some(aim), folder.path()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn json_holds_enough_to_build_drag_and_aim_again() {
    let (template, folder) = (dragging(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.json");
    export(&template, ExportFormat::Json, 1, None, &path).unwrap();
    let json: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let (windows, window) = (&json["windows"], &template.windows()[0]);
    assert!(json["version"] == 2 && windows[1]["aim"].is_null() && windows[2]["drag_keys"].is_null());
    assert_eq!(windows[1]["drag_keys"].as_array().unwrap().len(), 3);

    let written = &windows[0]["aim"];
    let aim = Aim {
        min: vector(&written["min"]),
        max: vector(&written["max"]),
        samples: vector(&written["samples"]).as_uvec3().into(),
        moves_grid: written["moves_grid"] == true,
    };
    let (mut forces, mut rates) = (Vec::new(), Vec::new());
    for field in written["fields"].as_array().unwrap() {
        forces.extend(serde_json::from_value::<Vec<Vec<[f32; 3]>>>(field["keys"].clone()).unwrap().concat());
        rates.extend(serde_json::from_value::<Vec<Vec<f32>>>(field["drag_keys"].clone()).unwrap().concat());
    }
    let rebuilt = Template::builder(Dimension::Three, DVec3::ZERO, 0.01, 0.01)
        .aimed_window(*window.grid(), *window.timing(), aim, &forces, Some(window.quantum()))
        .and_then(|builder| builder.drag(&rates, window.drag_quantum())?.build());
    assert_eq!(&rebuilt.unwrap().windows()[0], window);
}

#[test]
fn json_holds_every_node_of_every_key() {
    let (template, file) = (template(Dimension::Three), tempfile::tempdir().unwrap());
    let path = file.path().join("a.json");
    export(&template, ExportFormat::Json, 1, None, &path).unwrap();
    let json: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let (written, window) = (&json["windows"][1], &template.windows()[1]);
    let keys: Vec<Vec<[f32; 3]>> = serde_json::from_value(written["keys"].clone()).unwrap();
    assert_eq!((keys.len(), keys.concat()), (3, window.accelerations()));
    assert!(vector(&written["min"]).abs_diff_eq(window.grid().min, 1e-12));
    assert_eq!([&written["kernel"], &written["replay"]], ["gaussian", "loop"]);
}

#[test]
fn a_surface_is_closed_and_holds_the_volume_of_its_particles_in_any_units() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("surface.obj");
    write_surface(&path, &Frame::default(), 0.01).unwrap();
    for radius in [0.001_f32, 50.0] {
        let point = |at: u32| (uvec3(at % 16, at / 16 % 12, at / 192) + 40).as_vec3() * 2.0 * radius;
        let positions = (0..16 * 12 * 10).map(point).collect();
        write_surface(&path, &Frame { positions, ..Frame::default() }, radius.into()).unwrap();
        let mesh = read_mesh(&path).unwrap();
        let spacing = 2.0 * f64::from(radius);
        assert!((mesh.bounds().center() / spacing).abs_diff_eq(dvec3(47.5, 45.5, 44.5), 0.1));
        let particles = volume(&mesh) / spacing.powi(3);
        assert!((particles / 1920.0 - 1.0).abs() < 0.05, "{particles}");

        let mut crossings = HashMap::<_, i32>::new();
        for (from, to) in mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            *crossings.entry((from.min(to), from.max(to))).or_default() += if from < to { 1 } else { -1 };
        }
        assert!(crossings.values().all(|&balance| balance == 0));
    }
}
