//! What design tools write into SVG: modern colours, CSS and text.

use spillway_core::Mask;
use spillway_text::Font;

use super::{codes, image_formats::cells};
use crate::{Foreground, Loaded, decode_mask};

const ELL: [&str; 4] = [".....", ".###.", ".#...", "....."];
const CROSS: &str = "<path d='M2 1h1v1h1v1h-1v1h-1v-1h-1v-1h1z'";

fn drawing(body: &str, foreground: Option<Foreground>, font: Option<&Font>) -> Loaded<Mask> {
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' xmlns:xlink='http://www.w3.org/1999/xlink' viewBox='0 0 5 4'>{body}</svg>"
    );
    decode_mask(svg.into(), foreground, font).unwrap()
}

/// A black box on white, of which a box with `attributes` hides a corner if it is pale.
fn cut_out(attributes: &str, sheet: &str) -> Loaded<Mask> {
    let body = format!(
        "<style>{sheet}</style><rect width='5' height='4' fill='white'/><rect x='1' y='1' width='3' height='2'/>\
         <g style='--own: snow'><rect class='cut' x='2' y='2' width='2' height='1' {attributes}/></g>"
    );
    drawing(&body, None, None)
}

#[test]
fn modern_colors_are_read_wherever_they_are_written() {
    for color in [
        "color(display-p3 0.996 0.996 0.996)",
        "oklch(99% 0.01 120)",
        "lab(99 0 0 / 100%)",
        "rgb(255 255 255 / 1)",
        "light-dark(rgb(255, 255, 255), rgb(18, 18, 18))",
        "light-dark(#ffffff, var(--ge-dark-color, #121212))",
        "color-mix(in srgb, white 99%, black)",
        "var(--paper)",
        "var(--unset, var(--paper, black))",
        "#FFFFFF icc-color(Coated, 0, 0, 0, 0)",
    ] {
        let variables =
            ":root { --paper: #fff } @media (prefers-color-scheme: dark) { :root { --paper: #000 } }";
        for mask in [
            cut_out(&format!("fill='{color}'"), variables),
            cut_out(
                &format!("style='color-scheme: light dark; --a: 1; fill:red; fill: {color} !important'"),
                variables,
            ),
            cut_out("", &format!("{variables} /* ; }} */ .cut {{ fill: {color} }}")),
            cut_out(&format!("fill='currentColor' color='{color}'"), variables),
            cut_out(
                &format!("fill='none' stroke='{color}' stroke-width='1.2' transform='translate(0.6 0.6)'"),
                variables,
            ),
        ] {
            assert_eq!((cells(&mask.value), codes(&mask)), (ELL.map(String::from).into(), vec![]), "{color}");
        }
    }
    assert_eq!(cells(&cut_out("fill='var(--own)'", ":root { --own: black }").value), ELL);
}

#[test]
fn a_color_that_cannot_be_read_gives_way_to_its_fallback_and_is_named() {
    for attributes in ["fill='white' style='fill: shimmer(1)'", "style='fill: white; fill: shimmer(1)'"] {
        let mask = cut_out(attributes, "");
        assert_eq!(cells(&mask.value), ELL);
        assert!(mask.warnings[0].message.contains("`shimmer(1)`"));
    }
    for stroke in ["stroke='var(--a)'", "style='--a: var(--a); stroke: var(--a)'"] {
        let mask = drawing(&format!("<path d='M4 1.5H1.5V3' fill='none' {stroke}/>"), None, None);
        assert_eq!(
            (cells(&mask.value), codes(&mask)),
            (ELL.map(String::from).into(), vec!["svg_color_unread"])
        );
    }
}

#[test]
fn whatever_else_is_lost_is_named() {
    for (element, code) in [
        ("<image href='a.png'/>", "svg_part_not_drawn"),
        (
            "<foreignObject><p xmlns='http://www.w3.org/1999/xhtml'>Hi</p></foreignObject>",
            "svg_part_not_drawn",
        ),
        ("<flowRoot/>", "svg_part_not_drawn"),
        ("<use xlink:href='icons.svg#star'/>", "svg_value_unread"),
        ("<rect width='1' height='1' fill='url(#gone)'/>", "svg_value_unread"),
        ("<rect width='calc(1px + 2%)' height='1'/>", "svg_value_unread"),
        ("<path d='M0 0 L1 oops'/>", "svg_value_unread"),
        ("<g style='transform: rotate(0.25turn)'/>", "svg_value_unread"),
        ("<style>@import url(theme.css);</style>", "svg_value_unread"),
        ("<style>rect:not(.a) { fill: red }</style>", "svg_value_unread"),
        ("<style>.a { --c: red } .b { --c: blue }</style><g fill='var(--c)'/>", "svg_value_unread"),
        ("<text y='1' font-size='1' font-family='Impact'>A</text>", "font_replaced"),
        ("<text y='1' font-size='1'>水</text>", "missing_characters"),
        ("<text x='4' y='1' font-size='1'>Wide</text>", "text_cut_off"),
        ("<rect x='2.5' y='2.2' width='1' height='1' opacity='0.3'/>", "faint_part"),
    ] {
        assert_eq!(
            codes(&drawing(&format!("<path d='M1 1h3v1h-2v1h-1z'/>{element}"), None, None)),
            [code],
            "{element}"
        );
    }
}

#[test]
fn text_is_drawn_in_the_built_in_font_or_the_given_one() {
    let letter = |style: &str| format!("<text x='1.5' y='3.5' font-size='4' {style}>L</text>");
    let ink = |mask: Loaded<Mask>| {
        assert_eq!(mask.warnings, []);
        mask.value.coverage.iter().sum::<f32>()
    };
    let (regular, bold) =
        (ink(drawing(&letter(""), None, None)), ink(drawing(&letter("font-weight='bold'"), None, None)));
    let thin = Font::new(dejavu::sans::extra_light().into()).unwrap();
    let given = ink(drawing(&letter("font-family='Impact'"), None, Some(&thin)));
    assert!(given < 0.7 * regular && regular < 0.7 * bold);

    // As draw.io writes a label, and its notice for viewers that cannot show HTML.
    let needs_html = "requiredFeatures='http://www.w3.org/TR/SVG11/feature#Extensibility'";
    let diagram = format!(
        "<switch><foreignObject {needs_html}/>{}</switch>\
         <switch><g {needs_html}/><a xlink:href='faq'><text y='1' font-size='1'>Old</text></a></switch>",
        letter("")
    );
    assert_eq!(ink(drawing(&diagram, None, None)), regular);
}

#[test]
fn tones_that_touch_are_warned_of_and_a_key_takes_either() {
    let cross = [".....", "..#..", ".###.", "..#.."];
    let rest = [".###.", ".#.#.", ".....", ".#.#."];
    let badge = |page: &str, field: &str, mark: &str| {
        format!(
            "<rect width='5' height='4' fill='{page}'/><g transform='translate(.25 .2) scale(.9)'>\
             <rect x='1' width='3' height='4' fill='{field}'/>{CROSS} fill='{mark}'/></g>"
        )
    };
    for (body, mark_tone, field_tone) in [
        (badge("none", "#1a4fa0", "white"), Some(Foreground::Light), Some(Foreground::Dark)),
        (badge("none", "#f90", "black"), Some(Foreground::Dark), Some(Foreground::Light)),
        (badge("black", "#36c", "white"), Some(Foreground::Light), None),
        (badge("white", "#1a4fa0", "yellow"), None, Some(Foreground::Dark)),
    ] {
        let guessed = drawing(&body, None, None);
        assert_eq!(codes(&guessed), ["two_tones"], "{body}");
        assert!(guessed.warnings[0].message.contains("`foreground = \"dark\"` or \"light\""));
        for (tone, expected) in
            [(mark_tone, cross), (field_tone, rest)].into_iter().filter(|one| one.0.is_some())
        {
            let chosen = drawing(&body, tone, None);
            assert_eq!(
                (cells(&chosen.value), chosen.warnings),
                (expected.map(String::from).into(), vec![]),
                "{body}"
            );
        }
    }
    assert!(drawing(&badge("none", "red", "green"), None, None).warnings[0].message.contains("too alike"));

    let apart =
        "<rect x='1' y='1' width='1' height='2'/><rect x='2.02' y='1' width='1' height='2' fill='white'/>";
    let shaded = "<linearGradient id='a'><stop/><stop offset='1' stop-color='white'/></linearGradient>\
                  <circle cx='2' cy='2' r='1.5' fill='url(#a)'/>";
    for body in [apart, shaded] {
        assert_eq!(drawing(body, None, None).warnings, [], "{body}");
    }
}
