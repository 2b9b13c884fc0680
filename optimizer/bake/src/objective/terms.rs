//! The terms that the solver measures, and what each counts for.

use crate::{
    edits::{Scale, Term, TermScale},
    shot::Weights,
    simulation::Setup,
    strategy::{Approach, Start},
    tuning::TUNING,
};

/// Around a first guess, a miss of this many tolerances costs at least 1.
const TOLERANCES: f64 = 2.0;

/// What one window's edits ask for.
#[derive(Clone)]
pub(crate) struct Demand {
    pub weights: Weights,
    /// Each edit's weight and scale.
    edits: Vec<(f64, Scale)>,
    /// How far they ask liquid to move, in solver units: their RMS, and at least a radius.
    pub distance: f64,
    /// The steps that the liquid has for it.
    pub steps: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// An edit's term, and whether it is the one that stands for the edit's error.
    Edit(Term, bool),
    Settle,
    /// The buffer's drift and the applied acceleration, which hold the forces back.
    Restraint,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WeightedTerm {
    pub role: Role,
    /// The factor that makes it dimensionless, times its share of the objective.
    pub share: f64,
    /// The scene's own weight, and any that the optimizer has added.
    pub weight: f64,
    pub limit: f64,
}

const UNUSED: WeightedTerm =
    WeightedTerm { role: Role::Settle, share: 0.0, weight: 0.0, limit: f64::INFINITY };

impl Demand {
    pub fn new(weights: Weights, edits: Vec<(f64, Scale)>, steps: usize, radius: f64) -> Self {
        let squares: f64 = edits.iter().map(|(_, scale)| scale.distance.powi(2)).sum();
        Self { distance: (squares / edits.len() as f64).sqrt().max(radius), weights, edits, steps }
    }

    /// A window has some terms for each edit, as many for each of `settle`'s two keyframes, and the buffer's.
    pub(super) fn term_count(&self) -> usize {
        (self.edits.len() + 2) * Term::COUNT + 1
    }

    fn terms(&self, share: f64, approach: &Approach) -> Vec<WeightedTerm> {
        let (mut terms, weights) = (vec![UNUSED; self.term_count()], self.weights);
        let total: f64 = self.edits.iter().map(|edit| edit.0).sum();
        for (number, (weight, scale)) in self.edits.iter().enumerate() {
            for (rank, &TermScale { term, size, limit }) in scale.terms.iter().enumerate() {
                let (role, share) = (Role::Edit(term, rank == 0), share * weight / total / size);
                // A guess has made the large move already, so what is left is weighed by the tolerance.
                let boost = if approach.start == Start::Guess && term == Term::Main {
                    (size / limit / TOLERANCES.powi(2)).max(1.0)
                } else {
                    1.0
                };
                terms[number * Term::COUNT + term as usize] =
                    WeightedTerm { role, share, weight: weights.edit * boost, limit };
            }
        }
        let (settle, per_square) = (self.edits.len() * Term::COUNT, share / self.distance.powi(2));
        for (term, factor) in [(settle, 1.0), (settle + Term::COUNT, TUNING.settled_steps.powi(2))] {
            terms[term] =
                WeightedTerm { share: TUNING.settle_weight * factor * per_square, weight: 1.0, ..UNUSED };
        }
        terms[self.term_count() - 1] = WeightedTerm {
            role: Role::Restraint,
            share: approach.buffer_weight * per_square,
            weight: weights.buffer,
            ..UNUSED
        };
        terms
    }
}

/// Each window's terms in turn, and then the effort over `particle_steps`.
pub(super) fn all_terms(
    demands: &[Demand],
    approach: &Approach,
    particle_steps: usize,
    setup: &Setup,
) -> Vec<WeightedTerm> {
    let mut terms: Vec<_> =
        demands.iter().flat_map(|demand| demand.terms(1.0 / demands.len() as f64, approach)).collect();
    let steady = demands.iter().map(|demand| 2.0 * demand.distance / (demand.steps as f64).powi(2));
    let usual = steady.fold(setup.world.material.gravity.length(), f64::max);
    let share = TUNING.effort_weight / usual.powi(2) / particle_steps.max(1) as f64;
    terms.push(WeightedTerm { role: Role::Restraint, share, weight: demands[0].weights.force, ..UNUSED });
    terms
}
