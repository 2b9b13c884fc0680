//! `aim`: the offsets by which a game may move a window's targets, and the shot at one such offset.

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds, limits::MIN_POSITIVE};

use super::{Shot, WindowRequest};
use crate::{
    edits::Aiming,
    scene::{Corners, Entry, FluidSource, Obstacle, Scene, Settings, get},
};

/// A window's range of offsets, in scene units.
#[derive(Clone, Debug)]
pub struct AimRequest {
    pub range: Bounds,
    /// How far the window's targets are from where the scene wrote them.
    pub offset: DVec3,
    /// The obstacles that move with the targets.
    pub obstacles: Vec<usize>,
}

impl AimRequest {
    pub(super) fn new(table: &Entry<Corners>, settings: &Settings) -> Result<Self> {
        let range = Bounds { min: get!(table.min).vector()?, max: get!(table.max).vector()? };
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let size = range.size()[axis];
            if size != 0.0 && size < MIN_POSITIVE {
                return Err(
                    get!(table.max).error(format_args!("must equal `min` along {name}, or exceed it"))
                );
            }
            if range.min[axis].abs().max(range.max[axis].abs()) > settings.domain.size()[axis] {
                return Err(table.error(format_args!(
                    "reaches further along {name} than the domain is wide; it holds offsets from the targets, not places"
                )));
            }
        }
        if range.min == range.max {
            return Err(table.error("has no range, since `min` equals `max`; widen it, or remove it"));
        }
        Ok(Self { range, offset: DVec3::ZERO, obstacles: Vec::new() })
    }

    pub fn clamp(&self, offset: DVec3) -> DVec3 {
        offset.clamp(self.range.min, self.range.max)
    }
}

impl WindowRequest {
    /// What an aim would move.
    pub(crate) fn aimings<'a>(&'a self, settings: &'a Settings) -> impl Iterator<Item = Aiming> + 'a {
        self.edits.iter().filter_map(|edit| edit.kind.aiming(settings))
    }

    /// Whether its box goes along with the aim.
    pub(crate) fn moves_grid(&self, settings: &Settings) -> bool {
        self.aimings(settings).any(|aiming| matches!(aiming, Aiming::Figure))
    }

    /// A cup holds where the liquid is to end up, and not where it comes from, as a tank does.
    fn ends_in(&self, obstacle: &Obstacle, scene: &Scene) -> bool {
        let (settings, bounds) = (&scene.settings, obstacle.bounds(scene.settings.dimension));
        let holds_target = self.aimings(settings).any(|aiming| match aiming {
            Aiming::Landing(region) => bounds.contains(region.center()),
            Aiming::Path(end) => bounds.contains(end),
            Aiming::Figure | Aiming::Other => false,
        });
        let fluids = scene.fluids.iter().filter_map(|fluid| match &fluid.source {
            FluidSource::Shape(shape) => Some(shape),
            FluidSource::Snapshot(_) => None,
        });
        let mut sources = fluids.chain(self.edits.iter().filter_map(|edit| edit.parts().select));
        holds_target && !sources.any(|shape| bounds.contains(shape.bounds(settings.dimension).center()))
    }
}

/// Gives each obstacle that follows an aim to the window whose target it holds, or else to the first with an aim.
pub(super) fn link_obstacles(windows: &mut [WindowRequest], scene: &Scene) {
    for (index, obstacle) in scene.obstacles.iter().enumerate() {
        let aimed = || windows.iter().enumerate().filter(|(_, window)| window.aim.is_some());
        let holder = aimed().find(|(_, window)| window.ends_in(obstacle, scene));
        let owner = match obstacle.follows_aim {
            Some(false) => None,
            Some(true) => holder.or(aimed().next()),
            None => holder,
        };
        if let Some(aim) = owner.map(|owner| owner.0).and_then(|owner| windows[owner].aim.as_mut()) {
            aim.obstacles.push(index);
        }
    }
}

impl Shot {
    /// The shot that a game makes by setting its aim to `offset`: each window's targets, and the
    /// obstacles that follow them, are moved as far as its range allows.
    pub fn aimed(&self, offset: DVec3) -> Self {
        let (mut shot, settings) = (self.clone(), &self.scene.settings);
        for window in &mut shot.windows {
            let Some(aim) = &mut window.aim else { continue };
            let shift = aim.clamp(offset) - aim.offset;
            aim.offset = aim.clamp(offset);
            aim.obstacles.iter().for_each(|&index| shot.scene.obstacles[index].shift(shift));
            for edit in &mut window.edits {
                edit.kind = edit.kind.aimed(shift, window.bounds, settings);
            }
        }
        shot
    }

    /// Whether the flow without forces depends on the aim.
    pub(crate) fn has_aimed_obstacles(&self) -> bool {
        self.windows.iter().flat_map(|window| &window.aim).any(|aim| !aim.obstacles.is_empty())
    }
}
