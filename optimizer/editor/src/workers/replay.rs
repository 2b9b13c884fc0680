//! The worker that re-simulates the whole scene under the latest forces, from where they begin.

use std::{collections::BTreeMap, sync::Arc, thread, time::Instant};

use glam::DVec3;
use spillway_bake::{
    LEAST_GAP, Plan, SolveOptions,
    simulation::{Runner, State, Timeline},
};
use spillway_core::{Error, Result};
use spillway_runtime::Instance;

use crate::{
    frames::{self, FrameStore},
    replay::{Forces, Replayed},
    session::{Editor, Session},
};

/// It is larger than any revision, so that no two frame stores share an id.
const SOURCE_ID_STRIDE: u64 = 1 << 40;

/// A runner and its starting state, which one replay keeps for the next.
struct ReplayStart {
    baseline: u64,
    runner: Runner,
    /// The baseline at the step where the last forces began.
    opening: Arc<State>,
}

pub(super) fn start(editor: &Arc<Editor>) {
    let editor = editor.clone();
    thread::spawn(move || {
        let mut kept_start = None;
        loop {
            let mut session = editor.wait(|session| session.waiting.is_some());
            let (Some(forces), id) = (session.waiting.take(), session.revision) else { continue };
            let replay = Replay { editor: &editor, id, forces, aim: session.aim };
            drop(session);
            if let Err(error) = editor.run_worker(|| replay.run(&mut kept_start)) {
                replay.fail(error);
                kept_start = None;
            }
        }
    });
}

struct Replay<'a> {
    editor: &'a Editor,
    id: u64,
    forces: Forces,
    aim: DVec3,
}

impl Replay<'_> {
    fn run(&self, kept_start: &mut Option<ReplayStart>) -> Result<()> {
        let (began, Forces { version, template, .. }) = (Instant::now(), &self.forces);
        let settings = &version.shot.scene.settings;
        let plans = Plan::of_template(template, version.shot.windows.len());
        let mut aimed_start = self.start_among_aimed_obstacles()?;
        let opens = plans.iter().map(|plan| plan.start_step(settings)).min().unwrap_or(0);
        let start = match &mut aimed_start {
            Some(start) => Some(start),
            None => self.advance_to_opening(kept_start, opens)?,
        };
        let Some(ReplayStart { runner, opening, .. }) = start else { return Ok(()) };
        self.apply_forces(runner)?;
        let (first, mut state, mut instance) = (opening.step, State::clone(opening), Instance::new(template));
        instance.set_aim(self.aim).map_err(Error::input)?;
        let mut next_frame = |runner: &mut Runner, state: &mut State| {
            instance.prepare(state.step as f64 * settings.dt, settings.dt);
            runner.advance(state)?;
            Ok(frames::pack(state, &runner.setup, &instance.arrows().collect::<Vec<_>>()))
        };

        // The page keeps the earlier result until this one has reached the last keyframe.
        let last_keyframe = version.shot.windows.iter().map(|window| *window.possible_steps().end()).max();
        let mut result = self.empty_result(first + 1);
        while state.step < last_keyframe.unwrap_or(0).min(settings.steps) {
            if self.is_superseded(&self.editor.lock()) {
                return Ok(());
            }
            for plan in
                plans.iter().filter(|plan| state.step > first && plan.start_step(settings) == state.step)
            {
                result.sources.insert(plan.index, self.source_frames(runner, state.clone(), plan)?);
            }
            result.frames.push(next_frame(runner, &mut state)?)?;
        }
        self.editor.update(|session| self.show(session, result));

        // Drafts take at most a third of the time, and the rest of the run waits for the bake.
        drop(self.editor.wait_for(2 * began.elapsed(), |session| {
            self.is_superseded(session) || !session.bake.is_running()
        }));
        let may_go_on = |session: &Session| session.waiting.is_some() || !session.bake.is_running();
        while state.step < settings.steps && self.editor.wait(may_go_on).waiting.is_none() {
            let frame = next_frame(runner, &mut state)?;
            let kept = self.editor.update(|session| self.shown(session).map(|frames| frames.push(frame)));
            if kept.transpose()?.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn options(&self) -> Result<SolveOptions> {
        self.editor.devices.options(&self.forces.version.shot.scene)
    }

    fn apply_forces(&self, runner: &mut Runner) -> Result<()> {
        runner.set_templates(std::slice::from_ref(&self.forces.template));
        runner.set_aim(self.aim)
    }

    /// If the aim moves obstacles, such as the cup that a stream lands in, the baseline is of no use.
    fn start_among_aimed_obstacles(&self) -> Result<Option<ReplayStart>> {
        let shot = &self.forces.version.shot;
        let mut aims = shot.windows.iter().flat_map(|window| &window.aim);
        if aims.all(|aim| aim.obstacles.is_empty() || aim.clamp(self.aim) == DVec3::ZERO) {
            return Ok(None);
        }
        let timeline = Timeline::new(&shot.aimed(self.aim).scene, self.options()?.device.backend(), None)?;
        let opening = Arc::new(timeline.start().clone());
        Ok(Some(ReplayStart { baseline: self.id, runner: timeline.runner, opening }))
    }

    fn empty_result(&self, first: usize) -> Replayed {
        Replayed {
            frames: FrameStore::new(self.id, first),
            sources: BTreeMap::new(),
            forces: self.forces.clone(),
            aim: self.aim,
        }
    }

    /// The frames that a window's edits select from: the run from `state` on, with no forces.
    fn source_frames(&self, runner: &mut Runner, mut state: State, plan: &Plan) -> Result<FrameStore> {
        let mut frames =
            FrameStore::new(self.id + (plan.index as u64 + 1) * SOURCE_ID_STRIDE, state.step + 1);
        runner.set_templates(&[]);
        for _ in 0..plan.steps(&self.forces.version.shot.scene.settings) + LEAST_GAP {
            // In a large scene this takes many seconds, which the next preview needs.
            if self.is_superseded(&self.editor.lock()) {
                break;
            }
            runner.advance(&mut state)?;
            frames.push(frames::pack(&state, &runner.setup, &[]))?;
        }
        self.apply_forces(runner)?;
        Ok(frames)
    }

    /// `None` if the baseline ends before `first`, or these forces are no longer wanted.
    fn advance_to_opening<'a>(
        &self,
        kept_start: &'a mut Option<ReplayStart>,
        first: usize,
    ) -> Result<Option<&'a mut ReplayStart>> {
        let session = self.editor.wait(|session| {
            session.baseline.frames.end() > first
                || session.baseline.frames.error.is_some()
                || self.is_superseded(session)
        });
        let baseline = &session.baseline;
        let (id, Some(setup), Some(known)) =
            (baseline.frames.id, baseline.setup.clone(), baseline.latest_state(first))
        else {
            return Ok(None);
        };
        drop(session);
        let kept_start = match kept_start.take().filter(|kept_start| kept_start.baseline == id) {
            Some(earlier) => kept_start.insert(earlier),
            None => {
                let runner = Runner::new(setup, self.options()?.device.backend())?;
                kept_start.insert(ReplayStart { baseline: id, runner, opening: known.clone() })
            }
        };
        if !(known.step..=first).contains(&kept_start.opening.step) {
            kept_start.opening = known;
        }
        kept_start.runner.set_templates(&[]);
        while kept_start.opening.step < first {
            if self.is_superseded(&self.editor.lock()) {
                return Ok(None);
            }
            kept_start.runner.advance(Arc::make_mut(&mut kept_start.opening))?;
        }
        Ok(Some(kept_start))
    }

    fn is_superseded(&self, session: &Session) -> bool {
        session.bake.id != self.forces.bake || session.waiting.as_ref().is_some_and(|forces| !forces.is_draft)
    }

    fn show(&self, session: &mut Session, result: Replayed) {
        if session.bake.id == self.forces.bake {
            session.result = Some(result);
        }
    }

    fn shown<'a>(&self, session: &'a mut Session) -> Option<&'a mut FrameStore> {
        session.result.as_mut().map(|result| &mut result.frames).filter(|frames| frames.id == self.id)
    }

    fn fail(&self, reason: Error) {
        self.editor.update(|session| {
            if self.shown(session).is_none() {
                self.show(session, self.empty_result(0));
            }
            self.shown(session).into_iter().for_each(|frames| frames.error = Some(reason.clone()));
        });
    }
}
