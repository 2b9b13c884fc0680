//! The calls that apply an instance's prepared step to particles.

use glam::{DVec3, Vec4};

use super::Instance;
use crate::combined::{self, Sum};
use crate::error::require_argument;
use crate::{Error, Positions, Vectors};

/// An instance's mean field over the prepared step at one point, in the host's units and axes.
///
/// The step takes a particle's velocity v there to (v + `acceleration` dt) / (1 + `drag_rate` dt).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FieldSample {
    /// The acceleration of a particle at rest. It includes the pull of an instance that moves.
    pub acceleration: DVec3,
    /// Per second, and never negative. It is zero for a template without drag.
    pub drag_rate: f64,
}

impl Instance {
    /// Applies the prepared step to each particle's velocity. Call it after adding gravity.
    ///
    /// With the windows' accelerations summed to f and their drag rates to k, a velocity v becomes
    /// (v + f dt) / (1 + k dt). That is stable at any step, and settles at the same speed at each.
    ///
    /// A particle that is pinned, outside the bounds or at NaN is left alone. It fails, and changes
    /// nothing, if the counts differ or a 3D template meets 2D particles. Where several instances with drag
    /// may overlap, use [`combined::add_velocities`].
    pub fn add_velocities<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        velocities: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        combined::add_velocities([self], positions, velocities)
    }

    /// Adds the mean acceleration over the prepared step to each particle's. It leaves alone and
    /// refuses what [`add_velocities`](Self::add_velocities) does.
    ///
    /// It also fails if the template [has drag](crate::Template::has_drag), which needs
    /// [`add_accelerations_with_drag`](Self::add_accelerations_with_drag).
    pub fn add_accelerations<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        accelerations: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        require_argument(
            !self.template.has_drag(),
            "this template has drag, which needs velocities: call add_velocities or add_accelerations_with_drag",
        )?;
        Sum::of(&|visit| visit(self))?.add(&positions.into(), &mut accelerations.into(), 1.0)
    }

    /// Like [`add_accelerations`](Self::add_accelerations), for any template. `velocities` is only
    /// read, and takes any layout that positions do.
    ///
    /// An acceleration a becomes (a + f − k v) / (1 + k dt), so that v + a dt is what
    /// [`add_velocities`](Self::add_velocities) would give. Gravity should already be in either the
    /// accelerations or the velocities; if it comes later, held liquid sinks at gravity times dt.
    pub fn add_accelerations_with_drag<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        velocities: impl Into<Positions<'a>>,
        accelerations: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        combined::add_accelerations_with_drag([self], positions, velocities, accelerations)
    }

    /// The mean acceleration over the prepared step at one point. For many particles,
    /// [`add_accelerations`](Self::add_accelerations) is much faster.
    ///
    /// If the template [has drag](crate::Template::has_drag) this is zero, because its forces would
    /// throw liquid about without the drag that balances them. [`field_at`](Self::field_at) gives both.
    pub fn acceleration_at(&self, position: DVec3) -> DVec3 {
        if self.template.has_drag() { DVec3::ZERO } else { self.field_at(position).acceleration }
    }

    /// The mean acceleration and drag rate over the prepared step at one point, for any template.
    pub fn field_at(&self, position: DVec3) -> FieldSample {
        let (position, mut sample) = ([position], FieldSample::default());
        let positions = Positions::from(&position);
        let alone = |visit: &mut dyn FnMut(&Self)| visit(self);
        let Ok(fields) = Sum::of(&alone) else { return sample };
        if !fields.drags {
            let mut sum = [DVec3::ZERO];
            let added = fields.add(&positions, &mut Vectors::from(&mut sum), 1.0);
            debug_assert!(added.is_ok(), "one 3D particle suits every template");
            return FieldSample { acceleration: sum[0], drag_rate: 0.0 };
        }
        fields.sum_fields(&positions, &positions.array, &mut |particles, sums| {
            if let ([_], [sum, ..]) = (particles, sums) {
                let sum = Vec4::from(*sum).as_dvec4();
                sample = FieldSample { acceleration: sum.truncate(), drag_rate: sum.w.max(0.0) };
            }
        });
        sample
    }
}
