//! What a window does to liquid that its edits do not ask for.

use foldhash::HashSet;
use glam::DVec3;
use spillway_core::{
    Diagnostic,
    geometry::{Bounds, Closest, Shape},
    statistics::figure,
};

use super::{Displacement, Judge};
use crate::{
    edits::{Keyframe, KeyframeTarget},
    scene::{Obstacle, Scene},
    simulation::State,
};

/// In particle radii: liquid is displaced if the baseline has none this near.
const DISPLACED: f64 = 4.0;
/// In particle radii per step: liquid in a pool is slower than the first, and a heap, unlike a splash, than the second.
const STILL: f64 = 0.1;
const SLOW: f64 = 0.3;
/// A pool is heaped up if this many of its particles, and this share of them, are displaced.
const HEAPED_PARTICLES: usize = 20;
const HEAPED_SHARE: f64 = 0.04;
/// Fewer particles than this beside a vessel are not a spill.
const FEWEST_SPILT: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct SideEffects {
    pub displaced: Displacement,
    pub is_heaped: bool,
    pub warnings: Vec<Diagnostic>,
}

impl SideEffects {
    /// `start` is the scene at step 0, and `state` is the replay at the step of the judge's baseline.
    pub fn measure(judge: &Judge, scene: &Scene, start: &State, state: &State) -> Self {
        let mut effects = Self::displacement(judge, state);
        for keyframe in judge.before.keyframes() {
            let spills =
                scene.obstacles.iter().filter_map(|vessel| spill(judge, keyframe, vessel, start, state));
            effects.warnings.extend(spills.take(1));
        }
        effects
    }

    /// A viewer cannot tell particles apart, so only liquid that is where the baseline has none counts.
    fn displacement(judge: &Judge, state: &State) -> Self {
        let (baseline, setup) = (&*judge.baseline, &judge.setup);
        let named: HashSet<_> =
            judge.edit_keyframes().flat_map(Keyframe::targets).map(|one| one.id).collect();
        // A loop steers all of a stream, of which its keyframes name only a stretch.
        let steers_a_stream = judge.before.keyframes().any(|keyframe| keyframe.phase > 0);
        let regions: Vec<_> = judge.before.keyframes().filter_map(Keyframe::wet_region).collect();
        let wet = Closest::among((0..baseline.len()).map(|row| (row, baseline.position(row))));
        let (mut effects, mut pool, mut heap) = (Self::default(), 0, 0);
        for (row, id) in baseline.ids.iter().enumerate().filter(|(_, id)| !named.contains(id)) {
            let is_still = baseline.velocity(row).length() < STILL * setup.radius();
            let Some(now) = state.row_of(*id).filter(|_| is_still || !steers_a_stream) else { continue };
            let at = state.position(now);
            if !judge.zone.contains(at) {
                continue;
            }
            pool += usize::from(is_still);
            let gap = wet.to(at, 1)[0].0;
            let is_asked_for =
                || regions.iter().any(|one| one.distance(state.step, at) < DISPLACED * setup.radius());
            if gap > DISPLACED * setup.radius() && !is_asked_for() {
                heap += usize::from(is_still && state.velocity(now).length() < SLOW * setup.radius());
                effects.displaced.particles += 1;
                effects.displaced.distance = effects.displaced.distance.max(gap * setup.units.length);
            }
        }
        // Liquid that is cleared from a keep-out region has to go somewhere.
        let is_cleared =
            judge.before.keyframes().any(|one| matches!(one.target, KeyframeTarget::KeepOut { .. }));
        effects.is_heaped =
            !is_cleared && heap >= HEAPED_PARTICLES.max((HEAPED_SHARE * pool as f64) as usize);
        if effects.is_heaped {
            let distance = effects.displaced.distance;
            let message = format!(
                "this window's forces also move {heap} particles of still liquid, up to {} from where it lies without them",
                figure(distance)
            );
            let warning = judge.request.place.warning("pool_displaced", message);
            effects.warnings.push(warning.with("particles", heap).with("distance", distance));
        }
        effects
    }
}

/// A keep-out region beside a vessel is most likely meant to stop a spill, and may only send it another way.
fn spill(
    judge: &Judge,
    keyframe: &Keyframe,
    vessel: &Obstacle,
    start: &State,
    state: &State,
) -> Option<Diagnostic> {
    let KeyframeTarget::KeepOut { region, .. } = &keyframe.target else { return None };
    let (setup, up) = (&judge.setup, judge.setup.settings.up().abs());
    let may_hold = vessel.shapes.len() > 1 || matches!(vessel.shapes[0], Shape::Mesh(_));
    let boxes = vessel.shapes.iter().map(|shape| setup.units.bounds(shape.bounds(setup.settings.dimension)));
    let (bounds, dry) = (boxes.reduce(Bounds::union)?, region.bounds(0));
    let is_over = |at: DVec3| bounds.grown(setup.radius()).contains(at + up * (bounds.center() - at));
    let half_width = (bounds.size() * (1.0 - up)).max_element() / 2.0;
    let is_beside = !is_over(dry.center()) && !bounds.grown(half_width).intersection(dry).is_empty();
    let holds_all = !start.is_empty() && (0..start.len()).all(|row| is_over(start.position(row)));
    if !(may_hold && vessel.motion.is_still() && is_beside && holds_all) {
        return None;
    }
    let has_left = |&&id: &&u32| state.row_of(id).is_some_and(|row| !is_over(state.position(row)));
    let spilt = start.ids.iter().filter(has_left).count();
    let message = format!(
        "{spilt} particles still spill from the obstacle at {}, beside this region; a `keep_in` edit would hold them all",
        vessel.place.location
    );
    let warning = judge.request.edits[keyframe.edit].place.warning("still_spills", message);
    (spilt >= FEWEST_SPILT).then(|| warning.with("particles", spilt).with("obstacle", &vessel.place.path))
}
