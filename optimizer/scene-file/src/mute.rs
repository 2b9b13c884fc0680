//! `mute = true`, which keeps an edit in the file and out of the bake.

use serde_json::{Value, json};
use spillway_bake::scene::Segment;

/// A window with an edit that is not muted, by its number in the file and those of such edits.
#[derive(Clone, Debug)]
pub struct UnmutedWindow {
    pub window: usize,
    pub edits: Vec<usize>,
}

/// Adds the key to every kind of edit in the scene's schema.
pub(crate) fn declare(schema: &mut Value) {
    let kinds = schema.pointer_mut("/properties/window/items/properties/edit/items/oneOf");
    for kind in kinds.and_then(Value::as_array_mut).into_iter().flatten() {
        kind["properties"]["mute"] = json!({
            "description": "Leaves the edit out of the bake, and its window too if that has no other. Default: false.",
            "type": "boolean",
        });
    }
}

/// Takes the muted edits out of `scene`, with any window that has only those, and says what is left.
pub(crate) fn remove_muted(scene: &mut Value) -> Vec<UnmutedWindow> {
    let Some(windows) = scene.get_mut("window").and_then(Value::as_array_mut) else { return Vec::new() };
    let mut unmuted = Vec::new();
    for (index, mut window) in std::mem::take(windows).into_iter().enumerate() {
        let written = window["edit"].as_array().cloned().unwrap_or_default();
        let edits: Vec<_> = (0..written.len()).filter(|&number| written[number]["mute"] != true).collect();
        // A window that was written with no edit stays, to be reported as a mistake.
        if !edits.is_empty() || written.is_empty() {
            window["edit"] = edits.iter().map(|&number| written[number].clone()).collect();
            windows.push(window);
            unmuted.push(UnmutedWindow { window: index, edits });
        }
    }
    unmuted
}

/// Turns a path in the scene without its muted edits into the path in the file.
pub(crate) fn written_path(path: &[Segment], unmuted: &[UnmutedWindow]) -> Vec<Segment> {
    let mut path = path.to_vec();
    if let [Segment::Key(key), Segment::Index(index), rest @ ..] = &mut path[..]
        && let Some(kept) = unmuted.get(*index).filter(|_| key == "window")
    {
        *index = kept.window;
        if let [Segment::Key(key), Segment::Index(number), ..] = rest
            && key == "edit"
        {
            *number = kept.edits.get(*number).copied().unwrap_or(*number);
        }
    }
    path
}
