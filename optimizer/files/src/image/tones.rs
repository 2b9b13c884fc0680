//! Detail that a mask loses: tones that touch within the liquid, and parts too faint to count.

use glam::U8Vec4;
use spillway_core::Diagnostic;

use super::{coverage::luma, pixels::Pixels};

/// Out of 255: colours that differ by less in every channel are one tone, and by more in any are two.
const SAME_TONE: u8 = 24;
const OTHER_TONE: u8 = 80;
const MID_GREY: u8 = 128;
/// An edge between tones matters from this length, as a share of the root of the liquid's area.
const LEAST_EDGE: f64 = 0.25;
/// A faint part matters from this area, as a share of the liquid's.
const LEAST_FAINT_AREA: f64 = 0.03;
/// Large images are searched along about this many rows and columns.
const SCAN_LINES: usize = 256;

/// The luma on either side of the edges that lie within the liquid.
#[derive(Clone, Copy)]
pub(super) struct TwoTones {
    pub dark: u8,
    pub light: u8,
}

impl TwoTones {
    /// Parts of different colours that do not touch are not found, since the mask keeps their shapes.
    pub fn find(pixels: &Pixels, coverage: &[f32]) -> Option<Self> {
        let area = coverage.iter().filter(|&&share| share >= 0.5).count() as f64;
        // An edge is as wide as the image is blurred, so several widths are tried.
        let widths = [1, 2, 4, 8, 16].into_iter();
        let edges = widths.map(|width| inner_edges(pixels, coverage, width));
        let (_, tones) = edges.flatten().find(|(length, _)| *length >= LEAST_EDGE * area.sqrt())?;
        Some(tones)
    }

    /// Whether `foreground` can take one without the other.
    pub fn is_dark_and_light(self) -> bool {
        self.dark < MID_GREY && self.light >= MID_GREY && self.light - self.dark > SAME_TONE
    }

    pub fn warning(self, is_background_clear: bool) -> Diagnostic {
        let taken = if is_background_clear { "is opaque" } else { "differs from the border" };
        let choice = match self.is_dark_and_light() {
            true => "Write `foreground = \"dark\"` or \"light\" to take only one",
            false => "They are too alike in brightness for `foreground` to take only one, so erase the other",
        };
        let keep = if is_background_clear { ", or write `foreground = \"opaque\"` to keep both" } else { "" };
        let message = format!(
            "has two tones that touch, and all that {taken} is taken as liquid, so the line between them is lost. {choice}{keep}"
        );
        Diagnostic::new("two_tones", message)
    }
}

/// The length in pixels of the edges within the liquid that are up to `width` wide, and their mean tones.
fn inner_edges(pixels: &Pixels, coverage: &[f32], width: usize) -> Option<(f64, TwoTones)> {
    let (mut found, mut sums) = (0, [0; 2]);
    let stride = scan(pixels, 3 * width, |first, step| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|sample| pixels.values[first + sample * width * step]);
        let is_edge = b.chebyshev_distance(c) > OTHER_TONE && is_same_tone(a, b) && is_same_tone(c, d);
        if is_edge && (0..=3 * width).all(|offset| coverage[first + offset * step] >= 0.5) {
            let (b, c) = (usize::from(luma(b)), usize::from(luma(c)));
            (found, sums) = (found + 1, [sums[0] + b.min(c), sums[1] + b.max(c)]);
        }
    });
    let [dark, light] = sums.map(|sum| (sum / usize::max(found, 1)) as u8);
    (found > 0).then_some(((found * stride) as f64 / width as f64, TwoTones { dark, light }))
}

/// A warning if an even area that can be seen is under half as strong as the shape, and so is not liquid.
pub(super) fn faint_warning(pixels: &Pixels, coverage: &[f32]) -> Option<Diagnostic> {
    const RUN: usize = 4;
    let (mut faint, mut liquid) = (0, 0);
    scan(pixels, RUN, |first, step| {
        let share = coverage[first];
        // Soft edges and shadows pass through the same strengths, but do not stay at one.
        let is_even = || (1..=RUN).all(|offset| (coverage[first + offset * step] - share).abs() < 0.005);
        faint += usize::from((0.1..0.5).contains(&share) && is_even());
        liquid += usize::from(share >= 0.5);
    });
    let message = "has a part that is much fainter than the rest, and is left out; if it should be liquid, \
                   make it as strong as the rest. Any `foreground` silences this";
    (faint as f64 > LEAST_FAINT_AREA * liquid as f64).then(|| Diagnostic::new("faint_part", message))
}

fn is_same_tone(a: U8Vec4, b: U8Vec4) -> bool {
    a.chebyshev_distance(b) < SAME_TONE
}

/// Visits the runs of `length + 1` pixels along some rows and columns, each by the index of its first
/// pixel and the step to the next. Returns how many pixels apart those lines are.
fn scan(pixels: &Pixels, length: usize, mut visit: impl FnMut(usize, usize)) -> usize {
    let (width, height) = (pixels.width, pixels.height());
    let stride = width.min(height).div_ceil(SCAN_LINES);
    for y in (0..height).step_by(stride) {
        (0..width.saturating_sub(length)).for_each(|x| visit(y * width + x, 1));
    }
    for y in 0..height.saturating_sub(length) {
        (0..width).step_by(stride).for_each(|x| visit(y * width + x, width));
    }
    stride
}
