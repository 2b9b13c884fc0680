//! Tells an image's shape from its background.

use glam::U8Vec4;
use spillway_core::{Diagnostic, Mask};

use super::{
    pixels::Pixels,
    tones::{self, TwoTones},
};
use crate::input::Parsed;

/// Differences up to this, out of 255, are noise or paper grain.
const NOISE: u8 = 8;
/// With more of the border in the shape than this, the shape and the background may be swapped.
const MIXED_SHARE: f64 = 0.05;
/// A frame lies within this share of the image's shorter side.
const FRAME_SHARE: f64 = 0.1;

/// Which of an image's pixels are liquid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Foreground {
    Dark,
    Light,
    Opaque,
    Transparent,
}

/// For each pixel, how much of it is liquid.
pub(super) fn coverage(pixels: &Pixels, foreground: Option<Foreground>) -> Parsed<Vec<f32>> {
    let each =
        |measure: &dyn Fn(U8Vec4) -> u8| pixels.values.iter().copied().map(measure).collect::<Vec<_>>();
    let contrast = match foreground {
        // Transparent pixels are background in both cases.
        Some(Foreground::Dark) => above_background(each(&|pixel| pixel.w.saturating_sub(luma(pixel)))),
        Some(Foreground::Light) => above_background(each(&luma)),
        Some(Foreground::Opaque) => each(&|pixel| pixel.w),
        Some(Foreground::Transparent) => each(&|pixel| 255 - pixel.w),
        None => match border_color(pixels) {
            Some(background) => each(&|pixel| pixel.chebyshev_distance(background)),
            None => each(&|pixel| pixel.w),
        },
    };

    // The shape's typical contrast counts as full, so that a pale shape is as good as a black one.
    let strongest = contrast.iter().copied().max().unwrap_or(0);
    if strongest <= 2 * NOISE {
        return Err(match foreground {
            None => "is blank; draw the shape on a plain or transparent background".into(),
            Some(_) => {
                "has no shape of the kind that `foreground` names; change that key, or remove it".into()
            }
        });
    }
    let full = median(contrast.iter().copied().filter(|&one| one > NOISE.max(strongest / 4)));
    let share = |one: u8| if one <= NOISE { 0.0 } else { f32::from(one) / f32::from(full) };
    let mut coverage: Vec<_> = contrast.into_iter().map(|one| share(one).min(1.0)).collect();
    if let Some(wanted @ (Foreground::Dark | Foreground::Light)) = foreground {
        remove_other_tone(pixels, &mut coverage, wanted == Foreground::Light);
    }
    Ok(coverage)
}

/// A light mark on a dark badge is not alone in being lighter than a black or transparent background.
fn remove_other_tone(pixels: &Pixels, coverage: &mut [f32], keeps_light: bool) {
    let Some(tones) = TwoTones::find(pixels, coverage).filter(|tones| tones.is_dark_and_light()) else {
        return;
    };
    for (share, &pixel) in coverage.iter_mut().zip(&pixels.values) {
        let lightness =
            (f32::from(luma(pixel)) - f32::from(tones.dark)) / f32::from(tones.light - tones.dark);
        *share = share.min(if keeps_light { lightness } else { 1.0 - lightness }).max(0.0);
    }
}

/// What the user should know of a `mask` that was made with no `foreground`.
pub(super) fn warnings(pixels: &Pixels, mask: &Mask) -> impl Iterator<Item = Diagnostic> {
    let two_tones =
        TwoTones::find(pixels, &mask.coverage).map(|tones| tones.warning(border_color(pixels).is_none()));
    [border_warning(pixels, mask), two_tones, tones::faint_warning(pixels, &mask.coverage)]
        .into_iter()
        .flatten()
}

/// A warning if the border, which chose `mask`, may be part of the shape.
fn border_warning(pixels: &Pixels, mask: &Mask) -> Option<Diagnostic> {
    let background = border_color(pixels)?;
    let is_liquid = |at: &usize| mask.coverage[*at] >= 0.5;
    let liquid_share = |inset: usize| {
        let ring = ring(pixels, inset);
        ring.iter().copied().filter(is_liquid).count() as f64 / ring.len() as f64
    };
    let side = mask.width.min(mask.height);
    let is_framed = || {
        let frame = (1..=(side as f64 * FRAME_SHARE) as usize).find(|&inset| liquid_share(inset) > 0.95);
        frame.is_some_and(|frame| (frame + 2..side / 2).any(|inset| liquid_share(inset) < 0.9))
    };
    let cause = if liquid_share(0) > MIXED_SHARE {
        "its border is of more than one colour"
    } else if is_framed() {
        "it seems to have a frame"
    } else {
        return None;
    };
    let liquid = || (0..mask.coverage.len()).filter(is_liquid).map(|at| pixels.values[at]);
    let (taken, other) = if median(liquid().map(|pixel| pixel.w)) <= NOISE {
        ("transparent", "opaque")
    } else if median(liquid().map(luma)) < luma(background) {
        ("dark", "light")
    } else {
        ("light", "dark")
    };
    let message = format!(
        "{cause}, so the background is a guess: the {taken} part is taken as liquid. \
         Write `foreground = \"{other}\"` for the {other} part, or \"{taken}\" to keep this"
    );
    Some(
        Diagnostic::new("background_guessed", message).with("taken", taken).setting("edit.foreground", other),
    )
}

/// The typical colour of the border, or `None` if a tenth of it is transparent.
fn border_color(pixels: &Pixels) -> Option<U8Vec4> {
    // The top counts twice, because a pool may fill the whole lower half.
    let border: Vec<_> =
        ring(pixels, 0).into_iter().chain(0..pixels.width).map(|at| pixels.values[at]).collect();
    let clear = border.iter().filter(|pixel| pixel.w <= NOISE).count();
    let channel = |at: usize| median(border.iter().map(|pixel| pixel[at]));
    (10 * clear < border.len()).then(|| U8Vec4::from_array([0, 1, 2, 3].map(channel)))
}

/// The indices of the pixels that are `inset` from the edge, which is under half of either side.
fn ring(pixels: &Pixels, inset: usize) -> Vec<usize> {
    let (width, right, bottom) = (pixels.width, pixels.width - 1 - inset, pixels.height() - 1 - inset);
    let rows = (inset..=right).flat_map(|x| [inset * width + x, bottom * width + x]);
    rows.chain((inset..=bottom).flat_map(|y| [y * width + inset, y * width + right])).collect()
}

/// Subtracts the typical value of the lower half of the range, such as the grey of scanned paper.
fn above_background(mut values: Vec<u8>) -> Vec<u8> {
    let (low, high) = values.iter().fold((u8::MAX, 0), |(low, high), &one| (low.min(one), high.max(one)));
    let background = median(values.iter().copied().filter(|&one| one <= low.midpoint(high)));
    values.iter_mut().for_each(|one| *one = one.saturating_sub(background));
    values
}

/// With the weights of Rec. 601.
pub(super) fn luma(pixel: U8Vec4) -> u8 {
    (pixel.as_u16vec4().dot(glam::u16vec4(77, 150, 29, 0)) >> 8) as u8
}

/// There must be at least one value.
fn median(values: impl Iterator<Item = u8>) -> u8 {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable(middle).1
}
