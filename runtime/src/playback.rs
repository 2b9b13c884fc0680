//! From the host's clock to a template's, and how strongly it plays at each moment.

use crate::error::require_argument;
use crate::limits::is_bounded;
use crate::timing::{Gain, Ramp};
use crate::{Error, Replay, Template, Timing};

/// How often an instance plays its template.
///
/// A looped window counts its own periods. The other windows repeat together, from the start of the
/// first to the end of the last, and so keep their timing relative to each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repeat {
    /// Looped windows play for ever, and the others once.
    #[default]
    AsBaked,
    /// Every window plays this many times, one or more.
    Times(u32),
    /// Every window plays for ever.
    Forever,
}

/// When and how strongly an instance plays. Times are seconds on the host's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// When the baked scene's time is zero. Each window acts from its own start after that.
    pub start: f64,
    /// How often the template plays.
    pub repeat: Repeat,
    /// A factor on every force and drag rate. The default is one. A negative factor reverses the
    /// forces, and scales drag by its magnitude.
    pub strength: f64,
    /// How long the forces take to rise, linearly, after the first window starts.
    pub fade_in: f64,
    /// How long they take to die away, before the last window ends or after a stop.
    pub fade_out: f64,
}

impl Default for Playback {
    fn default() -> Self {
        Self::starting_at(0.0)
    }
}

impl Playback {
    /// The default playback, from `start` on.
    pub fn starting_at(start: f64) -> Self {
        Self { start, repeat: Repeat::AsBaked, strength: 1.0, fade_in: 0.0, fade_out: 0.0 }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        require_argument(is_bounded(self.start), "start must lie within ±1e12 seconds")?;
        require_argument(self.repeat != Repeat::Times(0), "an instance must play at least once")?;
        require_argument(is_bounded(self.strength), "strength must lie within ±1e12")?;
        require_argument(
            [self.fade_in, self.fade_out].into_iter().all(|fade| fade >= 0.0 && is_bounded(fade)),
            "fade_in and fade_out must be 0 to 1e12 seconds",
        )
    }
}

/// The playhead, in the template's seconds. It is a function of the host's clock and never a sum of
/// steps, so it cannot drift. Commands wait for the next step, which says what time it is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transport {
    anchor_time: f64,
    anchor_playhead: f64,
    /// Template seconds in a host second: zero while paused, and unknown before the first step.
    rate: Option<f64>,
    seek: Option<f64>,
    stop: Stop,
    pub paused: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stop {
    #[default]
    No,
    Requested,
    At(f64),
}

impl Transport {
    pub fn new(start: f64) -> Self {
        Self { anchor_time: start, ..Self::default() }
    }

    pub fn seek(&mut self, playhead: f64) {
        (self.seek, self.stop) = (Some(playhead), Stop::No);
    }

    pub fn stop(&mut self) {
        if self.stop == Stop::No {
            self.stop = Stop::Requested;
        }
    }

    /// Carries out the waiting commands, and returns the playhead at `time`.
    pub fn playhead_at(&mut self, time: f64, playing_rate: f64) -> f64 {
        let old_rate = self.rate.unwrap_or(playing_rate);
        let rate = if self.paused { 0.0 } else { playing_rate };
        let mut playhead = self.anchor_playhead + (time - self.anchor_time) * old_rate;
        if playhead < 0.0 && old_rate > 0.0 && rate > 0.0 {
            // A change of scale must not move a start that is yet to come.
            playhead *= rate / old_rate;
        }
        if self.seek.is_some() || rate != old_rate {
            playhead = self.seek.take().unwrap_or(playhead);
            (self.anchor_time, self.anchor_playhead) = (time, playhead);
        }
        if self.stop == Stop::Requested {
            self.stop = Stop::At(playhead);
        }
        self.rate = Some(rate);
        playhead
    }
}

/// When each window acts and how the whole fades, in the template's seconds.
pub(crate) struct Schedule {
    repeat: Repeat,
    /// The period with which the windows that are not loops repeat.
    shared_period: f64,
    begin: f64,
    /// Infinite for an instance that plays for ever.
    pub end: f64,
    fade_in: f64,
    fade_out: f64,
}

impl Schedule {
    pub fn new(template: &Template, playback: &Playback, transport: &Transport, rate: f64) -> Self {
        let timings = || template.windows().iter().map(|window| &window.timing);
        let (mut begin, mut once_begin, mut once_end) = (f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY);
        for timing in timings() {
            begin = begin.min(timing.start);
            if timing.replay == Replay::Once {
                once_begin = once_begin.min(timing.start);
                once_end = once_end.max(timing.start + timing.duration);
            }
        }
        let mut schedule = Self {
            repeat: playback.repeat,
            shared_period: once_end - once_begin,
            begin,
            end: 0.0,
            fade_in: playback.fade_in * rate,
            fade_out: playback.fade_out * rate,
        };
        let ends = timings().map(|timing| timing.start + schedule.lifetime(timing));
        schedule.end = ends.fold(f64::NEG_INFINITY, f64::max);
        if let Stop::At(stop) = transport.stop {
            // What has not begun has nothing to fade.
            let fade = if stop > schedule.begin { schedule.fade_out } else { 0.0 };
            schedule.end = schedule.end.min(stop + fade);
        }
        schedule
    }

    fn period(&self, timing: &Timing) -> f64 {
        match timing.replay {
            Replay::Once => self.shared_period.max(timing.duration),
            Replay::Loop => timing.duration,
        }
    }

    #[inline(never)]
    fn lifetime(&self, timing: &Timing) -> f64 {
        match (self.repeat, timing.replay) {
            (Repeat::Forever, _) | (Repeat::AsBaked, Replay::Loop) => f64::INFINITY,
            (Repeat::AsBaked, Replay::Once) => timing.duration,
            (Repeat::Times(times), _) => f64::from(times - 1) * self.period(timing) + timing.duration,
        }
    }

    /// Writes each key's integral over `[playhead, playhead + length]`, fades included, and returns
    /// whether the window acts then. If it does not, `weights` holds nothing of use.
    pub fn key_integrals(&self, timing: &Timing, playhead: f64, length: f64, weights: &mut [f64]) -> bool {
        let (begin, end) = (self.begin - timing.start, self.end - timing.start);
        let since_start = playhead - timing.start;
        let from = since_start.max(0.0);
        let to = (since_start + length).min(self.lifetime(timing)).min(end);
        if from >= to {
            return false;
        }
        // The gain rises, holds and falls. Fades that overlap meet below one.
        let squeeze = ((end - begin) / (self.fade_in + self.fade_out)).min(1.0);
        let risen = (begin + self.fade_in * squeeze).max(from).min(to);
        let falling = (end - self.fade_out * squeeze).max(risen).min(to);
        let stages: [(_, _, Gain); 3] = [
            (from, risen, &|time| ((time - begin) / self.fade_in).min(1.0)),
            (risen, falling, &|_| squeeze),
            (falling, to, &|time| ((end - time) / self.fade_out).min(1.0)),
        ];
        weights.fill(0.0);
        for (from, to, gain) in stages {
            if from < to {
                let ramp = Ramp { from, to, gain_from: gain(from), gain_to: gain(to) };
                timing.integrate(ramp, self.period(timing), weights);
            }
        }
        weights.iter().any(|&weight| weight != 0.0)
    }
}
