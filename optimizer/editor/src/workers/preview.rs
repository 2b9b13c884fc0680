//! In a large scene, a draft of the windows that have changed, shown within the frames of the last result.

use std::{collections::BTreeMap, sync::Arc};

use spillway_bake::{Baking, Monitor, SolveOptions, simulation::State};
use spillway_core::Result;
use spillway_runtime::Instance;

use crate::{
    frames::{self, FrameStore, Packed},
    replay::{Forces, Replayed},
    session::Editor,
    version::Version,
};

/// In a scene with fewer particles, the bake's own first iterations are replayed about as soon.
const LARGE_SCENE: usize = 30_000;

/// `None` if the scene is small, or has no earlier result, or no window has changed since.
pub(super) fn preview(
    editor: &Editor,
    bake: u64,
    version: &Arc<Version>,
    monitor: &dyn Monitor,
) -> Result<Option<Replayed>> {
    let Some(earlier) = editor.lock().result.as_ref().map(|result| result.forces.clone()) else {
        return Ok(None);
    };
    let is_whole = earlier.template.windows().len() >= earlier.version.shot.windows.len();
    let is_same =
        |&index: &usize| is_whole && earlier.version.window_table(index) == version.window_table(index);
    let kept: Vec<_> = (0..version.shot.windows.len()).filter(is_same).collect();
    if version.shot.scene.estimated_particles() < LARGE_SCENE || kept.len() == version.shot.windows.len() {
        return Ok(None);
    }
    let usual = editor.devices.options(&version.shot.scene)?;
    let options = SolveOptions { start_from: Some(earlier.template), is_draft: true, ..usual };
    // A first picture shows the aim at rest, and an aimed window would need the whole scene.
    let mut shot = version.shot.aimed(glam::DVec3::ZERO);
    shot.windows.iter_mut().for_each(|window| window.aim = None);
    let (mut baking, mut parts) = (Baking::new(&shot, &options, monitor)?, BTreeMap::<_, Vec<State>>::new());
    baking.solve_all_but(&kept, |part| parts.entry(part.step).or_default().push(part.clone()))?;
    let (setup, template) = (baking.baseline().setup().clone(), baking.finish(0, |_| ())?.0);

    let opens = template.windows().iter().map(|window| setup.settings.steps_in(window.timing().start));
    let (first, last) = (opens.min().unwrap_or(0) + 1, parts.keys().next_back().copied().unwrap_or(0));
    let (id, known): (_, Vec<_>) = editor.update(|session| {
        let frame = |step| {
            let edited = session.result.as_ref().and_then(|result| result.frames.frame(step));
            edited.or_else(|| session.baseline.frames.frame(step))
        };
        (session.revision, (first..=last).map_while(frame).collect())
    });
    let (mut store, mut instance) = (FrameStore::new(id, first), Instance::new(&template));
    for (step, frame) in (first..).zip(known) {
        instance.prepare((step - 1) as f64 * setup.settings.dt, setup.settings.dt);
        let arrows: Vec<_> = instance.arrows().collect();
        let patched = |frame: Arc<[u8]>, part| frames::patch(Packed(&frame), part, &setup, &arrows);
        store.push(parts.get(&step).into_iter().flatten().fold(frame, patched))?;
    }
    let forces = Forces { bake, version: version.clone(), template, is_draft: true };
    Ok(Some(Replayed { frames: store, sources: BTreeMap::new(), forces, aim: glam::DVec3::ZERO }))
}
