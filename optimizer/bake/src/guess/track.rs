//! Plans the smoothest motion that takes each particle through its targets.
//!
//! A particle's acceleration is a base, plus the least correction that meets its constraints. The
//! correction is linear in what the base misses them by, so particles with constraints at the same
//! steps share all the work.

use std::{collections::BTreeMap, ops::RangeInclusive, sync::Arc};

use glam::DVec3;
use spillway_core::Result;

use super::GuessContext;
use crate::{
    edits::{Figure, Keyframe, KeyframeTarget, Target, center_and_spread},
    matrix::inverse,
};

/// Acceleration fades over this share of a move at an end where the liquid rests, since keys cannot follow a jump.
const FADED_SHARE: f64 = 0.3;
/// In particle radii: figures in a row whose particles move less than this are one figure, held.
const SAME_PLACE: f64 = 3.0;
/// A move starts no earlier than this many times the time that it takes at 1.5 times gravity.
const LONGEST_MOVE: f64 = 2.5;
const LONG_LEAD: usize = 120;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Constraint {
    Position,
    Velocity,
    /// It falls straight down, which leaves the most room in a cup that is not quite where it was expected.
    Drop,
    /// It is at rest, and stays so until this step.
    Rest(usize),
}

/// A particle's state and acceleration at one step.
#[derive(Clone, Copy, Default)]
pub(super) struct Motion {
    pub position: DVec3,
    pub velocity: DVec3,
    pub acceleration: DVec3,
}

/// Particles with constraints at the same steps.
pub(super) struct Track {
    pub ids: Vec<u32>,
    pub steps: RangeInclusive<usize>,
    /// The figures that it rests in, and when.
    pub holds: Vec<(RangeInclusive<usize>, Arc<Figure>)>,
    /// Whether it is a group that follows a path, rather than particles with places of their own.
    pub is_group: bool,
    starts: Vec<Motion>,
    /// For each step, the motion with no correction, and each constraint's response in position, velocity and acceleration.
    base: Vec<Motion>,
    responses: Vec<Vec<[f64; 3]>>,
    /// For each particle, how much of each response it takes.
    amounts: Vec<Vec<DVec3>>,
}

/// A particle's id, its state when it sets out, and the value of each of its constraints.
type Constrained = (u32, Motion, Vec<DVec3>);

#[derive(Default)]
struct Demands {
    launch: usize,
    is_group: bool,
    values: BTreeMap<(usize, Constraint), DVec3>,
}

impl Track {
    /// `selected_at` is when a keyframe's liquid was picked, or `None` for a return to the baseline.
    pub fn all(
        keyframes: &[Keyframe],
        selected_at: &dyn Fn(&Keyframe) -> Option<usize>,
        context: &GuessContext,
    ) -> Result<Vec<Self>> {
        // One slug of a steady stream shows the way of them all.
        let slug = |edit: usize| {
            let own = keyframes.iter().filter(|keyframe| keyframe.edit == edit);
            own.max_by_key(|keyframe| (keyframe.targets().len(), keyframe.phase))
                .map(|keyframe| keyframe.phase)
        };
        let edits: std::collections::BTreeSet<_> = keyframes.iter().map(|keyframe| keyframe.edit).collect();
        let slugs: BTreeMap<_, _> = edits.into_iter().map(|edit| (edit, slug(edit))).collect();
        let (mut demands, mut holds) = (BTreeMap::<u32, Demands>::new(), Vec::new());
        for (index, keyframe) in keyframes.iter().enumerate() {
            if context.is_steady && Some(keyframe.phase) != slugs[&keyframe.edit] {
                continue;
            }
            let (constraint, is_group) = match keyframe.target {
                KeyframeTarget::Velocities(_) => (Constraint::Velocity, false),
                KeyframeTarget::Group(_) => (Constraint::Position, true),
                _ if keyframe.places().is_empty() => continue,
                _ => (Constraint::Position, false),
            };
            let (targets, selected) = (keyframe.targets(), selected_at(keyframe));
            let rest = rests_until(keyframe, &keyframes[index + 1..], context);
            if let (Some(until), KeyframeTarget::Figure(figure)) = (rest, &keyframe.target) {
                holds.push((targets[0].id, keyframe.first()..=until, figure.clone()));
            }
            let center = center_and_spread(targets, targets.iter().map(|target| target.wanted)).0;
            let launch = launch(keyframe, selected.filter(|_| is_group), context);
            let lands_later = |later: &Keyframe| {
                later.edit == keyframe.edit
                    && matches!(later.target, KeyframeTarget::Inside { .. })
                    && later.first() > keyframe.first()
            };
            let is_dropped = context.is_landing && is_group && keyframes[index + 1..].iter().any(lands_later);
            for target in targets {
                if selected.is_none() && !demands.contains_key(&target.id) {
                    continue;
                }
                let own =
                    demands.entry(target.id).or_insert(Demands { launch, is_group, ..Demands::default() });
                let is_held = own
                    .values
                    .keys()
                    .any(|held| matches!(held.1, Constraint::Rest(until) if until >= keyframe.first()));
                if !is_held {
                    let wanted = if is_group && own.is_group { center } else { target.wanted };
                    own.is_group &= is_group || constraint == Constraint::Velocity || selected.is_none();
                    own.values.insert((keyframe.first(), constraint), wanted);
                }
                if is_dropped {
                    own.values.insert((keyframe.first(), Constraint::Drop), DVec3::ZERO);
                }
                own.values
                    .extend(rest.map(|until| ((keyframe.first(), Constraint::Rest(until)), DVec3::ZERO)));
            }
        }

        let mut alike = BTreeMap::<_, Vec<_>>::new();
        let mut waiting: Vec<_> = demands.into_iter().collect();
        // A particle that is not yet emitted sets out when it is.
        for step in context.opens..context.record.steps().end {
            waiting.retain(|(_, own)| own.values.keys().all(|constraint| constraint.0 > step));
            if waiting.iter().any(|(_, own)| own.launch <= step) {
                let state = context.record.state(step)?;
                for (id, own) in
                    waiting.extract_if(.., |(id, own)| own.launch <= step && state.row_of(*id).is_some())
                {
                    let row = state.row_of(id).expect("it is there");
                    let start = Motion {
                        position: state.position(row),
                        velocity: state.velocity(row),
                        ..Motion::default()
                    };
                    let key = (step, own.is_group, own.values.keys().copied().collect::<Vec<_>>());
                    alike.entry(key).or_default().push((id, start, own.values.into_values().collect()));
                }
            }
        }
        let track = |((launch, is_group, constraints), particles): ((usize, bool, Vec<_>), Vec<_>)| {
            let mut track = Self::new(launch, is_group, &constraints, particles, context);
            let own = holds.iter().filter(|hold| track.ids.binary_search(&hold.0).is_ok());
            track.holds = own.map(|hold| (hold.1.clone(), hold.2.clone())).collect();
            track
        };
        Ok(alike.into_iter().map(track).collect())
    }

    fn new(
        launch: usize,
        is_group: bool,
        constraints: &[(usize, Constraint)],
        mut particles: Vec<Constrained>,
        context: &GuessContext,
    ) -> Self {
        let end = |&(step, constraint): &(usize, Constraint)| {
            if let Constraint::Rest(until) = constraint { until } else { step }
        };
        let last = constraints.iter().map(end).max().unwrap_or(launch);
        let center = Motion {
            position: mean(&particles, |one| one.1.position),
            velocity: mean(&particles, |one| one.1.velocity),
            ..Motion::default()
        };
        for index in (1..constraints.len()).filter(|&index| constraints[index].1 == Constraint::Drop) {
            let way = mean(&particles, |one| one.2[index - 1]) - center.position;
            let velocity = dropping(way, center.velocity, (constraints[index].0 - launch) as f64, context);
            particles.iter_mut().for_each(|one| one.2[index] = velocity);
        }
        let center_values: Vec<_> =
            (0..constraints.len()).map(|index| mean(&particles, |one| one.2[index])).collect();
        let is_position = |index: &usize| constraints[*index].1 == Constraint::Position;
        let positions: Vec<_> = (0..constraints.len()).filter(is_position).collect();
        if is_group {
            for (_, start, values) in &mut particles {
                start.velocity = center.velocity;
                positions.iter().for_each(|&index| {
                    values[index] = center_values[index] + start.position - center.position
                });
            }
        }
        // Liquid that is thrown beyond the window, or into a region, falls on its way. Any other is carried.
        let inner = context.bounds.grown(-context.cell / 2.0).flattened(context.setup.settings.dimension);
        let is_thrown = context.is_landing
            || positions.iter().any(|&index| !context.bounds.contains(center_values[index]));
        let gravity = context.setup.world.material.gravity;
        let freedom = freedom(launch..=last, constraints);
        let mut track = Self {
            ids: particles.iter().map(|one| one.0).collect(),
            starts: particles.iter().map(|one| one.1).collect(),
            steps: launch..=last,
            holds: Vec::new(),
            base: Vec::new(),
            responses: Vec::new(),
            amounts: Vec::new(),
            is_group,
        };
        // Where a throw leaves the window depends on the correction, so the two are found in turn.
        let mut reach = vec![1.0; last - launch];
        let mut weights = Vec::new();
        for round in (0..if is_thrown { 8 } else { 1 }).rev() {
            track.base =
                integrated((0..last - launch).map(|_| if is_thrown { gravity } else { DVec3::ZERO }));
            weights = track
                .respond(constraints, &reach.iter().zip(&freedom).map(|(a, b)| a * b).collect::<Vec<_>>());
            let amounts = track.amounts_for(&center, &center_values, constraints, &weights);
            for (index, reach) in reach.iter_mut().enumerate().filter(|_| round > 0) {
                let is_inside = inner.contains(track.motion_of(&center, &amounts, index).position);
                *reach = 0.3 * *reach + if is_inside { 0.7 } else { 0.0 };
            }
        }
        track.amounts =
            particles.iter().map(|one| track.amounts_for(&one.1, &one.2, constraints, &weights)).collect();
        track
    }

    /// Finds each constraint's response, and returns the inverse of their effects on each other.
    fn respond(&mut self, constraints: &[(usize, Constraint)], freedom: &[f64]) -> Vec<Vec<f64>> {
        let launch = *self.steps.start();
        let response = |&(step, constraint): &(usize, Constraint)| -> Vec<_> {
            let effect = |index: usize| match (step - launch).saturating_sub(index) {
                left if constraint == Constraint::Position => left as f64,
                left => f64::from(left > 0),
            };
            let motions = integrated(
                freedom.iter().enumerate().map(|(index, freedom)| DVec3::X * (freedom * effect(index))),
            );
            motions
                .into_iter()
                .map(|motion| [motion.position.x, motion.velocity.x, motion.acceleration.x])
                .collect()
        };
        self.responses = constraints.iter().map(response).collect();
        let row = |(index, &(step, constraint)): (usize, &(usize, Constraint))| {
            let effect = |response: &Vec<[f64; 3]>| {
                response[step - launch][usize::from(constraint != Constraint::Position)]
            };
            let mut row: Vec<_> = self.responses.iter().map(effect).collect();
            // Two constraints may say the same.
            row[index] = row[index] * (1.0 + 1e-10) + 1e-9;
            row
        };
        inverse(constraints.iter().enumerate().map(row).collect())
    }

    fn amounts_for(
        &self,
        start: &Motion,
        values: &[DVec3],
        constraints: &[(usize, Constraint)],
        weights: &[Vec<f64>],
    ) -> Vec<DVec3> {
        let miss = |(&(step, constraint), value): (&(usize, Constraint), &DVec3)| {
            let free = self.motion_of(start, &[], step - self.steps.start());
            value - if constraint == Constraint::Position { free.position } else { free.velocity }
        };
        let misses: Vec<_> = constraints.iter().zip(values).map(miss).collect();
        weights.iter().map(|row| row.iter().zip(&misses).map(|(&weight, miss)| miss * weight).sum()).collect()
    }

    fn motion_of(&self, start: &Motion, amounts: &[DVec3], index: usize) -> Motion {
        let mut motion = self.base[index];
        motion.position += start.position + start.velocity * index as f64;
        motion.velocity += start.velocity;
        for (response, amount) in self.responses.iter().zip(amounts) {
            let [position, velocity, acceleration] = response[index].map(|share| amount * share);
            motion = Motion {
                position: motion.position + position,
                velocity: motion.velocity + velocity,
                acceleration: motion.acceleration + acceleration,
            };
        }
        motion
    }

    /// Each particle's, at the step of the track that is nearest to `step`.
    pub fn motions(&self, step: f64) -> impl Iterator<Item = Motion> {
        let index =
            (step.round() as usize).clamp(*self.steps.start(), *self.steps.end()) - self.steps.start();
        self.starts
            .iter()
            .zip(&self.amounts)
            .map(move |(start, amounts)| self.motion_of(start, amounts, index))
    }
}

fn mean(particles: &[Constrained], value: impl Fn(&Constrained) -> DVec3) -> DVec3 {
    particles.iter().map(value).sum::<DVec3>() / particles.len() as f64
}

/// The velocity with which liquid drops into a mouth that lies `way` from it, `steps` after it sets out
/// with `velocity`. It falls as fast as the smoothest throw would, and no slower than from half that time.
fn dropping(way: DVec3, velocity: DVec3, steps: f64, context: &GuessContext) -> DVec3 {
    let gravity = context.setup.world.material.gravity;
    let (down, thrown) =
        (gravity.normalize_or_zero(), 1.5 * way / steps - velocity / 2.0 + gravity * steps / 4.0);
    down * thrown.dot(down).max(gravity.length() * steps / 2.0)
}

/// From rest at the origin: the state before each of `accelerations`, and after the last.
fn integrated(accelerations: impl Iterator<Item = DVec3>) -> Vec<Motion> {
    let (mut motions, mut motion) = (Vec::new(), Motion::default());
    for acceleration in accelerations {
        motion.acceleration = acceleration;
        motions.push(motion);
        motion.velocity += acceleration;
        motion.position += motion.velocity;
    }
    motions.push(motion);
    motions
}

/// For each step, how freely the acceleration may be corrected: not at all at rest, and little near it.
fn freedom(steps: RangeInclusive<usize>, constraints: &[(usize, Constraint)]) -> Vec<f64> {
    let (launch, last) = steps.into_inner();
    let rest = |&(step, constraint): &(usize, Constraint)| {
        if let Constraint::Rest(until) = constraint { Some((step, until)) } else { None }
    };
    let rests: Vec<_> = constraints.iter().filter_map(rest).collect();
    let at = |step: usize| {
        if rests.iter().any(|rest| (rest.0..rest.1).contains(&step)) {
            return 0.0;
        }
        let from = rests.iter().map(|rest| rest.1).filter(|&until| until <= step).max();
        let to = rests.iter().map(|rest| rest.0).filter(|&since| since > step).min();
        let fade = FADED_SHARE * (to.unwrap_or(last) - from.unwrap_or(launch)) as f64;
        let gaps = [from.map(|from| step + 1 - from), to.map(|to| to - step)];
        gaps.into_iter().flatten().fold(1.0, |freedom, gap| f64::min(freedom, gap as f64 / fade))
    };
    (launch..last).map(at).collect()
}

/// The step until which the liquid rests at `keyframe`'s places, if it does.
fn rests_until(keyframe: &Keyframe, later: &[Keyframe], context: &GuessContext) -> Option<usize> {
    let KeyframeTarget::Figure(figure) = &keyframe.target else {
        return keyframe.lasts().then_some(keyframe.last());
    };
    let is_same = |next: &&Keyframe| {
        let moves = keyframe
            .targets()
            .iter()
            .zip(next.targets())
            .map(|(a, b)| a.weight * a.wanted.distance(b.wanted));
        next.targets().len() == keyframe.targets().len()
            && moves.sum::<f64>() < SAME_PLACE * context.setup.radius()
    };
    let next = later.iter().find(|next| matches!(next.target, KeyframeTarget::Figure(_)));
    next.filter(is_same).map(Keyframe::first).or(figure.is_at_rest.then_some(keyframe.last()))
}

/// When liquid sets out for `keyframe`: a group when it is picked, and any other when the window opens,
/// unless that is far earlier than the move needs.
fn launch(keyframe: &Keyframe, picked: Option<usize>, context: &GuessContext) -> usize {
    if let Some(picked) = picked.filter(|picked| (context.opens..keyframe.first()).contains(picked)) {
        return picked;
    }
    let square = |target: &Target| target.weight * target.wanted.distance_squared(target.baseline);
    let distance = keyframe.places().iter().map(square).sum::<f64>().sqrt();
    let needed = (4.0 * distance / context.setup.world.material.gravity.length()).sqrt();
    let is_patient =
        keyframe.first() - context.opens <= LONG_LEAD || matches!(keyframe.target, KeyframeTarget::Figure(_));
    let lead = if is_patient { LONGEST_MOVE * LONGEST_MOVE * needed } else { needed };
    context
        .opens
        .max(keyframe.first().saturating_sub((lead as usize).max(LONG_LEAD / if is_patient { 1 } else { 4 })))
}
