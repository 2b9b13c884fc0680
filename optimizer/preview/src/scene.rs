//! Everything in a picture other than the liquid. Lengths are in scene units.

use std::ops::Range;

use glam::{DAffine3, DVec3};
use spillway_core::geometry::{Bounds, Mesh, Shape};

#[derive(Clone, Debug)]
pub struct PreviewScene {
    pub dimension: usize,
    /// Pictures stand on the axis nearest to this, or on y if it is zero.
    pub up: DVec3,
    pub domain: Bounds,
    pub particle_radius: f64,
    pub dt: f64,
    pub obstacles: Vec<Obstacle>,
    pub drains: Vec<Shape>,
    pub windows: Vec<WindowMark>,
    pub targets: Vec<TargetMark>,
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub shape: Shape,
    /// One per step, applied on top of the shape. Empty when it stands still.
    pub poses: Vec<DAffine3>,
    /// The scene says that it holds no liquid, so it is never drawn as glass.
    pub is_solid: bool,
}

#[derive(Clone, Debug)]
pub struct WindowMark {
    pub bounds: Bounds,
    pub nodes: [u32; 3],
    /// Ends at `usize::MAX` for a loop.
    pub steps: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct TargetMark {
    /// The keyframe. For a path, its last.
    pub step: usize,
    pub kind: TargetKind,
}

#[derive(Clone, Debug)]
pub enum TargetKind {
    /// Where particles should be.
    Points(Vec<DVec3>),
    Path(Vec<DVec3>),
    KeepOut(Shape),
    Arrow {
        from: DVec3,
        to: DVec3,
    },
}

impl PreviewScene {
    pub(super) fn is_flat(&self) -> bool {
        self.dimension == 2
    }

    /// Whether a target belongs to a loop, and so holds at every step.
    pub(super) fn repeats(&self, target: &TargetMark) -> bool {
        self.windows.iter().any(|one| one.steps.end == usize::MAX && one.is_open_at(target.step))
    }

    pub(super) fn has_moving_obstacles(&self) -> bool {
        self.obstacles.iter().any(|one| !one.poses.is_empty())
    }
}

impl Obstacle {
    pub(super) fn mesh_at(&self, step: usize) -> Mesh {
        let mut mesh = self.shape.tessellate().into_owned();
        if let Some(pose) = self.poses.get(step).or(self.poses.last()) {
            for vertex in &mut mesh.vertices {
                *vertex = pose.transform_point3(*vertex);
            }
        }
        mesh
    }
}

impl WindowMark {
    /// The state after the window's last step counts: it is the keyframe.
    pub(super) fn is_open_at(&self, step: usize) -> bool {
        (self.steps.start..=self.steps.end).contains(&step)
    }
}
