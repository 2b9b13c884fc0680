//! Just enough of CSS's syntax to find declarations and the functions in their values.

/// A function call within a value.
pub(super) struct Call<'a> {
    pub before: &'a str,
    /// At least one, which may be empty.
    pub arguments: Vec<&'a str>,
    pub after: &'a str,
}

pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub is_important: bool,
}

pub(super) fn without_comments(text: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some((before, comment)) = rest.split_once("/*") {
        kept += before;
        rest = comment.split_once("*/").map_or("", |(_, after)| after);
    }
    kept + rest
}

/// The text before and after the first of `marks` that is in no bracket or string.
fn split_once<'a>(text: &'a str, marks: &[u8]) -> Option<(&'a str, u8, &'a str)> {
    let (mut depth, mut quote) = (0_usize, None);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if quote.is_some() => quote = quote.filter(|&quote| quote != byte),
            _ if depth == 0 && marks.contains(&byte) => return Some((&text[..at], byte, &text[at + 1..])),
            b'"' | b'\'' => quote = Some(byte),
            b'(' | b'{' => depth += 1,
            b')' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

fn split(mut text: &str, mark: u8) -> Vec<&str> {
    let mut pieces = Vec::new();
    while let Some((piece, _, rest)) = split_once(text, &[mark]) {
        pieces.push(piece);
        text = rest;
    }
    pieces.push(text);
    pieces
}

/// Each rule's selectors and its block. An at-rule such as `@import` has an empty block.
pub(super) fn rules(mut sheet: &str) -> Vec<(&str, &str)> {
    let mut rules = Vec::new();
    while let Some((selectors, mark, rest)) = split_once(sheet, b"{;") {
        let (block, _, rest) =
            if mark == b';' { ("", mark, rest) } else { split_once(rest, b"}").unwrap_or((rest, mark, "")) };
        rules.push((selectors.trim(), block));
        sheet = rest;
    }
    rules
}

pub(super) fn declarations(block: &str) -> impl Iterator<Item = Declaration<'_>> {
    split(block, b';').into_iter().filter_map(|text| {
        let (name, value) = text.split_once(':')?;
        let plain = value.trim().strip_suffix("!important");
        Some(Declaration {
            name: name.trim(),
            value: plain.unwrap_or(value).trim(),
            is_important: plain.is_some(),
        })
    })
}

/// The first call of `function` in `value`.
pub(super) fn call<'a>(value: &'a str, function: &str) -> Option<Call<'a>> {
    let (before, rest) = value.split_once(&format!("{function}("))?;
    let (arguments, _, after) = split_once(rest, b")")?;
    Some(Call { before, arguments: split(arguments, b','), after })
}
