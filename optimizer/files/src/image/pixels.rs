//! A decoded image, whatever its format.

use glam::U8Vec4;

use crate::input::Parsed;

const MAX_SIDE: usize = 8192;

/// At least one pixel, top row first. Each colour is multiplied by its alpha.
pub(super) struct Pixels {
    pub width: usize,
    pub values: Vec<U8Vec4>,
}

/// Refuses a size past the limit.
pub(super) fn check_limit(width: usize, height: usize) -> Parsed<()> {
    if width.max(height) > MAX_SIDE || width.min(height) == 0 {
        return Err(format!("is {width} × {height} pixels; scale it to {MAX_SIDE} a side or less"));
    }
    Ok(())
}

impl Pixels {
    /// Each pixel has `channels` bytes: grey or RGB, and then perhaps alpha.
    pub fn from_samples(width: usize, channels: usize, samples: &[u8]) -> Self {
        let pixel = |samples: &[u8]| {
            let color = if channels < 3 { [samples[0]; 3] } else { [samples[0], samples[1], samples[2]] };
            let alpha = if channels.is_multiple_of(2) { samples[channels - 1] } else { 255 };
            (U8Vec4::new(color[0], color[1], color[2], 255).as_u16vec4() * u16::from(alpha) / 255).as_u8vec4()
        };
        Self { width, values: samples.chunks_exact(channels).map(pixel).collect() }
    }

    pub fn height(&self) -> usize {
        self.values.len() / self.width
    }
}
