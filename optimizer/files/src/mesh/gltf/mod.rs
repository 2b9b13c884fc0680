//! glTF and GLB: the meshes of the default scene or of the named nodes, morphed, skinned and placed.

mod animations;
mod buffers;
mod document;
mod extensions;
#[cfg(feature = "extra-formats")]
mod meshopt;
mod nodes;
mod skins;
mod surfaces;

use buffers::Buffers;
use document::Document;
use spillway_core::{
    Diagnostic,
    model::{Clip, MeshChoice, Model, Part, Property},
};

use super::{
    BufferReader,
    builder::{self, Builder},
};
use crate::input::{Parsed, quoted};

pub(super) fn parse(
    bytes: Vec<u8>,
    choice: &MeshChoice,
    read_buffer: BufferReader,
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<Builder> {
    let document = Document::open(bytes)?;
    let buffers = Buffers::new(&document, read_buffer);
    let clip = choice.pose.as_ref().map(|(name, _)| animations::clip(&document, &buffers, name, warnings));
    let clip = clip.transpose()?;
    let model = model(&document, &buffers, &choice.nodes, clip.as_slice(), warnings)?;

    let mut poses = model.skeleton.rest_pose();
    if let (Some(clip), Some((name, time))) = (&clip, &choice.pose) {
        // Keys are stored in single precision, and users round the length that their tool shows.
        if *time > clip.duration() + 0.01 {
            let message = format!(
                "its clip {} ends at {:.3} s, so that last pose is used; `time` is in seconds, not frames",
                quoted(name),
                clip.duration()
            );
            warnings.push(Diagnostic::new("pose_after_clip", message).with("duration", clip.duration()));
        }
        clip.apply(*time, &mut poses);
    }
    let mut builder = Builder::default();
    model.faces(&poses).iter().try_for_each(|face| builder.add(face))?;
    Ok(builder)
}

/// The relative paths of the buffers that are files of their own.
pub(super) fn buffer_names(bytes: Vec<u8>) -> Parsed<Vec<String>> {
    let document = Document::open(bytes)?;
    let uris = document.root.buffers.iter().filter_map(|buffer| buffer.uri.as_deref());
    Ok(uris.filter(|uri| !uri.starts_with("data:")).map(buffers::file_name).collect())
}

/// The wanted parts. Only the skins that they use are read, and the morph targets that have weight at
/// rest or in one of `clips`, so that a fault in any other does not matter.
fn model(
    document: &Document,
    buffers: &Buffers,
    wanted: &[String],
    clips: &[Clip],
    warnings: &mut Vec<Diagnostic>,
) -> Parsed<Model> {
    let (skeleton, shown) = nodes::walk(document, wanted, warnings)?;
    let (mut model, mut triangles) = (Model { skeleton, parts: Vec::new() }, 0_usize);
    let mut is_morph_animated = vec![false; model.skeleton.nodes.len()];
    for channel in clips.iter().flat_map(|clip| &clip.channels) {
        is_morph_animated[channel.node] |= channel.property == Property::MorphWeights;
    }
    let mut skins = skins::Skins::default();
    for index in shown {
        let node = &document.root.nodes[index];
        let Some(mesh) = node.mesh else { continue };
        let weights = &model.skeleton.nodes[index].rest.morph_weights;
        let is_target_used = |target: usize| {
            is_morph_animated[index] || weights.get(target).is_some_and(|&weight| weight != 0.0)
        };
        for primitive in &document.get(mesh)?.primitives {
            let skin = node.skin.filter(|_| skins::has_joints(primitive));
            let skin = skin.map(|skin| skins.read(document, buffers, skin.value())).transpose()?;
            let joints = skin.map(|skin| skins.all[skin].joints.len());
            let Some(surface) = surfaces::surface(buffers, primitive, is_target_used, joints)? else {
                continue;
            };
            let instances = nodes::instances(document, buffers, index, surface.triangles.len())?;
            triangles += surface.triangles.len() * instances.len().max(1);
            builder::check_limit(triangles)?;
            model.parts.push(Part { surface, node: index, skin, instances });
        }
    }
    model.skeleton.skins = skins.all;
    Ok(model)
}
