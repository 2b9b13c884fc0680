//! The scene, described for the page.

use std::{borrow::Cow, path::Path};

use glam::DAffine3;
use serde_json::{Value, json};
use spillway_bake::{
    scene::{Motion, Scene, Settings, Solidity},
    shot::Shot,
};
use spillway_core::geometry::{Bounds, Mesh, Shape};

use super::document::Document;

const MOST_TRIANGLES: usize = 50_000;
const FIGURE_SIDE: usize = 192;

/// The tables come as they are written, since the page's changes are made in those terms.
pub(super) fn document(document: &Document, template: &Path) -> Value {
    let (version, scene) = (document.current(), &document.current().shot.scene);
    let (settings, mut windows) =
        (&scene.settings, version.tables.get("window").cloned().unwrap_or(json!([])));
    for (window, written) in version.shot.windows.iter().zip(&version.unmuted) {
        let table = &mut windows[written.window];
        table["earliest"] = json!(window.possible_steps().start());
        if let Some(aim) = &window.aim {
            table["aimedObstacles"] = json!(aim.obstacles);
        }
        for (edit, &number) in window.edits.iter().zip(&written.edits) {
            let (parts, table) = (edit.parts(), &mut table["edit"][number]);
            let target_key = if table.get("region").is_some() { "region" } else { "target" };
            for (key, shape) in [("select", parts.select), (target_key, parts.target)] {
                if let Some(Shape::Mesh(mesh)) = shape {
                    table[key]["bounds"] = corners_of(mesh.bounds());
                }
            }
        }
    }
    json!({
        "version": document.number,
        "name": document.path.file_name().unwrap_or_default().to_string_lossy(),
        "template": template.to_string_lossy(),
        "text": version.text,
        "dimension": settings.dimension,
        "dt": settings.dt,
        "steps": settings.steps,
        "particleRadius": settings.particle_radius,
        "gravity": settings.gravity.length(),
        "up": settings.up().to_array(),
        "domain": corners_of(settings.domain),
        "windows": windows,
        "leastGap": spillway_bake::LEAST_GAP,
        "tables": version.tables,
        "meshes": version.meshes(),
        "poses": {
            "obstacle": scene.obstacles.iter().map(|one| poses(&one.motion, settings)).collect::<Vec<_>>(),
            "emitter": scene.emitters.iter().map(|one| poses(&one.motion, settings)).collect::<Vec<_>>(),
        },
    })
}

pub(super) fn corners_of(bounds: Bounds) -> Value {
    json!({ "min": bounds.min.to_array(), "max": bounds.max.to_array() })
}

/// The pose at every step until the motion ends.
fn poses(motion: &Motion, settings: &Settings) -> Vec<[f64; 12]> {
    motion.poses(settings.dt).iter().take(settings.steps + 1).map(DAffine3::to_cols_array).collect()
}

/// Obstacles, nozzles and drains as triangles, each with its pose at every step while it moves.
pub(super) fn scenery(scene: &Scene) -> Value {
    let settings = &scene.settings;
    let item = |look: &str, shapes: &[Shape], motion: Option<&Motion>| {
        let corners = shapes.iter().flat_map(|shape| corners(shape.tessellate()));
        json!({
            "look": look,
            "corners": corners.collect::<Vec<_>>(),
            "poses": motion.map(|motion| poses(motion, settings)).unwrap_or_default(),
        })
    };
    let obstacles = scene.obstacles.iter().map(|obstacle| {
        // Containers and meshes often hold the liquid, and would hide it.
        let is_mesh = matches!(obstacle.shapes[0], Shape::Mesh(_));
        let may_hold = obstacle.shapes.len() > 1 || (is_mesh && obstacle.solidity != Solidity::Solid);
        let look = if may_hold && settings.dimension == 3 { "glass" } else { "solid" };
        item(look, &obstacle.shapes, Some(&obstacle.motion))
    });
    let nozzles = scene.emitters.iter().map(|emitter| {
        let from = emitter.position - emitter.velocity.normalize_or_zero() * emitter.radius;
        let radius = emitter.radius + settings.particle_radius;
        item("solid", &[Shape::Cylinder { from, to: emitter.position, radius }], Some(&emitter.motion))
    });
    let drains: Vec<_> = scene.drains.iter().map(|drain| drain.shape.clone()).collect();
    obstacles.chain(nozzles).chain([item("drain", &drains, None)]).collect()
}

/// Three numbers for each corner of each triangle, of which a large mesh loses the smallest.
pub(super) fn corners(mut mesh: Cow<Mesh>) -> Vec<f64> {
    let mut cell = mesh.bounds().size().max_element() / 400.0;
    while mesh.triangles.len() > MOST_TRIANGLES {
        mesh = Cow::Owned(mesh.coarsened(cell));
        cell *= 1.5;
    }
    mesh.faces().flatten().flat_map(|corner| corner.to_array()).collect()
}

/// Where an image or a text wants liquid, from 0 to 255, top row first.
pub(super) fn figure(shot: &Shot, window: usize, edit: usize) -> Option<Value> {
    let mask = shot.windows.get(window)?.edits.get(edit)?.parts().image?;
    let stride = mask.width.max(mask.height).div_ceil(FIGURE_SIDE);
    let rows = mask.coverage.chunks(mask.width).step_by(stride);
    let coverage = rows.flat_map(|row| row.iter().step_by(stride).map(|share| (share * 255.0) as u8));
    Some(json!({
        "width": mask.width.div_ceil(stride),
        "height": mask.height.div_ceil(stride),
        "strokeWidth": mask.stroke_width() / stride as f64,
        "coverage": coverage.collect::<Vec<_>>(),
    }))
}
