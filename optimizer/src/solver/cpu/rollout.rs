//! One window on the CPU, forward and back.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::{
    goals,
    lanes::{Lanes, Record},
    neighbours::Search,
    predict::Input,
    step,
    tape::{Adjoints, Particle, StepContext, Tape},
};
use crate::{
    Result,
    solver::{LocalProblem, Rollout, Source, World},
};

pub(super) struct CpuRollout<L: Lanes> {
    world: Arc<World>,
    problem: Arc<LocalProblem>,
    tape_budget: usize,
    frames: Vec<DVec3>,
    /// Every step's members as they end it: the checkpoints that a step can be run again from.
    ends: Vec<Vec<Particle<L::Scalar>>>,
    /// The first steps have a tape each. The rest share the last.
    tapes: Vec<Tape<L::Scalar>>,
    /// The step that the last tape holds.
    last_taped: usize,
    search: Search<L::Scalar>,
    adjoints: Adjoints<L::Scalar>,
}

impl<L: Lanes> CpuRollout<L> {
    pub fn new(world: Arc<World>, problem: Arc<LocalProblem>, tape_budget: usize) -> Self {
        Self {
            ends: vec![Vec::new(); problem.steps.len()],
            tapes: vec![Tape::new(&world, true)],
            last_taped: 0,
            frames: Vec::new(),
            search: Search::default(),
            adjoints: Adjoints::default(),
            world,
            problem,
            tape_budget,
        }
    }

    fn tape_of(&self, index: usize) -> usize {
        index.min(self.tapes.len() - 1)
    }

    /// Gives the next step a tape of its own while the budget lasts.
    fn grow_tapes(&mut self, index: usize) {
        if index + 1 == self.tapes.len() && index + 1 < self.problem.steps.len() {
            let used: usize = self.tapes.iter().map(Tape::bytes).sum();
            if used + self.tapes[index].bytes() <= self.tape_budget {
                self.tapes.push(Tape::new(&self.world, true));
            }
        }
    }

    fn record(&mut self, index: usize) {
        let local = &self.problem.steps[index];
        let input = |member: usize| match local.sources[member] {
            Source::Carried(previous) => Input::Free(self.ends[index - 1][previous as usize]),
            Source::Entering(entry) => {
                let [position, velocity] = local.entering[entry as usize].map(Record::from_vec4);
                Input::Free(Particle { position, velocity })
            }
            Source::Driven(driven) => Input::Driven(driven),
        };
        let (context, tape) = (context(&self.world, &self.problem, &self.frames, index), self.tape_of(index));
        step::forward::<L>(context, local.sources.len(), input, &mut self.search, &mut self.tapes[tape]);
        self.last_taped = index;
    }

    fn run_forward(&mut self) -> Vec<f64> {
        let mut terms = vec![0.0; self.problem.term_count];
        for index in 0..self.problem.steps.len() {
            self.record(index);
            let (local, tape) = (&self.problem.steps[index], &self.tapes[self.tape_of(index)]);
            let members = (0..local.sources.len()).into_par_iter().with_min_len(4096);
            members.map(|member| tape.end_of(member)).collect_into_vec(&mut self.ends[index]);
            if !self.ends[index].iter().all(|end| is_sane(end.velocity.xyz())) {
                return vec![f64::INFINITY; terms.len()];
            }
            for goal in &local.goals {
                terms[goal.term] += goals::value(goal, &self.ends[index]);
            }
            self.grow_tapes(index);
        }
        terms
    }

    fn run_backward(&mut self, term_weights: &[f64], smoothing: f64) -> Vec<DVec3> {
        let problem = Arc::clone(&self.problem);
        let mut frames_bar = vec![DVec3::ZERO; self.frames.len()];
        let mut members_bar = Vec::new();
        for (index, local) in problem.steps.iter().enumerate().rev() {
            let mut ends_bar = vec![Particle::default(); local.sources.len()];
            let next_sources = problem.steps.get(index + 1).map_or(&[][..], |next| &next.sources);
            for (source, bar) in next_sources.iter().zip(&members_bar) {
                if let Source::Carried(member) = source {
                    ends_bar[*member as usize] = *bar;
                }
            }
            members_bar = ends_bar;
            for goal in local.goals.iter().filter(|goal| term_weights[goal.term] != 0.0) {
                goals::add_adjoint(goal, term_weights[goal.term], &self.ends[index], &mut members_bar);
            }
            if index + 1 >= self.tapes.len() && index != self.last_taped {
                self.record(index);
            }
            let (context, tape) =
                (context(&self.world, &problem, &self.frames, index), &self.tapes[self.tape_of(index)]);
            let frame_bar = &mut frames_bar[index * context.frame.len()..][..context.frame.len()];
            step::backward::<L>(context, tape, smoothing, &mut self.adjoints, &mut members_bar, frame_bar);
        }
        frames_bar
    }
}

fn is_sane(velocity: DVec3) -> bool {
    velocity.length_squared() < crate::solver::RUNAWAY_SPEED.powi(2)
}

fn context<'a>(
    world: &'a World,
    problem: &'a LocalProblem,
    frames: &'a [DVec3],
    index: usize,
) -> StepContext<'a> {
    StepContext {
        world,
        step: problem.first_step + index,
        cells: &problem.cells,
        grids: &problem.grids,
        frame: &frames[index * problem.frame_len()..][..problem.frame_len()],
        driven: &problem.steps[index].driven,
    }
}

impl<L: Lanes> Rollout for CpuRollout<L> {
    fn forward(&mut self, frames: &[DVec3]) -> Result<Vec<f64>> {
        frames.clone_into(&mut self.frames);
        Ok(rayon::scope(|_| self.run_forward()))
    }

    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec3>> {
        Ok(rayon::scope(|_| self.run_backward(term_weights, smoothing)))
    }

    #[cfg(test)]
    fn positions(&mut self, step: usize) -> Result<Vec<glam::Vec4>> {
        Ok(self.ends[step].iter().map(|end| end.position.to_vec4().with_w(0.0)).collect())
    }
}
