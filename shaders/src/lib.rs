//! The compute kernels of Spillway's Vulkan back end, as SPIR-V.
//!
//! The GLSL is in `solver/`. After changing it, run the `compile` example, as `docs/vulkan.md` says.
//! This crate serves `spillway-optimizer` of the same version, and promises nothing to others.

#![no_std]

macro_rules! kernels {
    ($($variant:ident = $name:literal,)*) => {
        /// A compute shader.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kernel {
            $(#[doc = concat!("`", $name, ".comp`")] $variant,)*
        }

        impl Kernel {
            /// Every kernel.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The stem of its source file.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// Its SPIR-V for Vulkan 1.1, as little-endian words.
            pub fn spirv(self) -> &'static [u8] {
                match self {
                    $(Self::$variant => include_bytes!(concat!("../spirv/", $name, ".spv")),)*
                }
            }
        }
    };
}

/// Threads in a workgroup, except in `substep` and `substep_adjoint`.
pub const WORKGROUP_SIZE: usize = 64;

kernels! {
    Bin = "bin",
    Blur = "blur",
    Census = "census",
    Compact = "compact",
    Confine = "confine",
    ConfineAdjoint = "confine_adjoint",
    Correct = "correct",
    CorrectAdjoint = "correct_adjoint",
    Density = "density",
    DensityAdjoint = "density_adjoint",
    Drain = "drain",
    Effort = "effort",
    FieldAdjoint = "field_adjoint",
    Goal = "goal",
    GoalAdjoint = "goal_adjoint",
    Guard = "guard",
    GuardAdjoint = "guard_adjoint",
    KickAdjoint = "kick_adjoint",
    Multipliers = "multipliers",
    MultipliersAdjoint = "multipliers_adjoint",
    Neighbours = "neighbours",
    Outside = "outside",
    OutsideAdjoint = "outside_adjoint",
    Pick = "pick",
    Predict = "predict",
    PredictAdjoint = "predict_adjoint",
    Probe = "probe",
    ProjectAdjoint = "project_adjoint",
    Replay = "replay",
    ScanDown = "scan_down",
    ScanUp = "scan_up",
    Sort = "sort",
    SortAdjoint = "sort_adjoint",
    Splat = "splat",
    Substep = "substep",
    SubstepAdjoint = "substep_adjoint",
    SumRows = "sum_rows",
    Viscosity = "viscosity",
    ViscosityAdjoint = "viscosity_adjoint",
}
