//! SVG drawings. The renderer passes over what it cannot read, so a drawing is first rewritten in the
//! terms that it knows, and whatever is still lost gets a warning.

mod checks;
mod colors;
mod css;
mod rewrite;
mod text;

use glam::U8Vec4;
use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{ImageHrefResolver, Options, Resolvers, Tree},
};
use spillway_core::Diagnostic;
use spillway_text::{Font, Fonts};

use super::pixels::Pixels;
use crate::{
    input::{Parsed, decode_loosely, quoted},
    xml,
};

/// The longer side in pixels: several for each particle across the largest 2D figures.
const SIDE: f32 = 1024.0;

pub(super) fn decode(bytes: Vec<u8>, font: Option<&Font>, warnings: &mut Vec<Diagnostic>) -> Parsed<Pixels> {
    let text = decode_loosely(bytes)?;
    let document = xml::parse(&text)?;
    let root = document.root_element().tag_name().name();
    if root != "svg" {
        return Err(format!("is XML with the root {}, not SVG; save the drawing itself", quoted(root)));
    }
    let rewritten = rewrite::rewritten(&document, warnings)?;

    // No other file is opened, so the scene's list of inputs stays complete.
    let image_href = ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    // The size of text that states none is a browser's.
    let options = Options { font_family: "sans-serif".into(), font_size: 16.0, ..Options::default() };
    let tree =
        Tree::from_xmltree(&xml::parse(&rewritten)?, &options, &Resolvers { image_href, font: &Fonts(font) })
            .map_err(|error| format!("is not a valid SVG drawing ({error}); save it again as plain SVG"))?;
    warnings.extend(text::warnings(&tree, font.is_some()));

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
