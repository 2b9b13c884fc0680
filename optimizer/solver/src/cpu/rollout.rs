//! One window on the CPU, forward and back.

use std::{
    borrow::Cow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use glam::DVec4;
use rayon::prelude::*;
use spillway_core::Result;

use super::{
    buffers, goals,
    lanes::{Lanes, Record},
    predict::Input,
    speed,
    step::{self, Weights, Workspace},
    tape::{Adjoints, Particle, StepContext, Tape},
    tasks,
};
use crate::{
    LocalProblem, LocalStep, LocalSteps, RUNAWAY_SPEED, Rollout, Source, World,
    schedule::{Costs, Schedule},
};

/// Bytes for each member, until a pass has shown how long the neighbour lists are.
const TYPICAL_TAPE: usize = 500;

pub(super) struct CpuRollout<L: Lanes> {
    world: Arc<World>,
    problem: Arc<LocalProblem>,
    /// The count in each substep. The schedule, the tapes and the ends are by substep too.
    members: Vec<usize>,
    /// The first pass uses as few tapes as it can, and shows how large they are. The second then
    /// fits its schedule to this budget, and clears it.
    pending_budget: Option<usize>,
    schedule: Schedule,
    frames: Vec<DVec4>,
    ends: Vec<Vec<Particle<L::Scalar>>>,
    tapes: Vec<Tape<L>>,
    /// The substep that ran last, and so which stretch the tapes hold.
    last_run: Option<usize>,
    workspace: Workspace<L>,
    adjoints: Adjoints<L>,
}

impl<L: Lanes> CpuRollout<L> {
    pub fn new(world: Arc<World>, problem: Arc<LocalProblem>, tape_budget: usize) -> Self {
        let members = problem.members_by_substep(world.material.substeps);
        let mut rollout = Self {
            schedule: Schedule::new(&members, Self::costs(TYPICAL_TAPE), 0),
            members,
            pending_budget: Some(tape_budget),
            ends: Vec::new(),
            tapes: Vec::new(),
            last_run: None,
            frames: Vec::new(),
            workspace: Workspace::default(),
            adjoints: Adjoints::default(),
            world,
            problem,
        };
        rollout.allocate_tapes();
        rollout
    }

    fn costs(tape: usize) -> Costs {
        Costs { tape, end: size_of::<Particle<L::Scalar>>() }
    }

    fn allocate_tapes(&mut self) {
        self.tapes
            .resize_with(self.schedule.tape_sizes(&self.members).len(), || Tape::new(&self.world, true));
        self.ends.clear();
        self.ends.extend(self.schedule.end_sizes(&self.members).into_iter().map(Vec::with_capacity));
    }

    fn fit_to_budget(&mut self) {
        if let Some(budget) = self.pending_budget.take_if(|_| self.last_run.is_some()) {
            let bytes: usize = self.tapes.iter().map(Tape::bytes).sum();
            let taped: usize = self.schedule.tape_sizes(&self.members).iter().sum();
            self.schedule = Schedule::new(&self.members, Self::costs(bytes.div_ceil(taped.max(1))), budget);
            self.allocate_tapes();
        }
    }

    /// Fills the tape and the end of a substep, which is one of `local`'s. Returns false if it blew up.
    fn run_substep(&mut self, index: usize, local: &LocalStep) -> bool {
        let material = &self.world.material;
        let substep = index % material.substeps;
        let previous = index.checked_sub(1).map_or(&[][..], |last| &self.ends[self.schedule.end_of(last)]);
        let input = |member: usize| match local.source(substep, member) {
            Source::Carried(row) => Input::Free(previous[row as usize]),
            Source::Entering(entry) => {
                let [position, velocity] = local.entering[entry as usize].map(Record::from_vec4);
                Input::Free(Particle { position, velocity })
            }
            Source::Driven(driven) => Input::Driven(driven),
        };
        let context = context(&self.world, &self.problem, &self.frames, index, local);
        let tape = &mut self.tapes[self.schedule.tape_of(index)];
        step::forward::<L>(context, local.sources.len(), input, &mut self.workspace, tape);
        self.last_run = Some(index);

        let (ends, has_blown_up) = (&mut self.ends[self.schedule.end_of(index)], AtomicBool::new(false));
        let has_limit = speed::is_needed(material);
        buffers::resize(ends, local.sources.len());
        tasks::each_member(
            (ends, &tape.layout.slot_of, &local.sources).into_par_iter(),
            |(end, &slot, source)| {
                *end = self.workspace.motion.in_slot(slot);
                let is_bounded = end.velocity.xyz().length_squared() < RUNAWAY_SPEED * RUNAWAY_SPEED;
                if !is_bounded && !matches!(source, Source::Driven(_)) {
                    has_blown_up.store(true, Relaxed);
                }
                if has_limit {
                    end.velocity = speed::limit(material, end.velocity);
                }
            },
        );
        !has_blown_up.into_inner()
    }

    fn run_forward(&mut self) -> Result<Vec<f64>> {
        self.fit_to_budget();
        let (problem, substeps) = (Arc::clone(&self.problem), self.world.material.substeps);
        let mut terms = vec![0.0; problem.term_count];
        for step in 0..problem.step_count() {
            let (local, first) = (problem.steps.get(step)?, step * substeps);
            for index in first..first + substeps {
                if !self.run_substep(index, &local) {
                    return Ok(vec![f64::INFINITY; terms.len()]);
                }
                if let Some(term) = problem.effort_term.filter(|_| index == first) {
                    terms[term] += self.workspace.predictions.effort();
                }
            }
            for goal in &local.goals {
                terms[goal.term] +=
                    goals::value(goal, &self.ends[self.schedule.end_of(first + substeps - 1)]);
            }
        }
        Ok(terms)
    }

    fn run_backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>> {
        let (problem, material) = (Arc::clone(&self.problem), self.world.material);
        let substeps = material.substeps;
        let effort = problem.effort_term.map_or(0.0, |term| term_weights[term]);
        let mut frames_bar = vec![DVec4::ZERO; self.frames.len()];
        let mut ends_bar = vec![Particle::default(); self.members.last().copied().unwrap_or(0)];
        let mut steps = LatestStep { steps: &*problem.steps, latest: None };
        for stretch in self.schedule.stretches().rev() {
            if self.last_run != Some(stretch.end - 1) {
                for index in stretch.clone() {
                    self.run_substep(index, steps.get(index / substeps)?);
                }
            }
            for index in stretch.rev() {
                let (step, substep) = (index / substeps, index % substeps);
                let (local, ends) = (steps.get(step)?, &self.ends[self.schedule.end_of(index)]);
                let ends_step = substep + 1 == substeps;
                for goal in local.goals.iter().filter(|goal| ends_step && term_weights[goal.term] != 0.0) {
                    goals::add_adjoint(goal, term_weights[goal.term], ends, &mut ends_bar);
                }
                if speed::is_needed(&material) {
                    for (bar, end) in ends_bar.iter_mut().zip(ends) {
                        bar.velocity = speed::limit_adjoint(&material, end.velocity, bar.velocity);
                    }
                }
                let context = context(&self.world, &problem, &self.frames, index, local);
                let (tape, weights) =
                    (&self.tapes[self.schedule.tape_of(index)], Weights { smoothing, effort });
                let frame_bar = &mut frames_bar[step * problem.frame_len()..][..context.frame.len()];
                step::backward::<L>(context, tape, weights, &ends_bar, &mut self.adjoints, frame_bar);

                ends_bar.clear();
                ends_bar.resize(self.members[index.saturating_sub(1)], Particle::default());
                for (member, &slot) in tape.layout.slot_of.iter().enumerate() {
                    if let Source::Carried(previous) = local.source(substep, member) {
                        ends_bar[previous as usize] = self.adjoints.motion.in_slot(slot);
                    }
                }
            }
        }
        Ok(frames_bar)
    }
}

/// Keeps the step that was fetched last, which may have come from disk, for all of its substeps.
struct LatestStep<'a> {
    steps: &'a dyn LocalSteps,
    latest: Option<(usize, Cow<'a, LocalStep>)>,
}

impl LatestStep<'_> {
    fn get(&mut self, step: usize) -> Result<&LocalStep> {
        let local = match self.latest.take().filter(|latest| latest.0 == step) {
            Some((_, local)) => local,
            None => self.steps.get(step)?,
        };
        Ok(&self.latest.insert((step, local)).1)
    }
}

/// `index` counts the window's substeps.
fn context<'a>(
    world: &'a World,
    problem: &'a LocalProblem,
    frames: &'a [DVec4],
    index: usize,
    local: &'a LocalStep,
) -> StepContext<'a> {
    let (substeps, frame_len) = (world.material.substeps, problem.frame_len());
    let (step, substep) = (index / substeps, index % substeps);
    StepContext {
        world,
        substep: problem.first_step * substeps + index,
        cells: &problem.cells,
        grids: if substep == 0 { &problem.grids } else { &[] },
        frame: if substep == 0 { &frames[step * frame_len..][..frame_len] } else { &[] },
        has_drag: problem.has_drag,
        driven: local.driven.get(substep * world.material.stages_per_substep()..).unwrap_or(&[]),
    }
}

impl<L: Lanes> Rollout for CpuRollout<L> {
    fn forward(&mut self, frames: &[DVec4]) -> Result<Vec<f64>> {
        frames.clone_into(&mut self.frames);
        rayon::scope(|_| self.run_forward())
    }

    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>> {
        rayon::scope(|_| self.run_backward(term_weights, smoothing))
    }

    fn final_positions(&mut self) -> Result<Vec<glam::Vec4>> {
        let ends = &self.ends[self.schedule.end_of(self.members.len() - 1)];
        Ok(ends.iter().map(|end| end.position.to_vec4()).collect())
    }
}
