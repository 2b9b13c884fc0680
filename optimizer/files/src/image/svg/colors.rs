//! The colours of modern CSS, in the terms of SVG 1.1.

use color::{DynamicColor, HueDirection, Srgb};

use super::css::{self, Call};

pub(super) const PROPERTIES: [&str; 6] =
    ["fill", "stroke", "color", "stop-color", "flood-color", "lighting-color"];
/// Functions may nest this deep, which bounds the recursion.
const MAX_NESTING: usize = 8;

/// A colour or a paint as the renderer reads it. `None` if it cannot be understood.
pub(super) fn readable(value: &str) -> Option<String> {
    if svgtypes::Paint::from_str(value).is_ok() {
        return Some(value.into());
    }
    let keywords = ["none", "currentColor", "inherit"];
    if let Some(keyword) = keywords.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(value)) {
        return Some(keyword.into());
    }
    // SVG 1.1 lets a profile's colour follow the plain one, which is then enough.
    let plain = value.split("icc-color(").next().unwrap_or(value);
    let [red, green, blue, alpha] =
        parse(plain, MAX_NESTING)?.to_alpha_color::<Srgb>().to_rgba8().to_u8_array();
    Some(format!("#{red:02x}{green:02x}{blue:02x}{alpha:02x}"))
}

fn parse(value: &str, nesting: usize) -> Option<DynamicColor> {
    let (value, nesting) = (value.trim(), nesting.checked_sub(1)?);
    // A drawing is taken as it looks in a light theme.
    if let Some(Call { before: "", arguments, after: "" }) = css::call(value, "light-dark") {
        return parse(arguments[0], nesting);
    }
    if let Some(Call { before: "", arguments, after: "" }) = css::call(value, "color-mix") {
        return mixed(&arguments, nesting);
    }
    color::parse_color(value).ok()
}

/// The arguments are as in `color-mix(in srgb, red 30%, blue)`.
fn mixed(arguments: &[&str], nesting: usize) -> Option<DynamicColor> {
    let &[space, first, second] = arguments else { return None };
    let space = space.trim().strip_prefix("in ")?.trim().parse().ok()?;
    let part = |text: &str| match text.trim().strip_suffix('%').and_then(|text| text.rsplit_once(' ')) {
        Some((color, percent)) => Some((parse(color, nesting)?, Some(percent.parse::<f32>().ok()? / 100.0))),
        None => Some((parse(text, nesting)?, None)),
    };
    let ((first, first_share), (second, second_share)) = (part(first)?, part(second)?);
    let first_share = first_share.unwrap_or(1.0 - second_share.unwrap_or(0.5));
    let total = first_share + second_share.unwrap_or(1.0 - first_share);
    let mix = first.interpolate(second, space, HueDirection::Shorter);
    (total > 0.0).then(|| mix.eval(1.0 - first_share / total).multiply_alpha(total.min(1.0)))
}
