//! The CPU back end: threads over blocks, and vector instructions within them.

mod buffers;
mod control;
mod goals;
mod guard;
mod lanes;
mod layout;
mod neighbours;
mod pair;
mod planes;
mod predict;
mod prefetch;
mod pressure;
mod rollout;
mod sort;
mod speed;
mod stencil;
mod step;
mod stepper;
mod tape;
mod tasks;
mod viscosity;
mod vorticity;

use std::sync::Arc;

use spillway_core::Result;

use self::{rollout::CpuRollout, stepper::CpuStepper};
use super::{Backend, LocalProblem, PartStepper, Rollout, Stepper, World};

/// Made only by its constructors, which check that the processor has the instructions.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Instructions);

#[derive(Clone, Copy, Debug)]
enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
    #[cfg(any(test, feature = "reference"))]
    Double,
}

/// Evaluates `$body` with `$lanes` naming the lane type of `$cpu`.
macro_rules! with_lanes {
    ($cpu:expr, $lanes:ident => $body:expr) => {
        match $cpu.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => {
                type $lanes = lanes::Avx512;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => {
                type $lanes = lanes::Avx2;
                $body
            }
            Instructions::Portable => {
                type $lanes = lanes::Portable<glam::Vec4>;
                $body
            }
            #[cfg(any(test, feature = "reference"))]
            Instructions::Double => {
                type $lanes = lanes::Portable<glam::DVec4>;
                $body
            }
        }
    };
}

impl Cpu {
    /// Every single-precision variant that this processor runs, fastest first.
    pub fn variants() -> Vec<Self> {
        #[cfg_attr(not(target_arch = "x86_64"), expect(unused_mut))]
        let mut variants = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
            variants.insert(0, Self(Instructions::Avx2));
            if is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512dq")
            {
                variants.insert(0, Self(Instructions::Avx512));
            }
        }

        variants
    }

    pub fn fastest() -> Self {
        Self::variants()[0]
    }

    pub fn part_stepper(self, world: Arc<World>) -> Box<dyn PartStepper> {
        with_lanes!(self, L => Box::new(CpuStepper::<L>::new(world)))
    }

    /// The same kernels in f64.
    #[cfg(any(test, feature = "reference"))]
    pub fn reference() -> Self {
        Self(Instructions::Double)
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static str {
        "cpu"
    }

    fn device(&self) -> String {
        let instructions = format!("{:?}", self.0).to_lowercase();
        format!("{} {instructions}, {} threads", std::env::consts::ARCH, rayon::current_num_threads())
    }

    fn stepper(&self, world: Arc<World>) -> Result<Box<dyn Stepper>> {
        Ok(self.part_stepper(world))
    }

    fn rollout(
        &self,
        world: Arc<World>,
        problem: Arc<LocalProblem>,
        tape_budget: usize,
    ) -> Result<Box<dyn Rollout>> {
        Ok(with_lanes!(self, L => Box::new(CpuRollout::<L>::new(world, problem, tape_budget))))
    }
}
