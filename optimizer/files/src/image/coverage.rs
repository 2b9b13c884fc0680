//! Where an image keyframe wants liquid.

use std::{io::Cursor, path::Path};

use glam::U8Vec4;
use png::{ColorType, Decoder, Transformations};
use spillway_core::{Error, Mask, Result};

use super::{input::Parsed, read_bytes};

const MAX_BYTES: u64 = 256 << 20;
const MAX_SIDE: u32 = 8192;
/// Differences up to this, out of 255, are noise or paper grain.
const NOISE: u8 = 8;

/// The opaque part of a PNG with a clear background, or else what differs from its border.
pub fn read_mask(path: &Path) -> Result<Mask> {
    decode_mask(&read_bytes(path, MAX_BYTES)?).map_err(|message| Error::in_file(path, message))
}

pub fn decode_mask(bytes: &[u8]) -> Parsed<Mask> {
    let (width, pixels) = decode(bytes)?;
    Ok(Mask { width, height: pixels.len() / width, coverage: coverage(width, &pixels)? })
}

/// The width, and pixels with their colour multiplied by their alpha.
fn decode(bytes: &[u8]) -> Parsed<(usize, Vec<U8Vec4>)> {
    if !bytes.starts_with(b"\x89PNG") {
        return Err("is not a PNG image, whatever its name; save it as one".into());
    }
    let damaged = |error| format!("is a damaged PNG ({error}); save it again");
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::normalize_to_color8());
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    if width.max(height) > MAX_SIDE {
        return Err(format!("is {width} × {height} pixels; scale it to {MAX_SIDE} a side or less"));
    }
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    let pixel = |samples: &[u8]| {
        let ([red, green, blue], alpha) = match frame.color_type {
            ColorType::GrayscaleAlpha => ([samples[0]; 3], samples[1]),
            ColorType::Rgb => ([samples[0], samples[1], samples[2]], 255),
            ColorType::Rgba => ([samples[0], samples[1], samples[2]], samples[3]),
            ColorType::Grayscale | ColorType::Indexed => ([samples[0]; 3], 255),
        };
        (U8Vec4::new(red, green, blue, 255).as_u16vec4() * u16::from(alpha) / 255).as_u8vec4()
    };
    let pixels = samples[..frame.buffer_size()].chunks_exact(frame.color_type.samples());
    Ok((frame.width as usize, pixels.map(pixel).collect()))
}

fn coverage(width: usize, pixels: &[U8Vec4]) -> Parsed<Vec<f32>> {
    // The top counts twice, because a pool may fill the whole lower half.
    let (top, bottom) = (&pixels[..width], &pixels[pixels.len() - width..]);
    let sides = pixels.chunks(width).flat_map(|row| [&row[0], &row[width - 1]]);
    let border: Vec<_> = [top, top, bottom].into_iter().flatten().chain(sides).collect();
    let clear = border.iter().filter(|pixel| pixel.w <= NOISE).count();
    let contrast: Vec<u8> = if 10 * clear >= border.len() {
        pixels.iter().map(|pixel| pixel.w).collect()
    } else {
        let channel = |at: usize| median(border.iter().map(|pixel| pixel[at]));
        let background = U8Vec4::from_array([0, 1, 2, 3].map(channel));
        pixels.iter().map(|pixel| pixel.chebyshev_distance(background)).collect()
    };

    // The shape's typical contrast counts as full, so that a pale shape is as good as a black one.
    let strongest = contrast.iter().copied().max().unwrap_or(0);
    if strongest <= 2 * NOISE {
        return Err("is blank; draw the shape on a plain or transparent background".into());
    }
    let full = median(contrast.iter().copied().filter(|&one| one > NOISE.max(strongest / 4)));
    let share = |one: u8| if one <= NOISE { 0.0 } else { f32::from(one) / f32::from(full) };
    Ok(contrast.into_iter().map(|one| share(one).min(1.0)).collect())
}

fn median(values: impl Iterator<Item = u8>) -> u8 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable(middle).1
}
