//! The calls that apply an instance's prepared step to particles.

use glam::{DVec3, Vec4};

use super::Instance;
use crate::error::require_argument;
use crate::sample::{Consumer, add_fields, drag};
use crate::{Error, Positions, RawArray, Vectors};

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
    /// nothing, if the counts differ or a 3D template meets 2D particles.
    pub fn add_velocities<'a>(
        &self,
        positions: impl Into<Positions<'a>>,
        velocities: impl Into<Vectors<'a>>,
    ) -> Result<(), Error> {
        self.update_velocities(&positions.into(), &mut velocities.into())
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
        self.add(&positions.into(), &mut accelerations.into(), 1.0)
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
        self.update_accelerations(&positions.into(), &velocities.into(), &mut accelerations.into())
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
        if !self.drags() {
            let mut sum = [DVec3::ZERO];
            let added = self.add(&positions, &mut Vectors::from(&mut sum), 1.0);
            debug_assert!(added.is_ok(), "one 3D particle suits every template");
            return FieldSample { acceleration: sum[0], drag_rate: 0.0 };
        }
        self.sum_fields(&positions, &positions.array, &mut |particles, sums| {
            if let ([_], [sum, ..]) = (particles, sums) {
                let sum = Vec4::from(*sum).as_dvec4();
                sample = FieldSample { acceleration: sum.truncate(), drag_rate: sum.w.max(0.0) };
            }
        });
        sample
    }

    fn update_velocities(&self, positions: &Positions, velocities: &mut Vectors) -> Result<(), Error> {
        let (array, dt) = (velocities.array, self.dt as f32);
        if !self.drags() {
            return self.add(positions, velocities, dt);
        }
        self.check(positions, &array)?;
        let update =
            if array.double { drag::update_velocities::<f64> } else { drag::update_velocities::<f32> };
        // SAFETY: the type is the array's own, and it has a writable entry for each position.
        self.sum_fields(positions, &array, &mut |particles, sums| unsafe {
            update(array, dt, particles, sums)
        });
        Ok(())
    }

    fn update_accelerations(
        &self,
        positions: &Positions,
        velocities: &Positions,
        accelerations: &mut Vectors,
    ) -> Result<(), Error> {
        self.check(positions, &velocities.array)?;
        if !self.drags() {
            return self.add(positions, accelerations, 1.0);
        }
        let (array, dt) = (accelerations.array, self.dt as f32);
        self.check(positions, &array)?;
        let update =
            if array.double { drag::update_accelerations::<f64> } else { drag::update_accelerations::<f32> };
        // SAFETY: the type is the array's own, and both arrays have an entry for each position.
        self.sum_fields(positions, &array, &mut |particles, sums| unsafe {
            update(velocities.array, array, dt, particles, sums)
        });
        Ok(())
    }

    /// Whether a window with drag acts in the prepared step.
    fn drags(&self) -> bool {
        self.fields.iter().any(|field| field.active && field.has_drag)
    }

    fn add(&self, positions: &Positions, vectors: &mut Vectors, factor: f32) -> Result<(), Error> {
        self.check(positions, &vectors.array)?;
        if self.is_active() {
            // SAFETY: the counts are equal, and the instruction set is at most the detected one.
            unsafe { add_fields(&self.fields, positions, vectors, factor, self.instruction_set) };
        }
        Ok(())
    }

    fn sum_fields(&self, positions: &Positions, target: &RawArray, consume: Consumer) {
        // SAFETY: the instruction set is at most the detected one.
        unsafe { drag::sum_fields(&self.fields, positions, target, self.instruction_set, consume) }
    }

    fn check(&self, positions: &Positions, vectors: &RawArray) -> Result<(), Error> {
        require_argument(
            positions.array.count == vectors.count,
            "there must be one vector for each position",
        )?;
        require_argument(
            positions.array.components.min(vectors.components) >= self.template.dimension().axes(),
            "a 3D template needs positions and vectors with three components",
        )
    }
}
