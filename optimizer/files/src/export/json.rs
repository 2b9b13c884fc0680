//! Every node and key of a template, as JSON.

use std::path::Path;

use glam::DVec3;
use serde_json::{Value, json};
use spillway_core::Result;
use spillway_runtime::{Kernel, Template, Window};

use super::{document, replay_name};
use crate::write_atomically;

pub(super) fn write(template: &Template, path: &Path) -> Result<()> {
    let windows = template.windows().iter().map(describe).collect();
    let text = document(template, "spillway-template", template.format_version(), windows).to_string();
    write_atomically(path, (text + "\n").as_bytes())
}

fn describe(window: &Window) -> Value {
    let (grid, timing) = (window.grid(), window.timing());
    let mut value = json!({
        "start": timing.start,
        "duration": timing.duration,
        "replay": replay_name(window),
        "min": grid.min.to_array(),
        "max": grid.max.to_array(),
        "nodes": grid.nodes,
        "kernel": if grid.kernel == Kernel::Gaussian { "gaussian" } else { "spline" },
    });
    add_keys(&mut value, window, DVec3::ZERO);
    if let Some(aim) = window.aim() {
        let field = |sample| {
            let offset = aim.sample_offset(sample);
            let mut field = json!({ "offset": offset.to_array() });
            add_keys(&mut field, window, offset);
            field
        };
        value["aim"] = json!({
            "min": aim.min.to_array(),
            "max": aim.max.to_array(),
            "samples": aim.samples,
            "moves_grid": aim.moves_grid,
            "fields": (0..aim.sample_count()).map(field).collect::<Vec<_>>(),
        });
    }
    value
}

fn add_keys(object: &mut Value, window: &Window, offset: DVec3) {
    let nodes = window.grid().node_count();
    object["keys"] = json!(window.accelerations_at(offset).chunks(nodes).collect::<Vec<_>>());
    if let Some(rates) = window.drag_rates_at(offset) {
        object["drag_keys"] = json!(rates.chunks(nodes).collect::<Vec<_>>());
    }
}
