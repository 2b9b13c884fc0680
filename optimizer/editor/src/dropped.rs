//! Files that are dropped on the page. Each is read in full before anything is saved.

use std::cell::Cell;

use serde::Deserialize;
use serde_json::{Value, json};
use spillway_core::{Error, Result};
use spillway_files as files;

use crate::{outline::corners_of, session::Editor};

const MESH_FORMATS: [&str; 5] = ["obj", "stl", "ply", "gltf", "glb"];
const MAX_TRIANGLES: usize = 1_000_000;
const MOST_HOST_PARTICLES: usize = 50_000;

fn unreadable(reason: String) -> Error {
    Error::input(format_args!("that file {reason}")).coded("unreadable_upload").with("reason", reason)
}

/// Its warnings are shown once the scene names it. `area` is the liquid's, in pixels.
pub(super) fn image(editor: &Editor, bytes: Vec<u8>) -> Result<Value> {
    let mask = files::decode_mask(bytes.clone(), None, None).map_err(unreadable)?.value;
    let name = editor.lock().document.add_file(&bytes, files::image_extension(&bytes))?;
    let area: f64 = mask.coverage.iter().map(|&share| f64::from(share)).sum();
    Ok(json!({ "name": name, "width": mask.width, "height": mask.height, "area": area }))
}

/// A glTF that names other files is refused, since the page could read any file through it.
pub(super) fn mesh(editor: &Editor, bytes: Vec<u8>, format: &str) -> Result<Value> {
    if !MESH_FORMATS.contains(&format) {
        return Err(unreadable("is not a mesh that can be read; export OBJ, STL, PLY or GLB".into()));
    }
    let names_others = Cell::new(matches!(format, "gltf" | "glb") && has_outside_buffers(&bytes));
    let refuse = |_: &str| {
        names_others.set(true);
        Err(Error::input("it is not read"))
    };
    let decoded = files::decode_mesh(bytes.clone(), format, &Default::default(), &refuse);
    if names_others.get() {
        return Err(unreadable("keeps its geometry in other files; export it as one GLB file".into()));
    }
    let mesh = decoded.map_err(unreadable)?.value;
    if mesh.triangles.len() > MAX_TRIANGLES {
        return Err(unreadable(format!("has over {MAX_TRIANGLES} triangles; export a simpler mesh")));
    }
    let name = editor.lock().document.add_file(&bytes, format)?;
    let center = mesh.bounds().center();
    let volume: f64 = mesh.faces().map(|[a, b, c]| (a - center).dot((b - a).cross(c - a)) / 6.0).sum();
    Ok(json!({ "name": name, "bounds": corners_of(mesh.bounds()), "volume": volume.abs() }))
}

/// Whether any buffer is in another file, even one that the default scene does not use. JSON that
/// cannot be read here counts as naming none, and is left to the mesh reader.
fn has_outside_buffers(bytes: &[u8]) -> bool {
    let text = if bytes.starts_with(b"glTF") { bytes.get(20..).unwrap_or_default() } else { bytes };
    let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
    let Some(Ok(root)) = serde_json::Deserializer::from_slice(text).into_iter::<Value>().next() else {
        return false;
    };
    let mut uris = root["buffers"].as_array().into_iter().flatten().filter_map(|one| one["uri"].as_str());
    uris.any(|uri| !uri.starts_with("data:"))
}

/// The names of files that the page holds, and the series that the user chose among them, if any.
#[derive(Deserialize)]
pub(super) struct FrameNames {
    names: Vec<String>,
    #[serde(default)]
    series: Vec<String>,
}

/// Which files make each frame, as the command line would find them, or else the `choices` of series.
/// Files with no number have no `numbering`, and are counted from 0. No file is opened.
pub(super) fn frame_names(FrameNames { names, series }: FrameNames) -> Result<Value> {
    let unnumbered = (0..names.len()).filter(|&file| files::may_be_frame(&names[file]));
    let unnumbered: Vec<_> =
        unnumbered.zip(0..).map(|(file, number)| json!({ "number": number, "files": [file] })).collect();
    match files::find_frames(&names, &series, None) {
        Ok(found) => Ok(json!({ "numbering": found.numbering, "frames": found.frames })),
        Err(error) => match error.diagnostic().code {
            "several_series" => Ok(json!({ "choices": error.diagnostic().values["series"] })),
            "no_frames" if !unnumbered.is_empty() => Ok(json!({ "frames": unnumbered })),
            _ => Err(error),
        },
    }
}

/// A frame from another solver, as three 32-bit floats for each particle shown. Nothing is kept.
pub(super) fn particles(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let snapshot = files::decode_frame(bytes).map_err(unreadable)?.value;
    let positions = snapshot.map(|snapshot| snapshot.positions).unwrap_or_default();
    let stride = positions.len().div_ceil(MOST_HOST_PARTICLES).max(1);
    let numbers = positions.iter().step_by(stride).flat_map(|at| at.as_vec3().to_array());
    Ok(numbers.flat_map(f32::to_le_bytes).collect())
}
