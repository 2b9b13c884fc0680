//! Watches the states of a run, and notes how far each keyframe is from its target.

use std::collections::{BTreeMap, HashSet};

use glam::DVec3;
use spillway_core::Result;

use super::{
    goals::depth_cost,
    keyframe::{Keyframe, KeyframeTarget, mean_square_miss},
    target::center_and_spread,
};
use crate::simulation::{BaselineRecord, State};

/// In kernel radii: the scale at which a current is judged.
const FLOW_CELL: f64 = 2.0;

/// A keyframe, and what a run did at its steps.
#[derive(Clone, Debug)]
pub(crate) struct Observed {
    pub keyframe: Keyframe,
    /// Each target's particle as last seen, so that draining one does not hide its error.
    pub seen: Vec<DVec3>,
    steps: usize,
    /// The squared error, summed over steps.
    squares: f64,
    /// The part of it that the verdict rests on, at the worst step.
    worst_felt: f64,
    /// The particles that were ever on the wrong side of a region's surface.
    pub strays: HashSet<u32>,
    /// The most of them at one step.
    pub most_strays: usize,
    /// The objective's cost of those particles, summed over steps.
    pub cost: f64,
    /// The lowest at any step, for a figure.
    pub overlap: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Meter {
    /// In time order.
    pub observed: Vec<Observed>,
    /// A particle's, in solver units. It counts as inside a region that it touches.
    radius: f64,
}

impl Meter {
    pub fn new(keyframes: impl IntoIterator<Item = Keyframe>, radius: f64) -> Self {
        Self { observed: keyframes.into_iter().map(Observed::new).collect(), radius }
    }

    /// The run that the keyframes were made from.
    pub fn before(keyframes: Vec<Keyframe>, radius: f64, record: &BaselineRecord) -> Result<Self> {
        let mut meter = Self::new(keyframes, radius);
        // Targets know their baseline at one step, and it may be another solver's.
        let is_known = |keyframe: &Keyframe| {
            use KeyframeTarget::{Group, Positions, Velocities};
            !keyframe.lasts() && matches!(keyframe.target, Positions(_) | Group(_) | Velocities(_))
        };
        let (known, mut rest): (Vec<_>, Vec<_>) =
            meter.observed.iter_mut().partition(|one| is_known(&one.keyframe));
        known.into_iter().for_each(Observed::compare_seen);
        for step in record.steps() {
            if rest.iter().any(|one| one.keyframe.steps.contains(&step)) {
                let state = record.state(step)?;
                rest.iter_mut().for_each(|one| one.observe(&state, radius));
            }
        }
        Ok(meter)
    }

    /// A meter for another run against the same keyframes.
    pub fn fresh(&self) -> Self {
        Self::new(self.keyframes().cloned(), self.radius)
    }

    pub fn keyframes(&self) -> impl Iterator<Item = &Keyframe> + Clone {
        self.observed.iter().map(|one| &one.keyframe)
    }

    pub fn of_edit(&self, edit: usize) -> Vec<Observed> {
        self.observed.iter().filter(|one| one.keyframe.edit == edit).cloned().collect()
    }

    pub fn last_step(&self) -> usize {
        self.keyframes().map(Keyframe::last).max().unwrap_or(0)
    }

    pub fn observe(&mut self, state: &State) {
        self.observed.iter_mut().for_each(|one| one.observe(state, self.radius));
    }
}

impl Observed {
    fn new(keyframe: Keyframe) -> Self {
        Self {
            seen: keyframe.targets().iter().map(|target| target.baseline).collect(),
            steps: 0,
            squares: 0.0,
            worst_felt: 0.0,
            strays: HashSet::new(),
            most_strays: 0,
            cost: 0.0,
            overlap: 1.0,
            keyframe,
        }
    }

    /// The RMS error of some keyframes over their steps, in solver units.
    pub fn rms(all: &[Self]) -> f64 {
        Self::root_of_mean(all, |one| one.squares / one.steps as f64)
    }

    /// The same at each one's worst step, without what the edit does not care about.
    pub fn felt_rms(all: &[Self]) -> f64 {
        Self::root_of_mean(all, |one| one.worst_felt)
    }

    fn root_of_mean(all: &[Self], square: fn(&Self) -> f64) -> f64 {
        let means: Vec<_> = all.iter().filter(|one| one.steps > 0).map(square).collect();
        (means.iter().sum::<f64>() / means.len().max(1) as f64).sqrt()
    }

    fn observe(&mut self, state: &State, radius: f64) {
        if !self.keyframe.steps.contains(&state.step) {
            return;
        }
        let is_velocity = matches!(self.keyframe.target, KeyframeTarget::Velocities(_));
        for (target, seen) in self.keyframe.targets().iter().zip(&mut self.seen) {
            if let Some(row) = state.row_of(target.id) {
                *seen = if is_velocity { state.velocity(row) } else { state.position(row) };
            }
        }
        let step = state.step;
        match &self.keyframe.target {
            KeyframeTarget::Positions(_) | KeyframeTarget::Group(_) | KeyframeTarget::Velocities(_) => {
                self.compare_seen()
            }
            KeyframeTarget::Current { region, flow } => {
                // A viewer sees the flow, not the jitter of single particles, so misses are averaged by cell.
                let (mut cells, mut squares) = (BTreeMap::<[i32; 3], (DVec3, f64)>::new(), 0.0);
                for row in (0..state.len()).filter(|&row| region.distance(step, state.position(row)) < 0.0) {
                    let miss = state.velocity(row) - flow.transform_point3(state.position(row));
                    let cell =
                        cells.entry((state.position(row) / FLOW_CELL).floor().as_ivec3().into()).or_default();
                    (*cell, squares) = ((cell.0 + miss, cell.1 + 1.0), squares + miss.length_squared());
                }
                let count: f64 = cells.values().map(|cell| cell.1).sum();
                if count > 0.0 {
                    let felt: f64 = cells.values().map(|(sum, count)| sum.length_squared() / count).sum();
                    self.add(squares / count, felt / count);
                }
            }
            KeyframeTarget::KeepOut { region, .. } => {
                let depths =
                    (0..state.len()).map(|row| (state.ids[row], -region.distance(step, state.position(row))));
                self.add_strays(depths.filter(|stray| stray.1 > 0.0).collect());
            }
            KeyframeTarget::Inside { region, particles } => {
                let depths = particles
                    .iter()
                    .zip(&self.seen)
                    .map(|(target, &at)| (target.id, region.distance(step, at)));
                self.add_strays(depths.filter(|stray| stray.1 > radius).collect());
            }
            KeyframeTarget::Figure(figure) => {
                // Any liquid may fill a figure, since a viewer cannot tell one particle from another.
                let liquid = figure.nearest_rows(state);
                let positions: Vec<_> = liquid.iter().map(|&(_, row)| state.position(row)).collect();
                let (square, overlap) =
                    figure.compare(if figure.takes_any_liquid { &positions } else { &self.seen });
                let inside = liquid.iter().filter(|nearest| nearest.0 <= radius).count();
                self.most_strays = self.most_strays.max(figure.guide.len() - inside);
                self.overlap = self.overlap.min(overlap);
                self.add(square, square);
            }
        }
    }

    fn compare_seen(&mut self) {
        let targets = self.keyframe.targets();
        let square = mean_square_miss(targets, &self.seen);
        let mut felt = mean_square_miss(&self.keyframe.allowed_targets(), &self.seen);
        if matches!(self.keyframe.target, KeyframeTarget::Group(_)) {
            let (center, spread) = center_and_spread(targets, self.seen.iter().copied());
            let (wanted, allowed) = center_and_spread(targets, targets.iter().map(|target| target.wanted));
            felt = center.distance_squared(wanted) + (spread - allowed).max(0.0).powi(2);
        }
        self.add(square, felt);
    }

    fn add(&mut self, square: f64, felt: f64) {
        (self.steps, self.squares, self.worst_felt) =
            (self.steps + 1, self.squares + square, self.worst_felt.max(felt));
    }

    /// Each stray is an id and a depth.
    fn add_strays(&mut self, strays: Vec<(u32, f64)>) {
        self.most_strays = self.most_strays.max(strays.len());
        self.cost += strays.iter().map(|stray| depth_cost(stray.1)).sum::<f64>();
        self.strays.extend(strays.iter().map(|stray| stray.0));
        if !strays.is_empty() {
            let square = strays.iter().map(|stray| stray.1 * stray.1).sum::<f64>() / strays.len() as f64;
            self.add(square, square);
        }
    }
}
