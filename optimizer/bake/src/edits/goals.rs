//! Turns keyframes into the solver's goals.

use glam::{DVec3, Vec3};
use spillway_core::geometry::Bounds;
use spillway_solver::{Entry, Goal, Measure};

use super::{
    keyframe::{Keyframe, KeyframeTarget},
    target::Target,
};
use crate::simulation::{Setup, State};

/// A keyframe that lasts is scored at no more than this many of its steps.
const MAX_SCORED_STEPS: usize = 24;
/// In particle radii: the strict term of a keep-out region begins this far outside it.
pub(super) const STRICT_MARGIN: f64 = 0.25;

/// The terms that one edit may have in the objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    /// Its error.
    Main,
    /// How far liquid is on the wrong side of a region's surface.
    Strict,
    /// The distance to places that lead liquid toward a figure, before the two overlap.
    Guide,
    /// The speed of liquid that should be at rest.
    Calm,
}

impl Term {
    pub const COUNT: usize = 4;
}

/// The free particles in one step of a localized simulation.
pub(crate) struct Members<'a> {
    /// The index and the id of each, in rising order.
    pub free: &'a [(u32, u32)],
    /// Where the step ends in the recorded flow.
    pub state: &'a State,
    /// The window's box, with its buffer.
    pub reach: Bounds,
}

impl Members<'_> {
    fn entries(&self, targets: &[Target], value: impl Fn(&Target) -> (f64, DVec3)) -> Vec<Entry> {
        let entry = |target: &Target| {
            let found = self.free.binary_search_by_key(&target.id, |member| member.1).ok()?;
            let (weight, wanted) = value(target);
            Some(Entry { member: self.free[found].0, weight: weight as f32, target: wanted.as_vec3() })
        };
        targets.iter().filter_map(entry).collect()
    }
}

impl Keyframe {
    /// Its goals at the members' step. Over all its steps they add up to `share` times a mean, or
    /// for a keep-out region a sum. `outside` keeps a region's grid from one call to the next.
    pub fn goals(
        &self,
        members: &Members,
        first_term: usize,
        share: f64,
        setup: &Setup,
        outside: &mut Option<Measure>,
    ) -> Vec<Goal> {
        let (step, span) = (members.state.step, self.last() - self.first());
        let stride = match self.target {
            KeyframeTarget::KeepOut { .. } => 1,
            _ => span.div_ceil(MAX_SCORED_STEPS).max(1),
        };
        if !self.steps.contains(&step)
            || !((step - self.first()).is_multiple_of(stride) || step == self.last())
        {
            return Vec::new();
        }
        let mean = share / (span.div_ceil(stride) + 1) as f64;
        let goal = |term: Term, measure, entries| Goal { term: first_term + term as usize, measure, entries };
        let wanted =
            || members.entries(&self.allowed_targets(), |target| (mean * target.weight, target.wanted));
        match &self.target {
            KeyframeTarget::Positions(_) | KeyframeTarget::Group(_) => {
                vec![goal(Term::Main, Measure::Position, wanted())]
            }
            KeyframeTarget::Velocities(_) => vec![goal(Term::Main, Measure::Velocity, wanted())],
            KeyframeTarget::Current { region, flow } => {
                let place = |&(member, id): &(u32, u32)| {
                    Some((member, members.state.position(members.state.row_of(id)?)))
                };
                let inside: Vec<_> = members
                    .free
                    .iter()
                    .filter_map(place)
                    .filter(|place| region.distance(step, place.1) < 0.0)
                    .collect();
                let weight = (mean / inside.len() as f64) as f32;
                let entry =
                    |&(member, at)| Entry { member, weight, target: flow.transform_point3(at).as_vec3() };
                vec![goal(Term::Main, Measure::Velocity, inside.iter().map(entry).collect())]
            }
            KeyframeTarget::KeepOut { region, margin } => {
                let region = region.primitive().expect("a keep-out region is convex");
                let entry = |&(member, _)| Entry { member, weight: share as f32, target: Vec3::ZERO };
                let keep_out = |(term, margin)| {
                    goal(term, Measure::KeepOut { region, margin }, members.free.iter().map(entry).collect())
                };
                [(Term::Main, *margin), (Term::Strict, STRICT_MARGIN * setup.radius())].map(keep_out).into()
            }
            KeyframeTarget::Inside { region, .. } => {
                outside.take_if(|_| !region.is_still());
                let measure =
                    outside.get_or_insert_with(|| region.outside_measure(step, members.reach, 0.0, setup));
                vec![goal(Term::Strict, measure.clone(), wanted())]
            }
            KeyframeTarget::Figure(figure) => {
                let measure = Measure::Density {
                    grid: figure.grid,
                    target: figure.density.clone(),
                    scale: mean * figure.scale,
                };
                let masses = members.entries(&figure.guide, |_| (figure.mass, DVec3::ZERO));
                let mut goals = vec![goal(Term::Main, measure, masses)];
                if !figure.is_rebased {
                    goals.push(goal(Term::Guide, Measure::Position, wanted()));
                    return goals;
                }
                let measure = outside
                    .get_or_insert_with(|| figure.region.outside_measure(step, members.reach, 0.0, setup));
                goals.push(goal(Term::Strict, measure.clone(), wanted()));
                if figure.is_at_rest && figure.flow == 0.0 {
                    let still = members.entries(&figure.guide, |target| (mean * target.weight, DVec3::ZERO));
                    goals.push(goal(Term::Calm, Measure::Velocity, still));
                }
                goals
            }
        }
    }
}

/// What the solver charges for a particle that is `depth` on the wrong side of a surface.
pub(super) fn depth_cost(depth: f64) -> f64 {
    depth.max(0.0).hypot(1.0) - 1.0
}
