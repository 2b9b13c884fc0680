//! Animations, of which only the one that is asked for is read.

use gltf_json::{Accessor, Index};
use serde::Deserialize;
use serde_json::Value;
use spillway_core::{
    Diagnostic,
    model::{Channel, Clip, Interpolation, Property},
};

use super::{buffers::Buffers, document::Document};
use crate::{
    input::{Parsed, quoted},
    mesh::selection::find_clip,
};

#[derive(Deserialize)]
struct Animation {
    channels: Vec<StoredChannel>,
    samplers: Vec<Sampler>,
}

#[derive(Deserialize)]
struct StoredChannel {
    sampler: usize,
    target: Value,
}

#[derive(Deserialize)]
struct Sampler {
    input: Index<Accessor>,
    output: Index<Accessor>,
    interpolation: Option<String>,
}

/// An animation with no name is called `animation_0` and so on, by its place in the file.
pub(super) fn clip(
    document: &Document,
    buffers: &Buffers,
    name: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<Clip> {
    let name_of = |(index, animation): (usize, &Value)| {
        let given = animation["name"].as_str().filter(|name| !name.is_empty());
        given.map_or_else(|| format!("animation_{index}"), String::from)
    };
    let names: Vec<_> =
        document.animations.as_array().into_iter().flatten().enumerate().map(name_of).collect();
    let damaged = |cause: &str| format!("its clip {} is damaged ({cause}); export it again", quoted(name));
    let animation = Animation::deserialize(&document.animations[find_clip(name, &names)?]);
    let animation = animation.map_err(|error| damaged(&error.to_string()))?;

    let mut channels = Vec::new();
    for stored in &animation.channels {
        let Some((node, path)) = animated_node(&stored.target) else { continue };
        let (property, width) = match path {
            "translation" => (Property::Translation, 3),
            "rotation" => (Property::Rotation, 4),
            "scale" => (Property::Scale, 3),
            "weights" => (Property::MorphWeights, 1),
            _ => {
                let (clip, path) = (quoted(name), quoted(path));
                let message = format!(
                    "its clip {clip} animates {path} of node {node}, which is not applied; apply the pose before exporting"
                );
                warnings.push(Diagnostic::new("animation_not_applied", message));
                continue;
            }
        };
        if node >= document.root.nodes.len() {
            return Err(damaged("it moves a node that is not there"));
        }
        let sampler =
            animation.samplers.get(stored.sampler).ok_or_else(|| damaged("a sampler is missing"))?;
        let interpolation = match sampler.interpolation.as_deref() {
            None | Some("LINEAR") => Interpolation::Linear,
            Some("STEP") => Interpolation::Step,
            Some("CUBICSPLINE") => Interpolation::CubicSpline,
            Some(other) => return Err(damaged(&format!("{} is not an interpolation", quoted(other)))),
        };
        let times = buffers.deformation(sampler.input, 1, None)?;
        if times.is_empty() || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            return Err(damaged("its times do not rise"));
        }
        let values = buffers.deformation(sampler.output, width, None)?;
        let expected = times.len() * interpolation.values_per_key() * width;
        // A key has as many morph weights as the mesh has targets.
        let has_whole_keys = property == Property::MorphWeights && values.len().is_multiple_of(expected);
        if values.len() != expected && !has_whole_keys {
            return Err(damaged("its times and values differ in number"));
        }
        channels.push(Channel { node, property, interpolation, times, values });
    }
    Ok(Clip { name: name.into(), channels })
}

/// The node and the name of its property. `None` if the target is something else, such as a material.
fn animated_node(target: &Value) -> Option<(usize, &str)> {
    if let Some(pointer) = target["extensions"]["KHR_animation_pointer"]["pointer"].as_str() {
        let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
        return Some((node.parse().ok()?, path));
    }
    Some((target["node"].as_u64()?.try_into().ok()?, target["path"].as_str()?))
}
