//! Watches how much volume the liquid loses under pressure as a scene runs.

use spillway_core::Result;
use spillway_solver::{Material, Stepper};

const STEPS_PER_SAMPLE: usize = 20;
const SAMPLED_PARTICLES: usize = 256;
/// Compression counts only if it lasts for this many samples, which an impact does not.
const LASTING_SAMPLES: usize = 16;

#[derive(Default)]
pub(super) struct CompressionMeter {
    /// The latest samples, each with its step.
    samples: Vec<(usize, f64)>,
    /// The step around which the liquid lost the most volume, and that share.
    pub worst: (usize, f64),
}

impl CompressionMeter {
    /// `stepper` has just brought `particles` particles to `step`.
    pub fn observe(
        &mut self,
        step: usize,
        particles: usize,
        stepper: &mut dyn Stepper,
        material: &Material,
    ) -> Result<()> {
        if !step.is_multiple_of(STEPS_PER_SAMPLE) || particles == 0 {
            return Ok(());
        }
        // An odd stride does not keep to one column of a lattice.
        let rows: Vec<_> = (0..particles as u32).step_by((particles / SAMPLED_PARTICLES) | 1).collect();
        let records = stepper.stage(material.iterations - 1, &rows)?;
        let multiplier = records.iter().map(|record| f64::from(record.w)).sum::<f64>() / rows.len() as f64;
        self.samples.retain(|sample| {
            (1..LASTING_SAMPLES * STEPS_PER_SAMPLE).contains(&step.saturating_sub(sample.0))
        });
        self.samples.push((step, material.compression(multiplier)));
        let mean = self.samples.iter().map(|sample| sample.1).sum::<f64>() / LASTING_SAMPLES as f64;
        if mean > self.worst.1 {
            self.worst = (step, mean);
        }
        Ok(())
    }
}
