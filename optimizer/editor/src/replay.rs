//! The worker that re-simulates the whole scene under the latest forces, from where they begin.

use std::{collections::BTreeMap, sync::Arc, thread, time::Instant};

use serde_json::{Value, json};
use spillway_bake::{
    Plan,
    simulation::{Runner, State},
};
use spillway_core::Result;
use spillway_runtime::{Instance, Template};

use super::{
    document::Version,
    reel::{self, Reel},
    session::{Editor, Session, surviving_panics},
};

/// More than any revision, so that no two reels share an id.
const SOURCE_ID_STRIDE: u64 = 1 << 40;

/// A bake's template, or a draft of it.
#[derive(Clone)]
pub(super) struct Forces {
    pub bake: u64,
    pub version: Arc<Version>,
    pub template: Template,
    pub is_draft: bool,
}

pub(super) struct Replayed {
    pub reel: Reel,
    /// By window, the flow through it had it not opened, which is what its edits select from. For
    /// the first to open that is the baseline, and there is none here.
    pub sources: BTreeMap<usize, Reel>,
    forces: Forces,
}

impl Replayed {
    /// Whether it is of an earlier bake than `bake`, and short of the run's end.
    pub fn is_unfinished_before(&self, bake: u64) -> bool {
        self.forces.bake < bake && self.reel.end() <= self.forces.version.shot.scene.settings.steps
    }

    pub fn status(&self, current: &Version) -> Value {
        let Forces { bake, version, template, is_draft } = &self.forces;
        let settings = &version.shot.scene.settings;
        let describe = |(index, window)| {
            let (plan, axes) = (Plan::of_window(index, window), ..settings.dimension);
            json!({
                "min": plan.grid.min.to_array()[axes],
                "max": plan.grid.max.to_array()[axes],
                "nodes": plan.grid.nodes,
                "start": plan.start_step(settings),
                "end": plan.start_step(settings) + plan.steps(settings),
                "peak": window.peak(),
                "source": self.sources.get(&index).map(Reel::status),
            })
        };
        json!({
            "reel": self.reel.status(),
            "bake": bake,
            "draft": is_draft,
            "current": version.text == current.text,
            "windows": template.windows().iter().enumerate().map(describe).collect::<Vec<_>>(),
        })
    }
}

/// What one replay leaves for the next.
struct Stage {
    baseline: u64,
    runner: Runner,
    /// The baseline where the last forces began.
    opening: Arc<State>,
}

pub(super) fn start(editor: &Arc<Editor>) {
    let editor = editor.clone();
    thread::spawn(move || {
        let mut stage = None;
        loop {
            let mut session = editor.wait(|session| session.waiting.is_some());
            let (Some(forces), id) = (session.waiting.take(), session.revision) else { continue };
            drop(session);
            let replay = Replay { editor: &editor, id, forces };
            if let Err(error) = surviving_panics(|| replay.run(&mut stage)) {
                replay.fail(error.to_string());
                stage = None;
            }
        }
    });
}

struct Replay<'a> {
    editor: &'a Editor,
    id: u64,
    forces: Forces,
}

impl Replay<'_> {
    fn run(&self, stage: &mut Option<Stage>) -> Result<()> {
        let (began, Forces { version, template, .. }) = (Instant::now(), &self.forces);
        let settings = &version.shot.scene.settings;
        let plans: Vec<_> = template
            .windows()
            .iter()
            .enumerate()
            .map(|(index, window)| Plan::of_window(index, window))
            .collect();
        let first = plans.iter().map(|plan| plan.start_step(settings)).min().unwrap_or(0);
        let Some(Stage { runner, opening, .. }) = self.set_stage(stage, first)? else { return Ok(()) };
        runner.set_templates(std::slice::from_ref(template));
        let (mut state, mut instance) = (State::clone(opening), Instance::new(template));
        let mut next_frame = |runner: &mut Runner, state: &mut State| {
            instance.prepare(state.step as f64 * settings.dt, settings.dt);
            runner.advance(state)?;
            Ok(reel::pack(state, &runner.setup, &instance.arrows().collect::<Vec<_>>()))
        };

        // The page keeps the earlier result until this one has reached the last keyframe.
        let judged = version.shot.windows.iter().map(|window| *window.possible_steps().end()).max();
        let mut result = self.empty_result(first + 1);
        while state.step < judged.unwrap_or(0).min(settings.steps) {
            if self.is_outdone(&self.editor.lock()) {
                return Ok(());
            }
            for plan in
                plans.iter().filter(|plan| state.step > first && plan.start_step(settings) == state.step)
            {
                result.sources.insert(plan.index, self.source(runner, state.clone(), plan)?);
            }
            result.reel.push(next_frame(runner, &mut state)?)?;
        }
        self.editor.update(|session| self.show(session, result));

        // Drafts take at most a third of the time, and the rest of the run waits for the bake.
        drop(
            self.editor.wait_for(2 * began.elapsed(), |session| {
                self.is_outdone(session) || !session.bake.is_running()
            }),
        );
        let may_go_on = |session: &Session| session.waiting.is_some() || !session.bake.is_running();
        while state.step < settings.steps && self.editor.wait(may_go_on).waiting.is_none() {
            let frame = next_frame(runner, &mut state)?;
            let kept = self.editor.update(|session| self.shown(session).map(|reel| reel.push(frame)));
            if kept.transpose()?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn empty_result(&self, first: usize) -> Replayed {
        Replayed { reel: Reel::new(self.id, first), sources: BTreeMap::new(), forces: self.forces.clone() }
    }

    /// Goes on from `state` with no forces, for as long as the window is open.
    fn source(&self, runner: &mut Runner, mut state: State, plan: &Plan) -> Result<Reel> {
        let mut reel = Reel::new(self.id + (plan.index as u64 + 1) * SOURCE_ID_STRIDE, state.step + 1);
        runner.set_templates(&[]);
        for _ in 0..plan.steps(&self.forces.version.shot.scene.settings) {
            runner.advance(&mut state)?;
            reel.push(reel::pack(&state, &runner.setup, &[]))?;
        }
        runner.set_templates(std::slice::from_ref(&self.forces.template));
        Ok(reel)
    }

    /// `None` if the baseline ends before `first`, or these forces are no longer wanted.
    fn set_stage<'a>(&self, stage: &'a mut Option<Stage>, first: usize) -> Result<Option<&'a mut Stage>> {
        let session = self.editor.wait(|session| {
            session.baseline.reel.end() > first
                || session.baseline.reel.error.is_some()
                || self.is_outdone(session)
        });
        let baseline = &session.baseline;
        let (id, Some(setup), Some(known)) =
            (baseline.reel.id, baseline.setup.clone(), baseline.latest_state(first))
        else {
            return Ok(None);
        };
        drop(session);
        let stage = match stage.take().filter(|stage| stage.baseline == id) {
            Some(earlier) => stage.insert(earlier),
            None => {
                let runner = Runner::new(setup, self.editor.options.device.backend())?;
                stage.insert(Stage { baseline: id, runner, opening: known.clone() })
            }
        };
        if !(known.step..=first).contains(&stage.opening.step) {
            stage.opening = known;
        }
        stage.runner.set_templates(&[]);
        while stage.opening.step < first {
            if self.is_outdone(&self.editor.lock()) {
                return Ok(None);
            }
            stage.runner.advance(Arc::make_mut(&mut stage.opening))?;
        }
        Ok(Some(stage))
    }

    fn is_outdone(&self, session: &Session) -> bool {
        session.bake.id != self.forces.bake || session.waiting.as_ref().is_some_and(|forces| !forces.is_draft)
    }

    fn show(&self, session: &mut Session, result: Replayed) {
        if session.bake.id == self.forces.bake {
            session.result = Some(result);
        }
    }

    fn shown<'a>(&self, session: &'a mut Session) -> Option<&'a mut Reel> {
        session.result.as_mut().map(|result| &mut result.reel).filter(|reel| reel.id == self.id)
    }

    fn fail(&self, reason: String) {
        self.editor.update(|session| {
            if self.shown(session).is_none() {
                self.show(session, self.empty_result(0));
            }
            self.shown(session).into_iter().for_each(|reel| reel.error = Some(reason.clone()));
        });
    }
}
