//! How many particles a scene has, roughly, without seeding it.

use std::f64::consts::PI;

use spillway_core::geometry::{Shape, scatter};

use super::{Emitter, FluidSource, Scene};

const SAMPLES: u64 = 256;

impl Scene {
    /// Those at the start and all that the emitters pour, whatever obstacles displace or drains remove.
    pub fn estimated_particles(&self) -> usize {
        let at_start = self.fluids.iter().map(|fluid| match &fluid.source {
            FluidSource::Shape(shape) => self.volume_of(shape) / self.particle_volume(),
            FluidSource::Snapshot(snapshot) => snapshot.positions.len() as f64,
        });
        at_start.chain(self.emitters.iter().map(|emitter| self.poured_by(emitter))).sum::<f64>() as usize
    }

    fn particle_volume(&self) -> f64 {
        (2.0 * self.settings.particle_radius).powi(self.settings.dimension as i32)
    }

    /// Of its part within the domain.
    fn volume_of(&self, shape: &Shape) -> f64 {
        let dimension = self.settings.dimension;
        let bounds = shape.bounds(dimension).intersection(self.settings.domain);
        if bounds.is_empty() {
            return 0.0;
        }
        let (volume, point) =
            (shape.volume(), |index| bounds.center() + bounds.size() * scatter(index) / 2.0);
        let share =
            (0..SAMPLES).filter(|&index| volume.contains(point(index))).count() as f64 / SAMPLES as f64;
        share * bounds.size().to_array()[..dimension].iter().product::<f64>()
    }

    fn poured_by(&self, emitter: &Emitter) -> f64 {
        let settings = &self.settings;
        let steps = emitter.steps.end.min(settings.steps).saturating_sub(emitter.steps.start);
        let disc = if settings.dimension == 2 { 2.0 * emitter.radius } else { PI * emitter.radius.powi(2) };
        let full_rate = disc * emitter.velocity.length() / self.particle_volume();
        emitter.rate.unwrap_or(full_rate) * settings.dt * steps as f64
    }
}
