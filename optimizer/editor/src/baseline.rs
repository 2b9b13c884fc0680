//! The worker that simulates the scene with no forces.

use std::{collections::BTreeMap, sync::Arc, thread};

use spillway_bake::{
    scene::Scene,
    simulation::{Setup, State, Timeline},
};
use spillway_core::Result;

use super::{
    document::Version,
    reel::{self, Reel},
    session::{Editor, Session, surviving_panics},
};

const CHECKPOINT_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(super) struct Baseline {
    pub reel: Reel,
    pub warnings: Vec<String>,
    pub setup: Option<Arc<Setup>>,
    /// Whole states to replay from, at multiples of a stride that doubles when they outgrow their room.
    checkpoints: BTreeMap<usize, Arc<State>>,
    stride: usize,
    /// All that the flow depends on.
    identity: String,
}

impl Baseline {
    pub fn latest_state(&self, step: usize) -> Option<Arc<State>> {
        self.checkpoints.range(..=step).next_back().map(|(_, state)| state.clone())
    }

    fn offer(&mut self, state: &State) {
        if state.step.is_multiple_of(self.stride) {
            self.checkpoints.insert(state.step, Arc::new(state.clone()));
        }
        while self.checkpoints.len() > 1 && self.checkpoints.len() * state.bytes() > CHECKPOINT_BYTES {
            self.stride *= 2;
            self.checkpoints.retain(|step, _| step.is_multiple_of(self.stride));
        }
    }
}

/// Starts afresh if the document describes another flow than the baseline shows.
pub(super) fn keep_current(editor: &Arc<Editor>, session: &mut Session) {
    let (version, id) = (session.document.current().clone(), session.revision);
    let identity = identity(&version);
    if identity == session.baseline.identity {
        return;
    }
    session.baseline = Baseline { reel: Reel::new(id, 0), stride: 1, identity, ..Baseline::default() };
    session.forget_bake();
    let editor = editor.clone();
    thread::spawn(move || {
        if let Err(error) = surviving_panics(|| simulate(&editor, &version.shot.scene, id)) {
            with_baseline(&editor, id, |baseline| baseline.reel.error = Some(error.to_string()));
        }
    });
}

fn identity(version: &Version) -> String {
    let tables = version.tables.as_object().into_iter().flatten();
    let flow: Vec<_> = tables.filter(|(key, _)| !["window", "bake"].contains(&key.as_str())).collect();
    let inputs = version.inputs.iter().skip(1);
    let dates: Vec<_> = inputs
        .filter(|path| !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")))
        .map(|path| path.metadata().and_then(|file| file.modified()).ok())
        .collect();
    format!("{flow:?} {dates:?}")
}

/// `None` once another baseline has taken this one's place.
fn with_baseline<T>(editor: &Editor, id: u64, change: impl FnOnce(&mut Baseline) -> T) -> Option<T> {
    editor.update(|session| (session.baseline.reel.id == id).then(|| change(&mut session.baseline)))
}

fn simulate(editor: &Editor, scene: &Scene, id: u64) -> Result<()> {
    let (options, steps) = (&editor.options, scene.settings.steps);
    let mut timeline = Timeline::new(scene, options.device.backend(), options.cache.as_deref())?;
    let (mut state, setup) = (timeline.start().clone(), timeline.setup().clone());
    loop {
        let frame = reel::pack(&state, &setup, &[]);
        let kept = with_baseline(editor, id, |baseline| {
            baseline.setup = Some(setup.clone());
            baseline.warnings = timeline.all_warnings();
            baseline.offer(&state);
            baseline.reel.push(frame)
        });
        if kept.transpose()?.is_none() || state.step == steps {
            return Ok(());
        }
        timeline.runner.advance(&mut state)?;
        timeline.passing(&state);
    }
}
