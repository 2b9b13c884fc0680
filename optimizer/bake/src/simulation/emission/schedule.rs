//! When each site of an emitter's disc releases a particle.

use spillway_core::Result;

use super::super::Units;
use crate::scene::Emitter;

/// In rest spacings. At exactly 1, each new layer overlaps whatever has lagged, pushes it, and is
/// pushed back into the next: a wide stream shakes itself to spray.
const LAYER_GAP: f64 = 1.04;
/// A `rate` may be this many times that of a full stream. Beyond it, the stream bursts.
const MAX_FULLNESS: f64 = 1.25;

#[derive(Debug)]
pub(super) struct Schedule {
    sites: usize,
    /// In solver units: the stream's speed, and how far it moves between two releases.
    speed: f64,
    gap: f64,
    /// With a `rate`, sites release one at a time, each this many places after the last. A sparse
    /// stream is then even, where whole layers would be pulses.
    stride: Option<usize>,
    /// The particles a second that fill the stream.
    pub full_rate: f64,
}

impl Schedule {
    /// `spacing` is that of particles at rest, in solver units.
    pub fn new(emitter: &Emitter, sites: usize, spacing: f64, units: &Units) -> Result<Self> {
        let (speed, gap) = ((emitter.velocity / units.speed()).length(), LAYER_GAP * spacing);
        let full_rate = sites as f64 * speed / gap / units.time;
        let Some(rate) = emitter.rate else {
            return Ok(Self { sites, speed, gap, full_rate, stride: None });
        };
        if rate > MAX_FULLNESS * full_rate {
            return Err(emitter.place.error(format_args!(
                "this emitter's `rate` would pack its particles too tightly: a full stream is {full_rate:.1} \
                 particles a second. Lower `rate` to {:.1} or less, or raise `radius` or `velocity`",
                (10.0 * MAX_FULLNESS * full_rate).floor() / 10.0
            )).coded("rate_too_high").with("full_rate", full_rate));
        }
        Ok(Self {
            sites,
            speed,
            full_rate,
            gap: speed / (rate * units.time),
            stride: Some(spreading_stride(sites)),
        })
    }

    /// The sites that release during the emitter's step number `age`, each with how far its
    /// particle has come by the end of it.
    pub fn due(&self, age: usize) -> impl Iterator<Item = (usize, f64)> {
        let released = |age: usize| age as f64 * self.speed / self.gap + 1e-6;
        let (first, now) =
            (age.checked_sub(1).map_or(0, |before| released(before) as usize + 1), released(age));
        (first..=now as usize).flat_map(move |release| {
            let sites = match self.stride {
                Some(stride) => {
                    let site = release % self.sites * stride % self.sites;
                    site..site + 1
                }
                None => 0..self.sites,
            };
            sites.map(move |site| (site, (now - release as f64) * self.gap))
        })
    }
}

/// A stride near the golden section of `count` that visits every place before it repeats one.
fn spreading_stride(count: usize) -> usize {
    let is_coprime = |&stride: &usize| {
        let (mut a, mut b) = (stride, count);
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a == 1
    };
    ((0.618 * count as f64).round() as usize..=count).find(is_coprime).unwrap_or(1)
}
