//! How a drawing's text may differ from what its author saw.

use std::collections::BTreeSet;

use resvg::usvg::{FontFamily, FontStyle, Text, Tree};
use spillway_core::Diagnostic;
use spillway_text::{BUILT_IN_FAMILY, missing_characters, texts};

use crate::input::{listed, quoted};

const ADVICE: &str = "set `font` to the font's file, or convert the text to paths";

pub(super) fn warnings(tree: &Tree, is_font_given: bool) -> Vec<Diagnostic> {
    let (texts, mut warnings) = (texts(tree.root()), Vec::new());
    let replaced = replaced_fonts(&texts);
    if !is_font_given && !replaced.is_empty() {
        let message = format!("its text is drawn in {BUILT_IN_FAMILY}, not {}; {ADVICE}", listed(&replaced));
        warnings.push(Diagnostic::new("font_replaced", message).with("fonts", replaced));
    }
    let missing = missing_characters(&texts);
    if !missing.is_empty() {
        let message = format!("the font has no {}, so a box is drawn instead; {ADVICE}", quoted(&missing));
        warnings.push(Diagnostic::new("missing_characters", message).with("characters", missing));
    }
    let is_cut_off = |text: &Text| {
        let (ink, page) = (
            text.flattened().bounding_box().and_then(|ink| ink.transform(text.abs_transform())),
            tree.size(),
        );
        ink.is_some_and(|ink| {
            ink.left() < 0.0 || ink.top() < 0.0 || ink.right() > page.width() || ink.bottom() > page.height()
        })
    };
    if texts.iter().any(is_cut_off) {
        let message = format!("its text runs off the page, and is cut there; enlarge the page, {ADVICE}");
        warnings.push(Diagnostic::new("text_cut_off", message));
    }
    warnings
}

/// The fonts that the text asks for, other than the built-in one.
fn replaced_fonts(texts: &[Text]) -> BTreeSet<String> {
    let mut replaced = BTreeSet::new();
    for font in texts.iter().flat_map(Text::chunks).flat_map(|chunk| chunk.spans()).map(|span| span.font()) {
        let family = font.families().first().map_or("sans-serif".into(), |family| match family {
            FontFamily::Named(name) => name.clone(),
            generic => generic.to_string(),
        });
        if font.style() != FontStyle::Normal {
            replaced.insert(format!("{family} italic"));
        } else if !["sans-serif", BUILT_IN_FAMILY].contains(&family.as_str()) {
            replaced.insert(family);
        }
    }
    replaced
}
