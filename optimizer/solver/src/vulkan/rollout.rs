//! Evaluates a window by running commands that were recorded once.

use std::sync::Arc;

use glam::{DVec4, Vec4};
use spillway_core::Result;

use super::{
    Vulkan,
    blocks::Status,
    gpu::{Device, Download, Recorder, Recording, Upload},
    lists::{Lists, Outcome},
    window::Window,
    workspace::Workspace,
};
use crate::{Backend, LocalProblem, Profile, Rollout, World};

pub(super) struct VulkanRollout {
    device: Arc<Device>,
    window: Window,
    lists: Lists,
    tape_budget: usize,
    profiling: bool,
    may_group: bool,
    /// `None` until the first run, and when the lists have grown.
    recorded: Option<Recorded>,
    /// Whether the last forward pass reached its end.
    has_tapes: bool,
}

struct Recorded {
    space: Workspace,
    /// Whether a backward pass has run earlier steps again on the tapes of the last.
    are_tapes_overwritten: bool,
    forward: Recording,
    frames: Upload,
    status: Download,
    values: Download,
    backward: Recording,
    weights: Upload,
    gradient: Download,
}

impl VulkanRollout {
    pub fn new(
        vulkan: &Vulkan,
        world: &World,
        problem: Arc<LocalProblem>,
        tape_budget: usize,
    ) -> Result<Self> {
        let device = vulkan.device.clone();
        Ok(Self {
            window: Window::new(&device, world, problem)?,
            lists: vulkan.lists(world),
            tape_budget: tape_budget.min(vulkan.tape_memory()),
            profiling: vulkan.profiling,
            may_group: vulkan.may_group,
            recorded: None,
            has_tapes: false,
            device,
        })
    }

    fn record(&self) -> Result<Recorded> {
        let (window, problem) = (&self.window, &self.window.problem);
        // Other programs may hold memory that the budget counted on. Fewer tapes give the same result.
        let space = |budget| Workspace::new(&self.device, window, &self.lists, budget, self.may_group);
        let space = space(self.tape_budget).or_else(|_| space(0))?;
        let recorder = || Recorder::for_steps(&self.device, space.capacity, self.profiling);

        let mut forward = recorder()?;
        let frames = forward.upload::<Vec4>(&window.controls.frames, self.node_count())?;
        window.forward(&mut forward, &space)?;
        let status = forward.download::<Status>(&window.status, 1)?;
        let values = forward.download::<Vec4>(&window.values, window.value_terms.len())?;

        let mut backward = recorder()?;
        let weights = backward.upload::<f32>(&window.weights, 1 + problem.term_count)?;
        window.backward(&mut backward, &space)?;
        let gradient = backward.download::<Vec4>(&window.controls.frames_bar, self.node_count())?;
        Ok(Recorded {
            forward: forward.finish()?,
            frames,
            status,
            values,
            backward: backward.finish()?,
            weights,
            gradient,
            space,
            are_tapes_overwritten: false,
        })
    }

    fn node_count(&self) -> usize {
        self.window.problem.step_count() * self.window.problem.frame_len()
    }
}

impl Rollout for VulkanRollout {
    fn forward(&mut self, frames: &[DVec4]) -> Result<Vec<f64>> {
        assert_eq!(frames.len(), self.node_count());
        self.has_tapes = false;
        let mut recorded = self.recorded.take().map_or_else(|| self.record(), Ok)?;
        let has_drag = self.window.problem.has_drag;
        for (sent, node) in recorded.forward.input::<Vec4>(recorded.frames).iter_mut().zip(frames) {
            *sent = if has_drag { *node } else { node.with_w(0.0) }.as_vec4();
        }
        recorded.forward.run()?;
        recorded.are_tapes_overwritten = false;
        let mut terms = vec![0.0; self.window.problem.term_count];
        match self.lists.outcome(recorded.forward.output(recorded.status)[0])? {
            Outcome::Grown => {
                drop(recorded);
                return self.forward(frames);
            }
            Outcome::Runaway | Outcome::Crowded => terms.fill(f64::INFINITY),
            Outcome::Done => {
                let values = recorded.forward.output::<Vec4>(recorded.values);
                for (&term, value) in self.window.value_terms.iter().zip(values) {
                    terms[term] += f64::from(value.x);
                }
                self.has_tapes = true;
            }
        }
        self.recorded = Some(recorded);
        Ok(terms)
    }

    fn backward(&mut self, term_weights: &[f64], smoothing: f64) -> Result<Vec<DVec4>> {
        let Some(recorded) = self.recorded.as_mut().filter(|_| self.has_tapes) else {
            // Infinite terms have no slope.
            return Ok(vec![DVec4::ZERO; self.node_count()]);
        };
        let weights: Vec<_> = [smoothing].iter().chain(term_weights).map(|&weight| weight as f32).collect();
        recorded.backward.input(recorded.weights).copy_from_slice(&weights);
        if recorded.are_tapes_overwritten {
            recorded.forward.run()?;
        }
        recorded.are_tapes_overwritten = recorded.space.schedule.stretches().len() > 1;
        recorded.backward.run()?;
        let gradient = recorded.backward.output::<Vec4>(recorded.gradient);
        Ok(gradient.iter().map(|node| node.as_dvec4()).collect())
    }

    fn final_positions(&mut self) -> Result<Vec<Vec4>> {
        let (recorded, members) = (self.recorded.as_ref().expect("a pass has run"), &self.window.members);
        let last = members.len() - 1;
        Recorder::new(&self.device)?.read(&recorded.space.end_of(last).positions, members[last])
    }

    fn profile(&mut self) -> Option<Profile> {
        let (recorded, mut profile) = (self.recorded.as_ref()?, Profile::default());
        recorded.forward.add_cost(&mut profile);
        recorded.backward.add_cost(&mut profile);
        Some(profile)
    }
}
