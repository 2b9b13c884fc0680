//! Between scene units and the solver's, where the kernel radius and the step are 1.

use glam::{DAffine3, DQuat, DVec3, Vec4};
use spillway_core::geometry::{Bounds, Shape};

#[derive(Clone, Copy, Debug)]
pub struct Units {
    /// Near the liquid, so that single precision is as good far from the scene's origin.
    pub origin: DVec3,
    pub length: f64,
    pub time: f64,
}

impl Units {
    pub fn speed(&self) -> f64 {
        self.length / self.time
    }

    pub fn acceleration(&self) -> f64 {
        self.speed() / self.time
    }

    pub fn point(&self, scene: DVec3) -> DVec3 {
        (scene - self.origin) / self.length
    }

    pub fn scene_point(&self, solver: DVec3) -> DVec3 {
        solver * self.length + self.origin
    }

    pub fn bounds(&self, scene: Bounds) -> Bounds {
        Bounds { min: self.point(scene.min), max: self.point(scene.max) }
    }

    pub fn shape(&self, scene: &Shape) -> Shape {
        scene.placed(1.0 / self.length, DQuat::IDENTITY, -self.origin / self.length)
    }

    /// The same map of positions, in solver units.
    pub fn map(&self, scene: DAffine3) -> DAffine3 {
        DAffine3::from_mat3_translation(scene.matrix3, self.point(scene.transform_point3(self.origin)))
    }
}

/// Particles are stored as four floats, and reasoned about as three doubles.
pub fn widen(stored: Vec4) -> DVec3 {
    stored.truncate().as_dvec3()
}

pub fn narrow(vector: DVec3) -> Vec4 {
    vector.as_vec3().extend(0.0)
}
