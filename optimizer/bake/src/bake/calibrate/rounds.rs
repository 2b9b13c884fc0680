//! What a round of calibration does, given how the rounds before it went.

use spillway_runtime::Template;

/// Below this error left, a host's frames show more chance than defect.
const CLOSE_ENOUGH: f64 = 0.03;
/// The first round corrects the whole defect. What is left after it is partly chance, so later rounds
/// correct this share of it, and half as much again after each round that made things worse.
const LATER_GAIN: f64 = 0.7;
/// The same template measures the same, give or take this much.
const ROUNDING: f64 = 1e-3;

/// A template that a host has replayed, and how it did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CalibrationRound {
    /// What the round was given.
    pub template: Template,
    /// For each window, the `host_error_left` that the round reported.
    pub host_error_left: Vec<Option<f64>>,
}

impl CalibrationRound {
    /// The round that was given `template`.
    pub fn new(template: Template, host_error_left: Vec<Option<f64>>) -> Self {
        Self { template, host_error_left }
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Next {
    Keep,
    GoBack {
        round: usize,
        error_left: f64,
    },
    /// Correct this share of the defect.
    Step(f64),
}

/// `errors` are those that the windows of `group` have now.
pub(super) fn next(earlier: &[CalibrationRound], group: &[usize], errors: &[Option<f64>]) -> Next {
    let of_round = |round: &CalibrationRound| {
        rms(group.iter().filter_map(|&window| *round.host_error_left.get(window)?))
    };
    after(
        &earlier.iter().map(of_round).collect::<Vec<_>>(),
        rms(errors.iter().flatten().copied()).unwrap_or(0.0),
    )
}

fn after(earlier: &[Option<f64>], now: f64) -> Next {
    let (mut best, mut setbacks) = (None::<(usize, f64)>, 0);
    for (round, error) in earlier.iter().enumerate().filter_map(|(round, error)| Some((round, (*error)?))) {
        match best {
            Some((_, least)) if error > least + ROUNDING => setbacks += 1,
            _ => best = Some((round, error)),
        }
    }
    match best {
        Some((round, error_left)) if now > error_left + ROUNDING => Next::GoBack { round, error_left },
        _ if now < CLOSE_ENOUGH => Next::Keep,
        None => Next::Step(1.0),
        Some(_) => Next::Step(LATER_GAIN * 0.5_f64.powi(setbacks)),
    }
}

fn rms(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    (count > 0.0).then(|| (sum / count).sqrt())
}

#[test]
fn a_worse_round_is_taken_back_and_the_next_step_is_smaller() {
    let errors = [0.46, 0.38, 0.76].map(Some);
    assert_eq!(after(&[], 0.46), Next::Step(1.0));
    assert_eq!(after(&errors[..1], 0.38), Next::Step(0.7));
    assert_eq!(after(&errors[..2], 0.76), Next::GoBack { round: 1, error_left: 0.38 });
    assert_eq!(after(&errors, 0.38), Next::Step(0.35));
    assert_eq!(after(&errors, 0.01), Next::Keep);
}
