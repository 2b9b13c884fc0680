//! When a window acts, and the exact integral of its time keys over an interval.

use libm::fmod;

use crate::error::require;
use crate::limits::{MAX_KEYS, is_bounded, is_extent};

/// What a window does after its duration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Replay {
    /// It ends. The keys span the duration from end to end, and a single key is constant.
    #[default]
    Once,
    /// It repeats. Key `k` is at `start + k * duration / keys`, and the last leads to the first.
    Loop,
}

/// A window's place in time. The field is linear between evenly spaced keys, and zero before
/// `start`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    /// Seconds from the start of the scene.
    pub start: f64,
    /// The length of the window or of one loop, in seconds.
    pub duration: f64,
    /// The number of time keys, one or more.
    pub keys: u32,
    /// Whether the window repeats.
    pub replay: Replay,
}

/// A factor that changes linearly with time.
pub(crate) type Gain<'a> = &'a dyn Fn(f64) -> f64;

/// A stretch of time, counted from a window's start, over which a gain changes linearly.
#[derive(Clone, Copy)]
pub(crate) struct Ramp {
    pub from: f64,
    pub to: f64,
    pub gain_from: f64,
    pub gain_to: f64,
}

impl Timing {
    /// Writes how much each key contributes to the mean field over `[time, time + dt]`: that
    /// field is the sum over `k` of `weights[k]` times key `k`. An empty interval has no field.
    ///
    /// ```
    /// use spillway_runtime::{Replay, Timing};
    ///
    /// let timing = Timing { start: 1.0, duration: 2.0, keys: 3, replay: Replay::Once };
    /// let mut weights = [0.0; 3];
    /// timing.key_weights(1.0, 2.0, &mut weights);
    /// assert_eq!(weights, [0.25, 0.5, 0.25]);
    /// ```
    ///
    /// # Panics
    ///
    /// Unless `weights` has one entry for each key.
    pub fn key_weights(&self, time: f64, dt: f64, weights: &mut [f64]) {
        assert_eq!(weights.len(), self.keys as usize, "one weight for each key");
        weights.fill(0.0);
        let since_start = time - self.start;
        let from = since_start.max(0.0);
        let to = match self.replay {
            Replay::Once => (since_start + dt).min(self.duration),
            Replay::Loop => since_start + dt,
        };
        if (since_start + dt).is_finite() && from < to && self.validate().is_ok() {
            let gain = 1.0 / dt;
            self.integrate(Ramp { from, to, gain_from: gain, gain_to: gain }, self.duration, weights);
        }
    }

    /// Adds each key's integral over `ramp`, times its gain. The ramp lies at or after zero. The
    /// window starts over after each `period`, which is its duration or more.
    pub(crate) fn integrate(&self, ramp: Ramp, period: f64, weights: &mut [f64]) {
        let length = ramp.to - ramp.from;
        let gain = |elapsed: f64| ramp.gain_from + (ramp.gain_to - ramp.gain_from) * (elapsed / length);
        // Both remainders are exact, so a loop keeps its phase however long it has run.
        let phase = fmod(ramp.from, period);
        let rest = fmod(length, period);
        let whole = length - rest;
        let mut add_wrapped = |length: f64, gain: Gain| {
            self.integrate_once(-phase, length, gain, weights);
            self.integrate_once(period - phase, length, gain, weights);
        };
        if whole > 0.0 {
            // The gain is linear, so many periods sum to that many times the one in their middle.
            let middle = 0.5 * (whole - period);
            add_wrapped(period, &|elapsed| whole / period * gain(middle + elapsed));
        }
        add_wrapped(rest, &|elapsed| gain(whole + elapsed));
    }

    /// Integrates over `[0, length]` one pass through the keys that begins at `begins`.
    #[inline(never)]
    fn integrate_once(&self, begins: f64, length: f64, gain: Gain, weights: &mut [f64]) {
        let segments = match self.replay {
            Replay::Once => weights.len().max(2) - 1,
            Replay::Loop => weights.len(),
        };
        let interval = self.duration / segments as f64;
        // The cast rounds down, and takes a pass that is yet to begin to zero.
        let first = (-begins / interval) as usize;
        for key in first.saturating_sub(1)..segments {
            let key_time = begins + key as f64 * interval;
            if key_time >= length {
                break;
            }
            let from = key_time.max(0.0);
            let to = (begins + (key + 1) as f64 * interval).min(length);
            if to <= from {
                continue;
            }
            // The integral of a product of two linear functions, from their end values.
            let (gain_from, gain_to) = (gain(from), gain(to));
            let (blend_from, blend_to) = ((from - key_time) / interval, (to - key_time) / interval);
            let total = (to - from) * (gain_from + gain_to) / 2.0;
            let later = (to - from)
                * (blend_from * (2.0 * gain_from + gain_to) + blend_to * (gain_from + 2.0 * gain_to))
                / 6.0;
            weights[key] += total - later;
            weights[(key + 1) % weights.len()] += later;
        }
    }

    pub(crate) fn validate(&self) -> Result<(), &'static str> {
        require(is_bounded(self.start), "the start must lie within ±1e12 seconds")?;
        require(is_extent(self.duration), "the duration must be 1e-9 to 1e12 seconds")?;
        require((1..=MAX_KEYS).contains(&self.keys), "a window needs 1 to 16,384 time keys")
    }
}
