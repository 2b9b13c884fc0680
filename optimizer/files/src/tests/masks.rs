use png::{BitDepth, ColorType, Encoder};

use super::{assert_refused, load, read_mask, survives_damage};
use crate::{Foreground, decode_mask};

const SHAPE: [&str; 5] = ["........", ".####...", ".#......", ".##.....", "........"];

/// Each pixel's bytes are `paper` or `ink`.
fn image<const N: usize>(rows: [&str; N], color: ColorType, paper: &[u8], ink: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, rows[0].len() as u32, N as u32);
    encoder.set_color(color);
    if paper.len() > color.samples() {
        encoder.set_depth(BitDepth::Sixteen);
    }
    if color == ColorType::Indexed {
        encoder.set_palette(vec![9, 9, 9, 250, 240, 0, 9, 9, 9]);
        encoder.set_trns(vec![255, 255, 0]);
    }
    let pixels = rows.concat().into_bytes().into_iter();
    let data: Vec<_> = pixels.flat_map(|at| if at == b'#' { ink } else { paper }).copied().collect();
    encoder.write_header().unwrap().write_image_data(&data).unwrap();
    bytes
}

#[test]
fn every_kind_of_png_and_either_polarity_gives_the_same_shape() {
    let pool = ["........", "........", "########", "########", "########"];
    let cases: [(_, &[u8], &[u8]); 12] = [
        (ColorType::Grayscale, &[255], &[0]),
        (ColorType::Grayscale, &[0], &[255]),
        (ColorType::Grayscale, &[200], &[150]),
        (ColorType::Grayscale, &[255, 255], &[3, 200]),
        (ColorType::GrayscaleAlpha, &[0, 0], &[0, 255]),
        (ColorType::Rgb, &[255, 255, 255], &[255, 255, 0]),
        (ColorType::Rgb, &[0, 130, 0], &[255, 0, 0]),
        (ColorType::Rgba, &[255, 255, 255, 0], &[255, 255, 255, 255]),
        (ColorType::Rgba, &[255, 255, 255, 255], &[0, 0, 255, 255]),
        (ColorType::Rgba, &[0; 8], &[0, 0, 0, 0, 0, 0, 128, 0]),
        (ColorType::Indexed, &[1], &[0]),
        (ColorType::Indexed, &[2], &[0]),
    ];
    for (color, paper, ink) in cases {
        for rows in [SHAPE, pool] {
            let mask = load("a.PNG", image(rows, color, paper, ink), read_mask).unwrap();
            let expected: Vec<_> = rows.concat().chars().map(|at| f32::from(at == '#')).collect();
            assert_eq!((mask.width, mask.height), (8, 5));
            assert_eq!(mask.coverage, expected, "{color:?} {paper:?} {ink:?}");
        }
    }
}

#[test]
fn a_hole_in_an_opaque_image_is_the_shape() {
    let stencil = image(SHAPE, ColorType::GrayscaleAlpha, &[0, 255], &[0, 0]);
    let mask = load("a.png", stencil, read_mask).unwrap();
    assert_eq!(mask.coverage.iter().sum::<f32>(), 7.0);
}

#[test]
fn a_border_that_may_be_the_shape_is_warned_of_and_a_key_chooses() {
    let cropped = ["##....##", "##....##", "########", "##....##", "##....##"];
    let mut framed = ["#..........#"; 12];
    (framed[0], framed[11], framed[5], framed[6]) =
        ("############", "############", "#...####...#", "#...##.....#");
    let check = |bytes: Vec<u8>, rows: &[&str], foreground, advice: &str| {
        let guessed = decode_mask(bytes.clone(), None, None).unwrap();
        assert!(guessed.warnings[0].message.contains(advice), "{:?}", guessed.warnings);
        let chosen = decode_mask(bytes, Some(foreground), None).unwrap();
        let expected: Vec<_> = rows.concat().chars().map(|at| f32::from(at == '#')).collect();
        assert_eq!((chosen.value.coverage, chosen.warnings), (expected, Vec::new()));
    };
    check(image(cropped, ColorType::Grayscale, &[230], &[20]), &cropped, Foreground::Dark, "= \"dark\"");
    check(image(cropped, ColorType::Grayscale, &[20], &[230]), &cropped, Foreground::Light, "= \"light\"");
    check(image(framed, ColorType::Grayscale, &[255], &[0]), &framed, Foreground::Dark, "a frame");
    check(
        image(framed, ColorType::GrayscaleAlpha, &[0, 0], &[9, 255]),
        &framed,
        Foreground::Opaque,
        "= \"opaque\"",
    );

    let plain = image(SHAPE, ColorType::Grayscale, &[255], &[0]);
    for certain in [plain.clone(), image(cropped, ColorType::GrayscaleAlpha, &[0, 0], &[0, 255])] {
        assert_eq!(decode_mask(certain, None, None).unwrap().warnings, []);
    }
    assert!(decode_mask(plain, Some(Foreground::Transparent), None).unwrap_err().contains("`foreground`"));
}

#[test]
fn refusals_name_their_cause() {
    let blank = image(SHAPE, ColorType::Grayscale, &[255], &[253]);
    assert_refused(load("a.png", blank, read_mask), "is blank");
    assert_refused(load("a.png", b"GIF89a", read_mask), "is a GIF image; save it as PNG");
    assert_refused(load("a.png", b"hello", read_mask), "not an image of a known format");
    let mut huge = Vec::new();
    drop(Encoder::new(&mut huge, 100_000, 100_000).write_header());
    assert_refused(load("a.png", huge, read_mask), "100000 × 100000");
}

#[test]
fn damaged_images_are_refused_or_sound() {
    let bytes = image(SHAPE, ColorType::Indexed, &[2], &[0]);
    survives_damage("a.png", &bytes, read_mask, |mask| {
        assert_eq!(mask.coverage.len(), mask.width * mask.height);
    });
}
