//! Plots of how a bake or a sweep went.

mod convergence;
mod heat_map;

pub use convergence::{Convergence, convergence_png};
pub use heat_map::{HeatMap, HeatMapAxis, heat_map_png};

/// Places values along an axis, as shares of its length.
#[derive(Clone, Copy)]
struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
}

impl Scale {
    fn share(self, value: f64) -> f32 {
        let warp = |value: f64| if self.is_log { value.ln() } else { value };
        let span = warp(self.high) - warp(self.low);
        let offset = warp(value.clamp(self.low, self.high)) - warp(self.low);
        if span > 0.0 { (offset / span) as f32 } else { 0.5 }
    }

    /// Round values within the range, eight or so at most.
    fn ticks(self) -> Vec<f64> {
        let mut ticks = Vec::new();
        if self.is_log {
            let [first, last] = [self.low, self.high].map(|end| end.log10().floor() as i32);
            let digits: &[f64] = if last - first < 3 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            for power in (first..=last).rev().step_by((last - first) as usize / 8 + 1) {
                ticks.extend(digits.iter().map(|digit| digit * 10_f64.powi(power)));
            }
        } else if self.high > self.low {
            let least = (self.high - self.low) / 7.0;
            let unit = 10_f64.powf(least.log10().floor());
            let strides = [1.0, 2.0, 5.0].map(|digit| digit * unit);
            let stride = strides.into_iter().find(|&stride| stride >= least);
            let stride = stride.unwrap_or(10.0 * unit);
            let first = (self.low / stride).floor();
            ticks.extend((0..10).map(|tick| (first + f64::from(tick)) * stride));
        } else {
            ticks.push(self.low);
        }
        let slack = |end: f64| 1e-9 * end.abs();
        ticks.retain(|tick| (self.low - slack(self.low)..=self.high + slack(self.high)).contains(tick));
        ticks
    }
}

/// At most three significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_short() {
        let labels = |low, high, is_log| {
            let ticks = Scale { low, high, is_log }.ticks();
            ticks.into_iter().map(short).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels(0.0, 43.0, false), "0 10 20 30 40");
        assert_eq!(labels(0.07, 0.31, false), "0.1 0.15 0.2 0.25 0.3");
        assert_eq!(labels(1e-5, 1.0, true), "1 0.1 0.01 0.001 0.0001 1e-5");
    }
}
