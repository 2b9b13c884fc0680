//! What the renderer would leave out without a word.

use std::collections::HashSet;

use roxmltree::Node;
use svgtypes::{FuncIRI, LengthListParser, Paint, PathParser, Transform};

/// What to call an element that is not drawn. `None` for one that is, or that never shows.
pub(super) fn undrawn(element: Node) -> Option<&'static str> {
    let has_fallback = || {
        element.parent().is_some_and(|parent| parent.has_tag_name("switch"))
            && element.next_sibling_element().is_some()
    };
    Some(match element.tag_name().name() {
        "image" | "feImage" => "a picture",
        "foreignObject" if !has_fallback() => "HTML",
        "flowRoot" => "flowed text",
        "meshgradient" | "meshGradient" | "mesh" | "hatch" | "solidColor" => "an SVG 2 paint",
        "animate" | "animateTransform" | "animateMotion" | "set" => "an animation",
        "script" => "a script",
        "font" => "an SVG font",
        _ => return None,
    })
}

/// Whether the renderer can use this value of an attribute or a style. `ids` are all that the drawing has.
pub(super) fn is_usable(name: &str, value: &str, ids: &HashSet<&str>) -> bool {
    match name {
        _ if value.is_empty() || ["none", "auto", "inherit"].contains(&value) => true,
        "fill" | "stroke" => match Paint::from_str(value) {
            Ok(Paint::FuncIRI(id, None)) => ids.contains(id),
            paint => paint.is_ok(),
        },
        "clip-path" | "mask" => FuncIRI::from_str(value).is_ok_and(|link| ids.contains(link.0)),
        "href" => value.strip_prefix('#').is_some_and(|id| ids.contains(id)),
        "transform" | "gradientTransform" | "patternTransform" => value.parse::<Transform>().is_ok(),
        "d" => PathParser::from(value).all(|segment| segment.is_ok()),
        "x" | "y" | "cx" | "cy" | "r" | "rx" | "ry" | "x1" | "y1" | "x2" | "y2" | "width" | "height"
        | "stroke-width" | "opacity" | "fill-opacity" | "stroke-opacity" => {
            LengthListParser::from(value).all(|length| length.is_ok())
        }
        _ => true,
    }
}

/// Whether CSS may set this property, which the renderer takes only from an attribute, or not at all.
pub(super) fn is_ignored_style(name: &str) -> bool {
    ["d", "x", "y", "cx", "cy", "r", "rx", "ry", "rotate", "scale", "translate", "transform-box"]
        .contains(&name)
}

/// Whether a style that cannot be parsed is worth a warning. Most others are for the web page around it.
pub(super) fn may_change_shape(name: &str) -> bool {
    ["fill", "stroke", "stop", "font", "filter", "transform", "opacity", "clip", "mask"]
        .iter()
        .any(|start| name.starts_with(start))
}
