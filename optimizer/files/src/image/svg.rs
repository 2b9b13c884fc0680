//! SVG drawings. Text is not drawn, because a bake must not depend on a machine's fonts.

use glam::U8Vec4;
use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{ImageHrefResolver, Options, Resolvers, Tree},
};

use super::pixels::Pixels;
use crate::{
    input::{Parsed, decode_loosely, quoted},
    xml,
};

/// The longer side in pixels: several for each particle across the largest 2D figures.
const SIDE: f32 = 1024.0;

pub(super) fn decode(bytes: Vec<u8>, warnings: &mut Vec<String>) -> Parsed<Pixels> {
    let text = decode_loosely(bytes)?;
    let document = xml::parse(&text)?;
    let root = document.root_element().tag_name().name();
    if root != "svg" {
        return Err(format!("is XML with the root {}, not SVG; save the drawing itself", quoted(root)));
    }
    let has = |names: &[&str]| document.descendants().any(|node| names.contains(&node.tag_name().name()));
    if has(&["text", "flowRoot"]) {
        warnings.push("has text, which is not drawn; convert the text to paths (outlines)".into());
    }
    if has(&["image"]) {
        warnings.push("has a picture inside it, which is not drawn; export the drawing as PNG".into());
    }
    // No other file is opened, so the scene's list of inputs stays complete.
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    #[allow(clippy::needless_update, reason = "another crate may turn on the features that add fields")]
    let resolvers = Resolvers { image_href, ..Resolvers::default() };
    let tree = Tree::from_xmltree(&document, &Options::default(), &resolvers)
        .map_err(|error| format!("is not a valid SVG drawing ({error}); save it again as plain SVG"))?;

    let size = tree.size();
    let scale = SIDE / size.width().max(size.height());
    let [width, height] = [size.width(), size.height()].map(|side| (side * scale).round().clamp(1.0, SIDE));
    let mut pixmap = Pixmap::new(width as u32, height as u32).ok_or("has no size; give it a `viewBox`")?;
    let transform = Transform::from_scale(width / size.width(), height / size.height());
    resvg::render(&tree, transform, &mut pixmap.as_mut());
    Ok(Pixels {
        width: width as usize,
        values: pixmap.data().chunks_exact(4).map(U8Vec4::from_slice).collect(),
    })
}
