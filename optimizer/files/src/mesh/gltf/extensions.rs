//! The names and the extensions of a glTF file that bear on its geometry.

#![cfg_attr(not(feature = "extra-formats"), allow(dead_code, reason = "only meshopt reads the views"))]

use std::collections::BTreeMap;

use gltf_json::{Accessor, Buffer, Index};
use serde::Deserialize;

use crate::input::{Parsed, quoted};

const READ: [&str; 3] = ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing", "KHR_node_visibility"];
/// An extension with one of these in its name changes only how things look or sound.
const APPEARANCE: [&str; 9] =
    ["material", "texture", "light", "technique", "image_based", "audio", "animation", "xmp", "webp"];

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Extras {
    extensions_required: Vec<String>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub buffer_views: Vec<View>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mesh {
    pub name: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    pub name: String,
    extensions: NodeExtensions,
}

#[derive(Default, Deserialize)]
struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Option<Instancing>,
    #[serde(rename = "KHR_node_visibility")]
    visibility: Option<Visibility>,
}

#[derive(Deserialize)]
struct Instancing {
    attributes: BTreeMap<String, Index<Accessor>>,
}

#[derive(Deserialize)]
struct Visibility {
    visible: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct View {
    pub extensions: ViewExtensions,
}

#[derive(Default, Deserialize)]
pub(super) struct ViewExtensions {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<Meshopt>,
}

/// Where a view's compressed bytes are, and how they unpack.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Meshopt {
    pub buffer: Index<Buffer>,
    #[serde(default)]
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: usize,
    pub count: usize,
    pub mode: String,
    pub filter: Option<String>,
}

impl Extras {
    /// Refuses a file whose geometry would be wrong without an extension that is not read.
    pub fn check_required(&self) -> Parsed<()> {
        for name in &self.extensions_required {
            let is_meshopt = matches!(name.as_str(), "EXT_meshopt_compression" | "KHR_meshopt_compression");
            #[cfg(not(feature = "extra-formats"))]
            if is_meshopt {
                return Err(crate::signature::left_out("compressed with meshopt", "export it uncompressed"));
            }
            if name.contains("draco") {
                return Err(
                    "its geometry is compressed with Draco; export it uncompressed, or with meshopt".into()
                );
            }
            if !is_meshopt
                && !READ.contains(&name.as_str())
                && !APPEARANCE.iter().any(|word| name.contains(word))
            {
                return Err(format!(
                    "requires the extension {}, which is not read; export without it",
                    quoted(name)
                ));
            }
        }
        Ok(())
    }
}

impl Node {
    pub fn is_visible(&self) -> bool {
        self.extensions.visibility.as_ref().and_then(|visibility| visibility.visible).unwrap_or(true)
    }

    pub fn instancing(&self) -> Option<&BTreeMap<String, Index<Accessor>>> {
        self.extensions.instancing.as_ref().map(|instancing| &instancing.attributes)
    }
}
