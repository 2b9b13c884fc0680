//! One playing copy of a template.

use alloc::vec;
use alloc::vec::Vec;

use glam::{DVec3, IVec3};

use crate::{Error, Positions, Template, Vectors, sample::sample};

/// One playing copy of a template.
#[derive(Clone, Debug)]
pub struct Instance {
    template: Template,
    weights: Vec<f64>,
    fields: Vec<Vec<DVec3>>,
}

impl Instance {
    /// Plays `template` where and when it was baked.
    pub fn new(template: &Template) -> Self {
        let fields = template.windows().iter().map(|w| vec![DVec3::ZERO; w.grid.node_count()]).collect();
        Self { template: template.clone(), weights: Vec::new(), fields }
    }

    /// Integrates the time keys over the step `[time, time + dt]`, in seconds.
    pub fn prepare(&mut self, time: f64, dt: f64) {
        for (window, field) in self.template.windows().iter().zip(&mut self.fields) {
            self.weights.resize(window.timing.keys as usize, 0.0);
            window.timing.key_weights(time, dt, &mut self.weights);
            field.fill(DVec3::ZERO);
            for (key, weight) in self.weights.iter().enumerate() {
                for (&node, &level) in window.live_nodes.iter().zip(window.key(key)) {
                    field[node as usize] +=
                        IVec3::from(level).as_dvec3() * (weight * f64::from(window.quantum));
                }
            }
        }
    }

    /// Adds the mean acceleration over the prepared step to each particle's.
    pub fn add_accelerations<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        accelerations: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        let (positions, accelerations) = (positions.into().0, accelerations.into().0);
        if positions.len() != accelerations.len() {
            return Err(Error::InvalidArgument("there must be one vector for each position"));
        }
        for (window, field) in self.template.windows().iter().zip(&self.fields) {
            for (&position, acceleration) in positions.iter().zip(accelerations.iter_mut()) {
                *acceleration += sample(&window.grid, field, position);
            }
        }
        Ok(())
    }
}
