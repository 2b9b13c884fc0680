//! How a group of windows is baked. Every choice between one way and another is made here, once.

use crate::{
    edits::{Aiming, Edit},
    shot::{Shot, WindowRequest},
    tuning::TUNING,
};

/// The windows that a search ranks get no more iterations than this. The best is then solved in full.
const RANKING_ITERATIONS: usize = 20;
/// A correction is small beside its edit, so it may give up only this much error left for a smaller file.
const CORRECTION_BUDGET: f64 = 0.005;

/// What a solve is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Preset {
    Full,
    /// A quick result, which nothing checks in the whole scene.
    Draft,
    /// A small change to forces that are nearly right.
    Correction,
}

pub(crate) struct Strategy {
    /// Whether a crop around the windows is simulated in place of the whole scene.
    pub is_cropped: bool,
    /// They are tried in turn, until one meets the edits.
    pub approaches: Vec<Approach>,
}

/// One starting candidate, with the rules of the descent from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Approach {
    pub start: Start,
    /// Which of a guess's strengths is tried first, counted from the gentlest.
    pub first_strength: usize,
    /// A guess that misses by no more than this many tolerances is not optimized.
    pub good_guess: f64,
    /// When a round of L-BFGS stalls, the next round uses the next of these.
    pub gradients: &'static [Gradient],
    pub is_preconditioned: bool,
    pub buffer_weight: f64,
    pub stop: Stop,
    pub iterations: usize,
    pub finish: Finish,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// The paper's descent from no force, or from an earlier bake's. It suits a small change to the flow.
    NoForce,
    /// A first guess by inverse dynamics. The liquid then leaves the baseline far behind.
    Guess,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gradient {
    /// How much the adjoint is blurred in each backward step. The exact gradient has 0.
    pub smoothing: f64,
    /// Whether keys at which the flow is chaotic are held still.
    pub holds_chaotic_keys: bool,
}

/// When a descent ends, once its edits are met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stop {
    /// At this error left.
    Error(f64),
    /// At this share of the error that it began with.
    Share(f64),
    /// When it slows down.
    Slowed,
}

/// What becomes of the optimized forces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finish {
    /// They are only compared with others, so they stay as they are.
    Ranked,
    /// They are rounded to one byte for each value.
    Rounded,
    /// They take the smallest form that adds no more than this error left.
    Compacted(f64),
}

const fn gradient(smoothing: f64, holds_chaotic_keys: bool) -> Gradient {
    Gradient { smoothing, holds_chaotic_keys }
}

/// A lightly smoothed gradient goes furthest, and the exact one polishes. A heavily smoothed one over
/// the whole window gets out of places where neither finds a way.
const FROM_NO_FORCE: &[Gradient] = &[gradient(0.1, true), gradient(0.0, true), gradient(0.5, false)];
/// Finding the chaotic keys takes two gradients, which is more than most drafts need in all.
const FOR_A_DRAFT: &[Gradient] = &[gradient(0.1, false), gradient(0.1, true)];
/// Over the many steps of a guessed window, only a smoothed gradient is of use.
const FROM_A_GUESS: &[Gradient] = &[gradient(0.3, false), gradient(0.1, true)];

impl Strategy {
    pub fn new(shot: &Shot, group: &[usize], preset: Preset) -> Self {
        let windows: Vec<_> = group.iter().map(|&index| &shot.windows[index]).collect();
        let needs_guess = |window: &&WindowRequest| {
            let steps = window.end() - window.possible_steps().start();
            let is_far =
                |edit: &Edit| edit.kind.needs_guess(&edit.when, window.is_loop(), &shot.scene.settings);
            steps as f64 > TUNING.longest_unguessed || window.edits.iter().any(is_far)
        };
        // A descent from no force never finds drag, nor forces that hold liquid for a while.
        let only_guess =
            |window: &&WindowRequest| window.drag || window.edits.iter().any(|edit| edit.when.lasts);
        let starts: &[Start] = match (windows.iter().any(only_guess), windows.iter().any(needs_guess)) {
            (true, false) if windows.iter().all(|window| !window.drag) => &[Start::NoForce],
            (true, _) => &[Start::Guess],
            (false, true) => &[Start::Guess, Start::NoForce],
            (false, false) => &[Start::NoForce, Start::Guess],
        };
        Self {
            // Each offset of an aim has a flow of its own, so no one crop would serve them all.
            is_cropped: preset == Preset::Draft && windows.iter().all(|window| window.aim.is_none()),
            approaches: starts.iter().map(|&start| Approach::new(shot, &windows, start, preset)).collect(),
        }
    }
}

impl Approach {
    fn new(shot: &Shot, windows: &[&WindowRequest], start: Start, preset: Preset) -> Self {
        let (budget, is_aimed) = (shot.bake.compaction, windows.iter().any(|window| window.aim.is_some()));
        let (gradients, buffer_weight, stop) = match (start, preset) {
            (Start::Guess, _) => (FROM_A_GUESS, TUNING.guessed_buffer_weight, Stop::Slowed),
            (_, Preset::Full) => (FROM_NO_FORCE, TUNING.buffer_weight, Stop::Error(TUNING.invisible_error)),
            (_, Preset::Draft) => (FOR_A_DRAFT, TUNING.buffer_weight, Stop::Error(TUNING.draft_error)),
            (_, Preset::Correction) => {
                (FROM_NO_FORCE, TUNING.corrected_buffer_weight, Stop::Share(TUNING.corrected_share))
            }
        };
        Self {
            // An aimed field must keep up with a target that the game moves.
            first_strength: usize::from(is_aimed),
            good_guess: match preset {
                Preset::Draft => 1.0,
                // A guess knows only the scene as written, so an ensemble always has something to add.
                _ if shot.bake.ensemble > 1 => f64::NEG_INFINITY,
                _ => TUNING.unoptimized_miss,
            },
            is_preconditioned: start == Start::NoForce && flies_freely(shot, windows),
            iterations: shot.bake.iterations,
            finish: match preset {
                Preset::Draft => Finish::Rounded,
                Preset::Correction => Finish::Compacted(budget.min(CORRECTION_BUDGET)),
                // An aim's samples share their keys and their rounding, so they are finished together.
                Preset::Full => Finish::Compacted(if is_aimed { 0.0 } else { budget }),
            },
            start,
            gradients,
            buffer_weight,
            stop,
        }
    }

    /// The same approach, cut short, for the candidates of a search.
    pub fn for_ranking(self) -> Self {
        Self { iterations: self.iterations.min(RANKING_ITERATIONS), finish: Finish::Ranked, ..self }
    }
}

/// Whether the preconditioner's model of particles in free flight fits these windows. It does not fit a loop,
/// whose every phase meets the same few keys, nor liquid that settles, which pressure moves, nor paths
/// alone, which ask only for a group's centre.
fn flies_freely(shot: &Shot, windows: &[&WindowRequest]) -> bool {
    let is_path = |edit: &Edit| matches!(edit.kind.aiming(&shot.scene.settings), Some(Aiming::Path(_)));
    windows.iter().all(|window| !window.is_loop() && window.settle == 0)
        && !windows.iter().flat_map(|window| &window.edits).all(is_path)
}
