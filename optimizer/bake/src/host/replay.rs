//! Runs a scene as the host ran it.

use glam::DVec3;
use spillway_core::{Error, Result};
use spillway_runtime::Template;

use crate::{Device, scene::Scene, simulation::Simulator};

/// What the host played while it wrote its frames, and where we run the same.
#[derive(Clone, Copy)]
pub struct Replay<'a> {
    pub templates: &'a [Template],
    pub aim: DVec3,
    pub device: &'a Device,
}

impl Replay<'_> {
    pub(super) fn start(&self, scene: &Scene) -> Result<Simulator> {
        if !self.aim.is_finite() {
            return Err(Error::input("the aim must be finite"));
        }
        let mut scene = scene.clone();
        move_aimed_obstacles(&mut scene, self.templates, self.aim);
        let mut simulator = Simulator::new(&scene, self.device)?;
        self.templates.iter().try_for_each(|template| simulator.add_template(template))?;
        simulator.set_aim(self.aim.into())?;
        Ok(simulator)
    }
}

/// Moves the obstacles that have `follows_aim = true`, as far as the first aimed window's targets go.
pub fn move_aimed_obstacles(scene: &mut Scene, templates: &[Template], offset: DVec3) {
    if let Some(aim) = templates.iter().flat_map(Template::windows).find_map(|window| window.aim()) {
        let obstacles = scene.obstacles.iter_mut().filter(|obstacle| obstacle.follows_aim == Some(true));
        obstacles.for_each(|obstacle| obstacle.shift(aim.clamp(offset)));
    }
}
