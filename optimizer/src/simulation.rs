//! Running a scene, with or without templates.

use spillway_bake::simulation::Simulator;

use crate::{Device, Diagnostic, Particle, Result, Scene, Template};

/// A scene being simulated, with or without templates.
pub struct Simulation(pub(crate) Simulator);

impl Simulation {
    /// The scene at its start.
    pub fn new(scene: &Scene, device: &Device) -> Result<Self> {
        Simulator::new(&scene.shot.scene, device).map(Self)
    }

    /// Replays `template` where and when it was baked, on top of any added before.
    pub fn add_template(&mut self, template: &Template) -> Result<()> {
        self.0.add_template(template)
    }

    /// Moves the targets of the templates added so far by `offset`, as a game does. Each window clamps
    /// it to its range, and NaN is refused. In 2D, z is ignored.
    pub fn set_aim(&mut self, offset: [f64; 3]) -> Result<()> {
        self.0.set_aim(offset)
    }

    /// Takes one step. It may go on past the scene's `steps`.
    pub fn advance(&mut self) -> Result<()> {
        self.0.advance()
    }

    /// Steps taken.
    pub fn step(&self) -> usize {
        self.0.step()
    }

    /// The particles, in the order of their ids.
    pub fn particles(&self) -> impl ExactSizeIterator<Item = Particle> {
        self.0.particles()
    }

    /// Likely mistakes in the scene that have shown so far.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().iter().map(Diagnostic::to_string).collect()
    }

    /// The same as data.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.0.diagnostics()
    }
}
