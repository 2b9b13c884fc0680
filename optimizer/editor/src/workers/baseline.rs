//! The worker that simulates the scene with no forces.

use std::{sync::Arc, thread};

use spillway_bake::{scene::Scene, simulation::Timeline};
use spillway_core::Result;

use crate::{
    baseline::Baseline,
    frames,
    session::{Editor, Session},
};

/// Starts a new baseline if the document no longer describes the flow that it shows.
pub(super) fn keep_current(editor: &Arc<Editor>, session: &mut Session) {
    let (version, id) = (session.document.current().clone(), session.revision);
    let identity = version.flow_identity();
    if identity == session.baseline.identity {
        return;
    }
    session.baseline = Baseline::new(id, identity);
    session.forget_bake();
    let editor = editor.clone();
    thread::spawn(move || {
        if let Err(error) = editor.run_worker(|| simulate(&editor, &version.shot.scene, id)) {
            with_baseline(&editor, id, |baseline| baseline.frames.error = Some(error));
        }
    });
}

/// `None` once another baseline has taken this one's place.
fn with_baseline<T>(editor: &Editor, id: u64, change: impl FnOnce(&mut Baseline) -> T) -> Option<T> {
    editor.update(|session| (session.baseline.frames.id == id).then(|| change(&mut session.baseline)))
}

fn simulate(editor: &Editor, scene: &Scene, id: u64) -> Result<()> {
    let (options, steps) = (editor.devices.options(scene)?, scene.settings.steps);
    let mut timeline = Timeline::new(scene, options.device.backend(), options.cache.as_deref())?;
    let (mut state, setup) = (timeline.start().clone(), timeline.setup().clone());
    loop {
        let frame = frames::pack(&state, &setup, &[]);
        let kept = with_baseline(editor, id, |baseline| {
            baseline.setup = Some(setup.clone());
            baseline.warnings = timeline.all_warnings();
            baseline.warnings.extend(editor.devices.warning());
            // These change with the edits too, so the status takes them from the current version.
            baseline.warnings.retain(|warning| !scene.file_warnings.contains(warning));
            baseline.offer(&state);
            baseline.frames.push(frame)
        });
        if kept.transpose()?.is_none() || state.step == steps {
            return Ok(());
        }
        timeline.runner.advance(&mut state)?;
        timeline.passing(&state);
    }
}
