//! How many substeps a scene needs, as far as that can be told without simulating.

use glam::DVec3;
use spillway_core::{
    Diagnostic, Result,
    geometry::{Bounds, scatter},
};

use super::{
    contents::{Fluid, FluidSource},
    settings::{MAX_SUBSTEPS, Settings},
};

/// In kernel radii: how far gravity moves a particle in one substep from rest. At the first a pool is
/// calm, above the second it boils, and above the third the scene's units are most likely wrong.
const CALM_FALL: f64 = 0.006;
const BOILING_FALL: f64 = 0.05;
const ABSURD_FALL: f64 = 1.0;
/// The share of its volume that a pool loses under its weight. At the first it soon comes to rest, and
/// above the second it starts to bounce.
const CALM_COMPRESSION: f64 = 0.01;
const BOUNCING_COMPRESSION: f64 = 0.025;
/// The same for liquid that is measured as it runs, when splashes add to its weight.
const BOUNCING_MEASURED_COMPRESSION: f64 = 0.03;
const VOLUME_SAMPLES: u64 = 4096;

impl Settings {
    /// Chooses the substeps if the scene did not, and otherwise checks that there are enough.
    pub(crate) fn review_substeps(&mut self, are_given: bool, fluids: &[Fluid]) {
        let Some((reason, factor)) = self.need_for_substeps(fluids).filter(|_| self.fall() <= ABSURD_FALL)
        else {
            return;
        };
        let needed = self.substeps_times(factor);
        self.lacks_substeps = are_given || needed > MAX_SUBSTEPS;
        self.substeps_warning = Some(if self.lacks_substeps {
            self.with_substeps_advice(Diagnostic::new("too_few_substeps", reason), factor)
        } else {
            self.substeps = needed;
            let message = format!(
                "{reason}; each step is cut into {needed}; set `substeps = {needed}` to keep that without this warning"
            );
            self.place
                .warning("substeps_chosen", message)
                .with("substeps", needed)
                .setting("simulation.substeps", needed)
        });
    }

    /// Refuses a step so long for gravity that nothing could be simulated.
    pub(crate) fn check_fall(&self) -> Result<()> {
        if self.fall() <= ABSURD_FALL {
            return Ok(());
        }
        Err(self.place.error(format_args!(
            "in one substep, gravity alone moves a particle {:.3} kernel radii; lower `dt` to about {:.1e}, raise `substeps`, or check the units of `gravity` and `particle_radius`",
            self.fall(),
            self.dt * (CALM_FALL / self.fall()).sqrt()
        )).coded("step_too_long"))
    }

    /// What to say of liquid that was seen to lose `share` of its volume, if that is too much and no
    /// earlier warning has said so.
    pub(crate) fn compression_warning(&self, step: usize, share: f64) -> Option<Diagnostic> {
        let share = share / self.softness();
        (share > BOUNCING_MEASURED_COMPRESSION && !self.lacks_substeps).then(|| {
            let lost = share * self.softness();
            let message = format!(
                "around step {step}, the liquid has lost {:.0}% of its volume under pressure, and may bounce",
                100.0 * lost
            );
            let warning = Diagnostic::new("compressed", message).with("step", step).with("share", lost);
            self.with_substeps_advice(warning, (share / CALM_COMPRESSION).sqrt())
        })
    }

    /// Completes `warning` with the way to make a substep `factor` times shorter.
    pub(crate) fn with_substeps_advice(&self, mut warning: Diagnostic, factor: f64) -> Diagnostic {
        warning.message = format!("{warning}; {}", self.substeps_advice(factor));
        match self.substeps_times(factor) {
            needed @ ..=MAX_SUBSTEPS => warning.setting("simulation.substeps", needed).at(&self.place),
            _ => warning.at(&self.place),
        }
    }

    /// How to make a substep `factor` times shorter.
    fn substeps_advice(&self, factor: f64) -> String {
        let needed = self.substeps_times(factor);
        let shorter = format!("lower `dt` to about {:.1e}", self.dt / factor);
        if needed > MAX_SUBSTEPS { shorter } else { format!("set `substeps = {needed}`, or {shorter}") }
    }

    /// How many times more the liquid gives way under pressure than it would with the usual `relaxation`.
    /// That much is meant, as when it imitates a solver whose liquid is soft.
    fn softness(&self) -> f64 {
        let mut stiff = self.clone();
        stiff.material.relaxation = self.material.relaxation.min(1.0);
        self.solver_material().compression(1.0) / stiff.solver_material().compression(1.0)
    }

    fn substeps_times(&self, factor: f64) -> usize {
        (self.substeps as f64 * factor).ceil() as usize
    }

    fn fall(&self) -> f64 {
        self.gravity.length() * self.substep().powi(2) / self.kernel_radius
    }

    /// Why a substep is too long, and by what factor.
    fn need_for_substeps(&self, fluids: &[Fluid]) -> Option<(String, f64)> {
        let (material, fall) = (self.solver_material(), self.fall());
        let compression =
            |depth: f64| material.compression_of_pool(depth / self.kernel_radius) / self.softness();
        let depth = self.pool_depth(fluids, |depth| compression(depth) > BOUNCING_COMPRESSION);
        let for_depth = depth.map_or(0.0, |depth| (compression(depth) / CALM_COMPRESSION).sqrt());
        if fall > BOILING_FALL {
            let reason = format!(
                "with substeps of {:.1e} s, gravity alone would move a particle {fall:.3} kernel radii in each, and a pool would boil (if that is a surprise, check the units of `gravity` and `particle_radius`)",
                self.substep()
            );
            return Some((reason, (fall / CALM_FALL).sqrt().max(for_depth)));
        }
        depth.map(|depth| {
            let reason = format!(
                "with substeps of {:.1e} s, a pool {:.0} particles deep would bounce and lose about {:.0}% of its volume",
                self.substep(),
                depth / (2.0 * self.particle_radius),
                100.0 * compression(depth).min(1.0)
            );
            (reason, for_depth)
        })
    }

    /// How deep the starting liquid would stand if it covered the domain's floor, if that `is_deep`.
    fn pool_depth(&self, fluids: &[Fluid], is_deep: impl Fn(f64) -> bool) -> Option<f64> {
        let volume_of = |bounds: Bounds| bounds.size().to_array()[..self.dimension].iter().product::<f64>();
        let floor = volume_of(self.domain) / self.domain.size().dot(self.up().abs());
        let (mut shapes, mut particles) = (Vec::new(), 0);
        for fluid in fluids {
            match &fluid.source {
                FluidSource::Shape(shape) => shapes.push(shape),
                FluidSource::Snapshot(snapshot) => particles += snapshot.positions.len(),
            }
        }
        let in_snapshots = particles as f64 * (2.0 * self.particle_radius).powi(self.dimension as i32);
        let around =
            shapes.iter().map(|shape| shape.bounds(self.dimension)).fold(Bounds::EMPTY, Bounds::union);
        let around = around.intersection(self.domain);
        let most = if around.is_empty() { 0.0 } else { volume_of(around) };
        // Most scenes end here, before the inside of any mesh is worked out.
        if !is_deep((in_snapshots + most) / floor) {
            return None;
        }
        let volumes: Vec<_> = shapes.iter().map(|shape| shape.volume()).collect();
        let sample =
            |index: u64| -> DVec3 { around.center() + scatter(index) * self.axes() * around.size() / 2.0 };
        let is_wet = |point: &DVec3| volumes.iter().any(|volume| volume.contains(*point));
        let wet = (0..VOLUME_SAMPLES).map(sample).filter(is_wet).count();
        Some((in_snapshots + most * wet as f64 / VOLUME_SAMPLES as f64) / floor)
            .filter(|&depth| is_deep(depth))
    }
}
