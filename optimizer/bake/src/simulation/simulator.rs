//! Runs a scene from its start, one step at a time.

use std::sync::Arc;

use spillway_core::{Diagnostic, Error, Frame, Result};
use spillway_runtime::Template;

use super::{Runner, Setup, State, seeding};
use crate::{Device, scene::Scene};

/// A scene being simulated, with or without templates.
pub struct Simulator {
    runner: Runner,
    state: State,
    warnings: Vec<Diagnostic>,
}

/// One particle, in scene units. In 2D, z is 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Particle {
    /// Kept for life, and the same with or without templates.
    pub id: u32,
    /// Where it is.
    pub position: [f64; 3],
    /// In scene units per second.
    pub velocity: [f64; 3],
}

impl Simulator {
    /// The scene at its start.
    pub fn new(scene: &Scene, device: &Device) -> Result<Self> {
        let setup = Arc::new(Setup::new(scene)?);
        let mut warnings = setup.warnings.clone();
        let state = seeding::seed(scene, &setup, &mut warnings)?;
        Ok(Self { runner: Runner::new(setup, device.backend())?, state, warnings })
    }

    /// Replays `template` where and when it was baked, on top of any added before.
    pub fn add_template(&mut self, template: &Template) -> Result<()> {
        let (theirs, ours) = (template.dimension().axes(), self.setup().settings.dimension);
        if theirs != ours {
            return Err(Error::input(format_args!("the template is {theirs}D, but the scene is {ours}D"))
                .coded("wrong_template"));
        }
        self.runner.add_template(template);
        Ok(())
    }

    /// Aims the templates that have been added.
    pub fn set_aim(&mut self, offset: [f64; 3]) -> Result<()> {
        self.runner.set_aim(offset.into())
    }

    /// Takes one step. It may go on past the scene's `steps`.
    pub fn advance(&mut self) -> Result<()> {
        self.runner.advance(&mut self.state)
    }

    /// Like [`Self::advance`]. Unless the step `is_seen`, its particles may stay on the device, and none can
    /// be read until a step that is.
    pub fn advance_seen_if(&mut self, is_seen: bool) -> Result<()> {
        if is_seen { self.advance() } else { self.runner.advance_unseen(&mut self.state) }
    }

    /// Steps taken.
    pub fn step(&self) -> usize {
        self.state.step
    }

    /// The particles, in the order of their ids.
    pub fn particles(&self) -> impl ExactSizeIterator<Item = Particle> {
        let (state, units) = (&self.state, self.setup().units);
        (0..state.len()).map(move |row| Particle {
            id: state.ids[row],
            position: units.scene_point(state.position(row)).to_array(),
            velocity: (state.velocity(row) * units.speed()).to_array(),
        })
    }

    /// Likely mistakes in the scene that have shown so far.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.warnings.iter().cloned().chain(self.runner.warning()).collect()
    }

    pub fn frame(&self) -> Frame {
        self.state.frame(&self.setup().units)
    }

    pub fn setup(&self) -> &Setup {
        &self.runner.setup
    }
}
