//! Watches the states of a run, and notes how far each keyframe is from its target.

mod figure;
mod later;
mod occupancy;
mod parts;
mod retention;

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use figure::FigureGauge;
pub(crate) use figure::FigureSighting;
use glam::DVec3;
use later::Reselection;
use retention::Retention;
use spillway_core::{Result, geometry::Bounds};

use super::{
    edit::Edit,
    goals::depth_cost,
    keyframe::{Keyframe, KeyframeTarget, mean_square_miss},
    target::center_and_spread,
};
use crate::simulation::{BaselineRecord, Setup, State};

/// A figure that lasts is looked at about this often, and at its last step.
const FIGURE_LOOKS: usize = 48;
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
    worst_visible: f64,
    /// The particles that were ever on the wrong side of a region's surface.
    pub strays: HashSet<u32>,
    /// The most of them at one step.
    pub most_strays: usize,
    /// The objective's cost of those particles, summed over steps.
    pub cost: f64,
    /// For a figure.
    pub figure: Option<FigureSighting>,
    gauge: Option<Arc<FigureGauge>>,
    /// For a current: how many particles were in it at each step.
    pub counts: Vec<usize>,
    /// On the first keyframe of an edit that keeps all liquid in a region.
    pub retention: Option<Retention>,
    reselection: Option<Reselection>,
}

/// One window in the run without its forces, in solver units.
pub(crate) struct Baseline<'a> {
    pub setup: &'a Arc<Setup>,
    pub record: &'a BaselineRecord,
    pub edits: &'a [Edit],
    /// The window's box with its buffer. The record has all liquid that is in it.
    pub zone: Bounds,
    /// The last step before any force.
    pub opens: usize,
    /// The particles that edits have selected, each list with its edit's number if that is of this window.
    pub selected: Vec<(Option<usize>, &'a [u32])>,
}

impl Baseline<'_> {
    /// At the nearest step that was recorded.
    pub fn state(&self, step: usize) -> Result<Cow<'_, State>> {
        self.record.state(step.clamp(self.record.steps().start, self.record.steps().end - 1))
    }

    fn selected_by_others(&self, edit: usize) -> foldhash::HashSet<u32> {
        self.selected.iter().filter(|one| one.0 != Some(edit)).flat_map(|one| one.1).copied().collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Meter {
    /// In time order.
    pub observed: Vec<Observed>,
    /// For a loop: the spans of steps that follow, each with its last step.
    later: Vec<(usize, Vec<Observed>)>,
    /// What each edit's [`Retention`] knew when the window opened, for runs that start there.
    at_opening: Vec<(usize, Retention)>,
    /// A particle's, in solver units. It counts as inside a region that it touches.
    radius: f64,
}

impl Meter {
    pub fn new(keyframes: impl IntoIterator<Item = Keyframe>, radius: f64) -> Self {
        Self {
            observed: keyframes.into_iter().map(Observed::new).collect(),
            later: Vec::new(),
            at_opening: Vec::new(),
            radius,
        }
    }

    /// The run that the keyframes were made from.
    pub fn before(keyframes: Vec<Keyframe>, baseline: &Baseline) -> Result<Self> {
        let (record, radius) = (baseline.record, baseline.setup.radius());
        let mut meter = Self::new(keyframes.clone(), radius);
        for (index, one) in meter.observed.iter_mut().enumerate() {
            let keyframe = &keyframes[index];
            let is_first = keyframes[..index].iter().all(|earlier| earlier.edit != keyframe.edit);
            match (&keyframe.target, baseline.edits.get(keyframe.edit)) {
                (KeyframeTarget::Figure(figure), _) => {
                    one.gauge = Some(Arc::new(FigureGauge::new(figure, keyframe, &keyframes, baseline)?));
                }
                // An edit that selects nothing is about all the liquid that comes into its region.
                (KeyframeTarget::Inside { .. }, Some(edit)) if is_first && edit.parts().select.is_none() => {
                    let from = if edit.when.lasts { edit.when.first() - 1 } else { 0 };
                    one.retention = Some(Retention::new(from, keyframe.last(), baseline.opens));
                }
                _ => {}
            }
        }
        // Targets know their baseline at one step, and it may be another solver's.
        let is_known = |keyframe: &Keyframe| {
            use KeyframeTarget::{Group, Positions, Velocities};
            !keyframe.lasts() && matches!(keyframe.target, Positions(_) | Group(_) | Velocities(_))
        };
        let (known, mut rest): (Vec<_>, Vec<_>) =
            meter.observed.iter_mut().partition(|one| is_known(&one.keyframe));
        known.into_iter().for_each(Observed::compare_seen);
        for step in record.steps() {
            if rest.iter().any(|one| (one.first_step()..=one.keyframe.last()).contains(&step)) {
                let state = record.state(step)?;
                rest.iter_mut().for_each(|one| one.observe(&state, radius));
            }
            if step == baseline.opens {
                let known = rest.iter().filter_map(|one| Some((one.keyframe.edit, one.retention.clone()?)));
                meter.at_opening = known.collect();
            }
        }
        Ok(meter)
    }

    /// A meter for another run against the same keyframes.
    pub fn fresh(&self) -> Self {
        let fresh = |one: &Observed| {
            let known = self.at_opening.iter().find(|known| known.0 == one.keyframe.edit);
            let retention = one
                .retention
                .as_ref()
                .map(|own| known.map_or_else(|| own.emptied(), |known| known.1.clone()));
            Observed { retention, ..one.renewed(one.keyframe.clone()) }
        };
        Self {
            observed: self.observed.iter().map(fresh).collect(),
            later: Vec::new(),
            at_opening: self.at_opening.clone(),
            radius: self.radius,
        }
    }

    /// The keyframes that were optimized, and then each later span of a loop.
    pub fn spans(&self) -> impl Iterator<Item = &[Observed]> {
        [&self.observed[..]].into_iter().chain(self.later.iter().map(|span| &span.1[..]))
    }

    pub fn later_spans(&self) -> &[(usize, Vec<Observed>)] {
        &self.later
    }

    /// Ends the later spans at `step`, for a run that could not go on.
    pub fn cut_short(&mut self, step: usize) {
        self.later.iter_mut().for_each(|span| span.0 = span.0.min(step));
    }

    pub fn keyframes(&self) -> impl Iterator<Item = &Keyframe> + Clone {
        self.observed.iter().map(|one| &one.keyframe)
    }

    pub fn of_edit(&self, edit: usize) -> Vec<Observed> {
        self.observed.iter().filter(|one| one.keyframe.edit == edit).cloned().collect()
    }

    /// The first step that it needs to see. A run that starts later is taken to be the baseline until then.
    pub fn first_step(&self) -> usize {
        self.observed.iter().map(Observed::first_step).min().unwrap_or(usize::MAX)
    }

    pub fn last_step(&self) -> usize {
        self.keyframes().map(Keyframe::last).chain(self.later.last().map(|span| span.0)).max().unwrap_or(0)
    }

    pub fn observe(&mut self, state: &State) {
        let later = self.later.iter_mut().flat_map(|span| &mut span.1);
        self.observed.iter_mut().chain(later).for_each(|one| one.observe(state, self.radius));
    }
}

impl Observed {
    fn new(keyframe: Keyframe) -> Self {
        Self {
            seen: keyframe.targets().iter().map(|target| target.baseline).collect(),
            steps: 0,
            squares: 0.0,
            worst_visible: 0.0,
            strays: HashSet::new(),
            most_strays: 0,
            cost: 0.0,
            figure: None,
            gauge: None,
            counts: Vec::new(),
            retention: None,
            reselection: None,
            keyframe,
        }
    }

    /// Nothing seen yet of a `keyframe` that has this one's target.
    fn renewed(&self, keyframe: Keyframe) -> Self {
        Self { gauge: self.gauge.clone(), ..Self::new(keyframe) }
    }

    fn first_step(&self) -> usize {
        self.retention.as_ref().map_or(self.keyframe.first(), |retention| retention.from)
    }

    /// The RMS error of some keyframes over their steps, in solver units.
    pub fn rms(all: &[Self]) -> f64 {
        Self::root_of_mean(all, |one| one.squares / one.steps as f64)
    }

    /// The RMS of the error that a viewer sees, at each keyframe's worst step. It leaves out mixing and jitter.
    pub fn visible_rms(all: &[Self]) -> f64 {
        Self::root_of_mean(all, |one| one.worst_visible)
    }

    fn root_of_mean(all: &[Self], square: fn(&Self) -> f64) -> f64 {
        let means: Vec<_> = all.iter().filter(|one| one.steps > 0).map(square).collect();
        (means.iter().sum::<f64>() / means.len().max(1) as f64).sqrt()
    }

    fn observe(&mut self, state: &State, radius: f64) {
        if let (Some(retention), KeyframeTarget::Inside { region, .. }) =
            (&mut self.retention, &self.keyframe.target)
        {
            retention.observe(region, state, radius);
        }
        if let Some(reselection) = self.reselection.as_ref().filter(|one| one.step == state.step) {
            self.keyframe.target = reselection.applied(&self.keyframe.target, state);
            self.seen = self.keyframe.targets().iter().map(|target| target.baseline).collect();
        }
        // No baseline says where liquid that is selected in this run would drain, so it is followed on its way.
        let first = self.reselection.as_ref().map_or(self.keyframe.first(), |one| one.step);
        if !(first..=self.keyframe.last()).contains(&state.step) {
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
            _ if step < self.keyframe.first() => {}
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
                self.counts.push(count as usize);
                if count > 0.0 {
                    let visible: f64 = cells.values().map(|(sum, count)| sum.length_squared() / count).sum();
                    self.add(squares / count, visible / count);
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
                let stride = (self.keyframe.last() - self.keyframe.first()).div_ceil(FIGURE_LOOKS).max(1);
                if !(step - self.keyframe.first()).is_multiple_of(stride) && step < self.keyframe.last() {
                    return;
                }
                // Any liquid may fill a figure, since a viewer cannot tell one particle from another.
                let shaped: Cow<[DVec3]> = match figure.takes_any_liquid {
                    true => figure.nearest_rows(state).iter().map(|&(_, row)| state.position(row)).collect(),
                    false => self.seen[..].into(),
                };
                let (square, overlap) = figure.compare(&shaped);
                let sighting = self.gauge.as_ref().map(|gauge| gauge.look(figure, state, &shaped, overlap));
                self.figure = self.figure.into_iter().chain(sighting).reduce(FigureSighting::worse);
                self.add(square, square);
            }
        }
    }

    fn compare_seen(&mut self) {
        let targets = self.keyframe.targets();
        let square = mean_square_miss(targets, &self.seen);
        let mut visible = mean_square_miss(&self.keyframe.allowed_targets(), &self.seen);
        if matches!(self.keyframe.target, KeyframeTarget::Group(_)) {
            let (center, spread) = center_and_spread(targets, self.seen.iter().copied());
            let (wanted, allowed) = center_and_spread(targets, targets.iter().map(|target| target.wanted));
            visible = center.distance_squared(wanted) + (spread - allowed).max(0.0).powi(2);
        }
        self.add(square, visible);
    }

    fn add(&mut self, square: f64, visible: f64) {
        (self.steps, self.squares, self.worst_visible) =
            (self.steps + 1, self.squares + square, self.worst_visible.max(visible));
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
