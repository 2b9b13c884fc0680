//! XML, which carries both SVG images and VTK particles.

use roxmltree::{Document, ParsingOptions};

use super::input::{Parsed, quoted};

/// The parser recurses for each level.
const MAX_DEPTH: usize = 256;
const MAX_NODES: u32 = 1_000_000;

pub(super) fn parse(text: &str) -> Parsed<Document<'_>> {
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.contains("/>") {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err(format!("its elements nest more than {MAX_DEPTH} deep, the limit; ungroup them"));
        }
    }
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..Default::default() };
    let damaged = |error: roxmltree::Error| {
        let (line, cause) = (error.pos().row, quoted(error.to_string()));
        format!("line {line}: its XML is damaged ({cause}); export it again")
    };
    Document::parse_with_options(text.trim_start(), options).map_err(damaged)
}
