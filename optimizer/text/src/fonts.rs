//! Which font draws a piece of text.

use std::collections::BTreeSet;

use resvg::usvg::{self, FontData, FontKey, FontResolver, Group, Node, Text};
use skrifa::{FontRef, MetadataProvider};
use spillway_core::{Error, Result};

pub const BUILT_IN_FAMILY: &str = "DejaVu Sans";

const GIVEN: FontKey = FontKey(0);
const REGULAR: FontKey = FontKey(1);
const BOLD: FontKey = FontKey(2);
/// The CSS weight from which text is drawn bold.
const SEMIBOLD: u16 = 600;

/// A TrueType or OpenType font. Of a collection, it is the first.
pub struct Font(FontData);

impl Font {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let has_outlines = |font: FontRef| font.outline_glyphs().format().is_some();
        let complaint = if bytes.starts_with(b"wOF") {
            "is a web font (WOFF); use the TTF or OTF file of the same font"
        } else if !FontRef::from_index(&bytes, 0).is_ok_and(has_outlines) {
            "is not a font with outlines; name a TTF or OTF file"
        } else {
            return Ok(Self(FontData::new(bytes, 0)));
        };
        Err(Error::input(complaint).coded("bad_font"))
    }
}

/// Draws all text in the given font, or else in the built-in one, whatever family the text asks for.
///
/// A given font is never mixed with the built-in one, so that the letters it lacks can be reported.
pub struct Fonts<'a>(pub Option<&'a Font>);

impl FontResolver for Fonts<'_> {
    fn select_font(&self, wanted: &usvg::Font) -> Option<FontKey> {
        Some(match self.0 {
            Some(_) => GIVEN,
            None if wanted.weight() >= SEMIBOLD => BOLD,
            None => REGULAR,
        })
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[FontKey]) -> Option<FontKey> {
        // The regular face has some characters that the bold one lacks.
        self.0.is_none().then_some(REGULAR)
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        match key {
            BOLD => Some(FontData::new(dejavu::sans::bold(), 0)),
            REGULAR => Some(FontData::new(dejavu::sans::regular(), 0)),
            _ => self.0.map(|font| font.0.clone()),
        }
    }
}

/// Every text in a drawing, with those in its masks, clipping paths and patterns.
pub fn texts(group: &Group) -> Vec<Text> {
    let mut found = Vec::new();
    for node in group.children() {
        match node {
            Node::Text(text) => {
                found.push((**text).clone());
                continue;
            }
            Node::Group(group) => found.extend(texts(group)),
            _ => {}
        }
        node.subroots(|root| found.extend(texts(root)));
    }
    found
}

/// The characters that the font has no glyph for, each once.
pub fn missing_characters(texts: &[Text]) -> String {
    let glyphs = texts.iter().flat_map(Text::layouted).flat_map(|span| &span.positioned_glyphs);
    let missing = glyphs.filter(|glyph| glyph.id.0 == 0).flat_map(|glyph| glyph.text.chars());
    missing.collect::<BTreeSet<_>>().into_iter().collect()
}
