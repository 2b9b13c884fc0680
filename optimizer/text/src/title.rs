//! Lines of text as a mask. The SVG renderer sets them, with kerning, ligatures and right-to-left scripts.

use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{Options, Resolvers, Tree},
};
use spillway_core::{Error, Mask, Result};

use crate::{Font, Fonts, missing_characters, texts};

const MAX_CHARACTERS: usize = 500;
/// The mask's longer side, in pixels. Titles are wide, so this is more than a drawing gets.
const SIDE: f32 = 2048.0;
/// In the units of the drawing, which is scaled to the mask afterwards.
const FONT_SIZE: f32 = 100.0;
const LINE_HEIGHT: f32 = 1.2 * FONT_SIZE;
/// Added between the letters of the built-in font, whose gaps the liquid would otherwise bridge.
const TRACKING: f32 = 0.08 * FONT_SIZE;
/// Keeps the letters off the edge of their box, which may be the scene's wall.
const MARGIN: f32 = 0.05 * FONT_SIZE;

/// `text` with its lines centred. The built-in font is bold, since liquid cannot hold a thin stroke.
pub fn draw_title(text: &str, font: Option<&Font>) -> Result<Mask> {
    if text.chars().count() > MAX_CHARACTERS {
        return Err(refusal(format!(
            "the text is longer than {MAX_CHARACTERS} characters, the limit; shorten it"
        )));
    }
    let resolvers = Resolvers { font: &Fonts(font), ..Resolvers::default() };
    let tree = Tree::from_str(&as_svg(text, font.is_none()), &Options::default(), &resolvers)
        .map_err(|_| refusal("the text has a character that cannot be drawn; remove it".into()))?;
    let texts = texts(tree.root());
    let missing = missing_characters(&texts);
    if !missing.is_empty() {
        let whose = if font.is_some() { "this" } else { "the built-in" };
        let message = format!("{whose} font has no `{missing}`; set `font` to a TTF or OTF file that has");
        return Err(Error::input(message).coded("missing_characters").with("characters", missing));
    }

    let blank = || refusal("the text draws nothing; write some letters, in a font that has them".into());
    let inks = texts.iter().filter_map(|text| text.flattened().abs_bounding_box());
    let ink = inks.reduce(|all, one| all.join(&one).unwrap_or(all));
    let page = ink.and_then(|ink| ink.outset(MARGIN, MARGIN)).ok_or_else(blank)?;
    let scale = SIDE / page.width().max(page.height());
    let [width, height] = [page.width(), page.height()].map(|side| (side * scale).round().max(1.0) as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(blank)?;
    let transform = Transform::from_scale(scale, scale).pre_translate(-page.x(), -page.y());
    resvg::render(&tree, transform, &mut pixmap.as_mut());
    let coverage: Vec<_> = pixmap.pixels().iter().map(|pixel| f32::from(pixel.alpha()) / 255.0).collect();
    if coverage.iter().all(|&share| share < 0.5) {
        return Err(blank());
    }
    Ok(Mask { width: width as usize, height: height as usize, coverage })
}

fn refusal(message: String) -> Error {
    Error::input(message).coded("bad_text")
}

fn as_svg(text: &str, is_built_in: bool) -> String {
    let line = |(row, line): (usize, &str)| {
        let escaped = line.trim().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        format!("<text y='{}' xml:space='preserve'>{escaped}</text>", row as f32 * LINE_HEIGHT)
    };
    let style =
        if is_built_in { format!("font-weight='bold' letter-spacing='{TRACKING}'") } else { String::new() };
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='1' height='1' font-size='{FONT_SIZE}' \
         text-anchor='middle' {style}>{}</svg>",
        text.lines().enumerate().map(line).collect::<String>()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mask at the centres of so many cells.
    fn cells(mask: &Mask, columns: usize, rows: usize) -> Vec<String> {
        let center = |cell: usize, cells: usize, pixels: usize| (2 * cell + 1) * pixels / (2 * cells);
        let is_ink = |x, y| {
            mask.coverage[center(y, rows, mask.height) * mask.width + center(x, columns, mask.width)] > 0.5
        };
        (0..rows).map(|y| (0..columns).map(|x| if is_ink(x, y) { '#' } else { '.' }).collect()).collect()
    }

    fn message(text: &str, font: Option<&Font>) -> String {
        draw_title(text, font).unwrap_err().to_string()
    }

    #[test]
    fn letters_stand_upright_and_lines_are_centred() {
        assert_eq!(cells(&draw_title("L", None).unwrap(), 3, 3), ["#..", "#..", "###"]);
        let lines = cells(&draw_title("\n I\r\n\u{2588}\u{2588}\u{2588}\n", None).unwrap(), 3, 2);
        assert_eq!(lines, [".#.", "###"]);
    }

    #[test]
    fn pairs_are_kerned_and_markup_is_only_text() {
        let aspect =
            |text| draw_title(text, None).map(|mask| mask.width as f64 / mask.height as f64).unwrap();
        assert!(aspect("HAVAVH") < 0.98 * aspect("HAAHVV"));
        assert!(aspect("<b>&amp;]]>") > 6.0);
    }

    #[test]
    fn a_given_font_is_used_and_what_it_lacks_is_named() {
        let thin = Font::new(dejavu::sans::extra_light().into()).unwrap();
        let ink = |font| draw_title("HELLO", font).unwrap().coverage.iter().sum::<f32>();
        assert!(ink(Some(&thin)) < 0.5 * ink(None));
        assert!(draw_title("Ωж♥ שלום", None).is_ok());
        assert!(message("A♥", Some(&thin)).contains("this font has no `♥`"));
        assert!(message("A水", None).contains("the built-in font has no `水`"));
    }

    #[test]
    fn what_cannot_be_drawn_is_refused() {
        for (text, cause) in [("", "nothing"), (" \n\u{200b}", "nothing"), ("a\0", "cannot be drawn")] {
            assert!(message(text, None).contains(cause), "{text:?}");
        }
        assert!(message(&"a".repeat(501), None).contains("the limit"));
        assert!(Font::new(b"wOF2".into()).is_err_and(|error| error.to_string().contains("WOFF")));
        assert!(Font::new(dejavu::sans::bold()[..2000].into()).is_err());
    }
}
