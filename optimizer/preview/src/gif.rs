//! Small GIFs: one palette for all frames, and of each frame only what visibly changed.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
};

use gif::{DisposalMethod, Encoder, Frame, Repeat};
use glam::{IVec3, Vec3};
use rayon::prelude::*;
use spillway_core::{Error, Result};

use super::canvas::Canvas;

const UNCHANGED: u8 = 255;
/// A colour within this squared distance, out of 255 a channel, counts as unchanged. Each
/// tolerance is tried in turn until the file is small enough.
const TOLERANCES: [i32; 3] = [24, 48, 96];
const SMALL_ENOUGH: usize = 2_000_000;
/// The rows that one thread follows through all frames.
const BAND_ROWS: usize = 16;

/// `delays` are in hundredths of a second, one per frame.
pub(super) fn encode(delays: &[u16], draw: impl Fn(usize) -> Canvas + Sync) -> Result<Vec<u8>> {
    let pictures: Vec<_> = (0..delays.len()).into_par_iter().map(&draw).collect();
    let palette = Palette::of(&pictures);
    let mut bytes = Vec::new();
    for tolerance in TOLERANCES {
        bytes = compress(&pictures, delays, &palette, tolerance)?;
        if bytes.len() <= SMALL_ENOUGH {
            break;
        }
    }
    Ok(bytes)
}

fn compress(pictures: &[Canvas], delays: &[u16], palette: &Palette, tolerance: i32) -> Result<Vec<u8>> {
    let (width, height) = pictures[0].size();
    let (width, height) = (width as u16, height as u16);

    // A frame depends on the one before, but a pixel only on itself and those to its left.
    let mut buffers = vec![vec![UNCHANGED; pictures[0].pixels().len()]; pictures.len()];
    let band = BAND_ROWS * usize::from(width);
    let mut bands: Vec<Vec<&mut [u8]>> = Vec::new();
    bands.resize_with(buffers[0].len().div_ceil(band), Vec::new);
    for buffer in &mut buffers {
        bands.iter_mut().zip(buffer.chunks_mut(band)).for_each(|(parts, part)| parts.push(part));
    }
    bands.into_par_iter().enumerate().for_each(|(index, parts)| {
        let (mut shown, mut earlier) = (vec![UNCHANGED; parts[0].len()], &[][..]);
        for (picture, changes) in pictures.iter().zip(parts) {
            let pixels = &picture.pixels()[index * band..][..changes.len()];
            palette.find_changes([earlier, pixels], &mut shown, tolerance, changes);
            earlier = pixels;
        }
    });
    let frame = |(buffer, &delay): (Vec<u8>, &u16)| {
        let mut frame = Frame {
            width,
            height,
            delay,
            dispose: DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            buffer: buffer.into(),
            ..Frame::default()
        };
        frame.make_lzw_pre_encoded();
        frame
    };
    let frames: Vec<_> = buffers.into_par_iter().zip(delays).map(frame).collect();

    let channels = palette.colors.iter().flat_map(IVec3::to_array);
    let mut table: Vec<_> = channels.map(|channel| channel as u8).collect();
    table.resize(3 * 256, 0);
    let write = || {
        let mut encoder = Encoder::new(Vec::new(), width, height, &table)?;
        encoder.set_repeat(Repeat::Infinite)?;
        for frame in &frames {
            encoder.write_lzw_pre_encoded_frame(frame)?;
        }
        encoder.into_inner()
    };
    write().map_err(|error| Error::other(format_args!("the preview failed: {error}")))
}

struct Palette {
    colors: Vec<IVec3>,
    /// The nearest entry for each colour that has been asked for, plus one.
    nearest: Vec<AtomicU8>,
}

impl Palette {
    /// Weighted k-means. Weights grow slowly with area, so that thin marks keep their colours.
    fn of(pictures: &[Canvas]) -> Self {
        let mut bins = BTreeMap::<_, (Vec3, f32)>::new();
        for picture in pictures.iter().step_by(pictures.len() / 12 + 1) {
            for &pixel in picture.pixels().iter().step_by(5) {
                let bin = bins.entry((color(pixel) / 3).to_array()).or_default();
                bin.1 += 1.0;
                bin.0 += (color(pixel).as_vec3() - bin.0) / bin.1;
            }
        }
        let weigh = |(mean, count): (Vec3, f32)| (mean.round().as_ivec3(), count.powf(0.6));
        let samples: Vec<_> = bins.into_values().map(weigh).collect();

        let mut colors = vec![IVec3::splat(255)];
        let mut misses = vec![f32::INFINITY; samples.len()];
        while colors.len() < usize::from(UNCHANGED) {
            let newest = colors[colors.len() - 1];
            for (miss, (sample, weight)) in misses.iter_mut().zip(&samples) {
                *miss = miss.min(weight * sample.distance_squared(newest) as f32);
            }
            let worst = (0..samples.len()).max_by(|&a, &b| misses[a].total_cmp(&misses[b]));
            colors.push(samples[worst.unwrap_or(0)].0);
        }
        for _ in 0..4 {
            let mut sums = vec![(Vec3::ZERO, 0.0); colors.len()];
            let entries: Vec<_> = samples.par_iter().map(|&(sample, _)| closest(&colors, sample)).collect();
            for (&(sample, weight), entry) in samples.iter().zip(entries) {
                let sum = &mut sums[usize::from(entry)];
                *sum = (sum.0 + sample.as_vec3() * weight, sum.1 + weight);
            }
            // The background stays pure white.
            for (color, (sum, weight)) in colors.iter_mut().zip(sums).skip(1) {
                if weight > 0.0 {
                    *color = (sum / weight).round().as_ivec3();
                }
            }
        }
        Self { colors, nearest: bytemuck::zeroed_vec(1 << 24) }
    }

    /// Writes the indices that turn `shown`, which passes for `earlier`, into `pixels`. It favours
    /// runs, which compress well.
    fn find_changes(
        &self,
        [earlier, pixels]: [&[[u8; 4]]; 2],
        shown: &mut [u8],
        tolerance: i32,
        changes: &mut [u8],
    ) {
        let mut previous = UNCHANGED;
        for (at, ((&pixel, shown), change)) in pixels.iter().zip(shown).zip(changes).enumerate() {
            if previous == UNCHANGED && earlier.get(at) == Some(&pixel) {
                continue;
            }
            let best = self.nearest_to(pixel);
            let miss = |index: u8| match self.colors.get(usize::from(index)) {
                Some(entry) => entry.distance_squared(color(pixel)),
                None => i32::MAX,
            };
            // Pale, even areas would show a stale colour as a stain.
            let slack = if pixel[0] > 200 { 3 } else { tolerance };
            let passes = |index: u8| index == best || miss(index) <= miss(best) + slack;
            if *shown == best || !passes(previous) {
                previous = if passes(*shown) { UNCHANGED } else { best };
            }
            if previous != UNCHANGED {
                *shown = previous;
            }
            *change = previous;
        }
    }

    fn nearest_to(&self, pixel: [u8; 4]) -> u8 {
        let known = &self.nearest[u32::from_be_bytes(pixel) as usize >> 8];
        known.load(Relaxed).checked_sub(1).unwrap_or_else(|| {
            let nearest = closest(&self.colors, color(pixel));
            known.store(nearest + 1, Relaxed);
            nearest
        })
    }
}

fn color([red, green, blue, _]: [u8; 4]) -> IVec3 {
    IVec3::new(red.into(), green.into(), blue.into())
}

fn closest(colors: &[IVec3], color: IVec3) -> u8 {
    let misses = colors.iter().map(|entry| entry.distance_squared(color));
    misses.zip(0..=u8::MAX).min().map_or(0, |(_, index)| index)
}
