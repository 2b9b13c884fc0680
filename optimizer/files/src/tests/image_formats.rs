//! JPEG, WebP and SVG.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use spillway_core::Mask;

use super::{assert_refused, load, read_mask, resaved, survives_damage};
use crate::decode_mask;

const SHAPE: [&str; 4] = [".....", ".###.", ".#...", "....."];
/// Pixels along the side of each cell of the shape.
const CELL: usize = 6;
const SVG: &str = "<?xml version='1.0'?>\n<!-- café -->\n<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 5 4'>\n\
    <g transform='translate(1 1)'><path d='M0 0h3v1h-2v1h-1z' fill='gold'/></g>\n</svg>\n";

fn samples(paper: &[u8], ink: &[u8]) -> Vec<u8> {
    let is_ink = |at: usize| SHAPE[at / (5 * CELL * CELL)].as_bytes()[at / CELL % 5] == b'#';
    (0..20 * CELL * CELL).flat_map(|at| if is_ink(at) { ink } else { paper }).copied().collect()
}

fn exif(orientation: u8) -> Vec<u8> {
    [b"Exif\0\0II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[orientation, 0, 0, 0, 0, 0, 0, 0][..]]
        .concat()
}

fn jpeg(color: jpeg_encoder::ColorType, samples: &[u8], orientation: u8, is_progressive: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, 60);
    if color == jpeg_encoder::ColorType::Cmyk {
        encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::F_1_1);
    }
    encoder.set_progressive(is_progressive);
    encoder.add_app_segment(1, exif(orientation)).unwrap();
    encoder.encode(samples, 5 * CELL as u16, 4 * CELL as u16, color).unwrap();
    bytes
}

fn grey_jpeg(orientation: u8) -> Vec<u8> {
    jpeg(jpeg_encoder::ColorType::Luma, &samples(&[255], &[0]), orientation, false)
}

fn grey_png(orientation: u8, is_exif_last: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 5 * CELL as u32, 4 * CELL as u32).write_header().unwrap();
    for is_exif in [!is_exif_last, is_exif_last] {
        match is_exif {
            true => writer.write_chunk(png::chunk::eXIf, &exif(orientation)[6..]).unwrap(),
            false => writer.write_image_data(&samples(&[255], &[0])).unwrap(),
        }
    }
    drop(writer);
    bytes
}

fn webp(color: image_webp::ColorType, samples: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    image_webp::WebPEncoder::new(&mut bytes)
        .encode(samples, 5 * CELL as u32, 4 * CELL as u32, color)
        .unwrap();
    bytes
}

/// The mask at the centres of cells that are a fifth of its longer side.
pub(super) fn cells(mask: &Mask) -> Vec<String> {
    let cell = mask.width.max(mask.height).div_ceil(5);
    let mark = |x: usize, y: usize| if mask.coverage[y * mask.width + x] > 0.5 { '#' } else { '.' };
    let row = |y| (cell / 2..mask.width).step_by(cell).map(|x| mark(x, y)).collect();
    (cell / 2..mask.height).step_by(cell).map(row).collect()
}

#[test]
fn every_format_gives_the_same_shape() {
    let mut zipped = GzEncoder::new(Vec::new(), Compression::fast());
    zipped.write_all(SVG.as_bytes()).unwrap();
    let files = [
        grey_jpeg(1),
        [&grey_jpeg(1)[..20], &[0; 5], &grey_jpeg(1)[20..]].concat(),
        jpeg(jpeg_encoder::ColorType::Rgb, &samples(&[250, 250, 240], &[200, 0, 30]), 1, true),
        jpeg(jpeg_encoder::ColorType::Cmyk, &samples(&[0; 4], &[0, 0, 0, 255]), 1, false),
        webp(image_webp::ColorType::Rgb8, &samples(&[0; 3], &[0, 90, 255])),
        webp(image_webp::ColorType::Rgba8, &samples(&[255, 255, 255, 0], &[255; 4])),
        SVG.replace("<g ", "<rect width='5' height='4' fill='white'/><g ").into(),
        zipped.finish().unwrap(),
    ];
    for (index, bytes) in files.into_iter().chain(resaved(SVG)).enumerate() {
        let mask = decode_mask(bytes, None, None).unwrap();
        assert_eq!(cells(&mask.value), SHAPE, "file {index}");
        assert_eq!(mask.warnings, [], "file {index}");
    }
}

#[test]
fn a_photo_is_turned_as_its_exif_data_says() {
    for (orientation, expected) in [
        (2, &[".....", ".###.", "...#.", "....."][..]),
        (3, &[".....", "...#.", ".###.", "....."]),
        (6, &["....", ".##.", "..#.", "..#.", "...."]),
        (8, &["....", ".#..", ".#..", ".##.", "...."]),
    ] {
        for bytes in [grey_jpeg(orientation), grey_png(orientation, false), grey_png(orientation, true)] {
            assert_eq!(cells(&decode_mask(bytes, None, None).unwrap().value), expected);
        }
    }
}

#[test]
fn a_drawing_that_cannot_be_read_is_refused_with_the_cause() {
    let with = |element: &str| SVG.replace("</svg>", &format!("{element}</svg>"));
    for (text, cause) in [
        (
            SVG.replace("<path", "<image"),
            "is blank; draw the shape on a plain or transparent background. Note: has a picture",
        ),
        (SVG.replace("</g>", ""), "line 5: its XML is damaged"),
        (with(&"<g>".repeat(100_000)), "256 deep"),
        ("<html/>".into(), "root `html`"),
    ] {
        assert_refused(load("a.svg", text, read_mask), cause);
    }
}

#[test]
fn damaged_images_are_refused_or_sound() {
    let whole = grey_jpeg(1);
    assert_refused(load("a.jpg", &whole[..whole.len() - 60], read_mask), "JPEG");
    for (name, bytes) in
        [("a.jpg", whole), ("a.webp", webp(image_webp::ColorType::L8, &samples(&[0], &[255])))]
    {
        survives_damage(name, &bytes, read_mask, |mask| {
            assert_eq!(mask.coverage.len(), mask.width * mask.height)
        });
    }
}
