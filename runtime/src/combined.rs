//! Applies several instances at once, as the shaders do.
//!
//! Where instances with drag overlap, applying them in turn lets the last one's drag act on the others'
//! forces, so the result depends on their order. These calls sum the accelerations and the drag rates
//! of all of them, and then take one step.
//!
//! ```
//! use spillway_runtime::{Instance, Template, combined};
//!
//! # let template = Template::from_bytes(include_bytes!("../tests/frozen/v2.spw"))?;
//! # let (positions, mut velocities) = ([[0.3f32, 0.5, 0.4]], [[0.0f32; 3]]);
//! let mut instances = [Instance::new(&template), Instance::new(&template)];
//!
//! // In each step:
//! instances.iter_mut().for_each(|instance| instance.prepare(0.5, 0.01));
//! combined::add_velocities(&instances, &positions, &mut velocities)?;
//! # assert_ne!(velocities[0], [0.0; 3]);
//! # Ok::<(), spillway_runtime::Error>(())
//! ```

use crate::error::require_argument;
use crate::sample::{Consumer, add_fields, drag};
use crate::{Error, Instance, InstructionSet, Positions, RawArray, Vectors};

/// Like [`Instance::add_velocities`], with the sum of these instances' fields.
///
/// It also fails, and changes nothing, if those that act were prepared with different `dt`.
pub fn add_velocities<'a, 'b>(
    instances: impl IntoIterator<Item = &'a Instance, IntoIter: Clone>,
    positions: impl Into<Positions<'b>>,
    velocities: impl Into<Vectors<'b>>,
) -> Result<(), Error> {
    let instances = instances.into_iter();
    Sum::of(&|visit| instances.clone().for_each(visit))?
        .add_velocities(&positions.into(), &mut velocities.into())
}

/// Like [`Instance::add_accelerations_with_drag`], with the sum of these instances' fields. It refuses
/// what [`add_velocities`] does.
pub fn add_accelerations_with_drag<'a, 'b>(
    instances: impl IntoIterator<Item = &'a Instance, IntoIter: Clone>,
    positions: impl Into<Positions<'b>>,
    velocities: impl Into<Positions<'b>>,
    accelerations: impl Into<Vectors<'b>>,
) -> Result<(), Error> {
    let instances = instances.into_iter();
    let (positions, velocities) = (positions.into(), velocities.into());
    Sum::of(&|visit| instances.clone().for_each(visit))?.add_accelerations(
        &positions,
        &velocities,
        &mut accelerations.into(),
    )
}

/// Calls its argument with each instance. It is not generic, so the library holds what follows only once.
type Instances<'a> = &'a dyn Fn(&mut dyn FnMut(&Instance));

/// The prepared step of any number of instances.
pub(crate) struct Sum<'a> {
    instances: Instances<'a>,
    dt: f32,
    /// The most axes that any of the templates has.
    axes: usize,
    /// Whether a window with drag acts in the step.
    pub drags: bool,
    /// The narrowest that any of the instances is limited to.
    instruction_set: InstructionSet,
}

impl<'a> Sum<'a> {
    #[inline(never)]
    pub fn of(instances: Instances<'a>) -> Result<Self, Error> {
        let (mut axes, mut drags, mut instruction_set) = (0, false, None);
        let (mut dt, mut is_one_step) = (None, true);
        instances(&mut |instance| {
            axes = axes.max(instance.template().dimension().axes());
            drags |= instance.fields.iter().any(|field| field.active && field.has_drag);
            let own = instance.instruction_set;
            instruction_set = Some(own.min(instruction_set.unwrap_or(own)));
            if instance.is_active() {
                is_one_step &= *dt.get_or_insert(instance.dt as f32) == instance.dt as f32;
            }
        });
        require_argument(
            is_one_step,
            "instances that are applied together must be prepared with the same dt",
        )?;
        let instruction_set = instruction_set.unwrap_or(InstructionSet::Portable);
        Ok(Self { instances, dt: dt.unwrap_or(0.0), axes, drags, instruction_set })
    }

    fn add_velocities(&self, positions: &Positions, velocities: &mut Vectors) -> Result<(), Error> {
        let array = velocities.array;
        if !self.drags {
            return self.add(positions, velocities, self.dt);
        }
        self.check(positions, &array)?;
        let update =
            if array.double { drag::update_velocities::<f64> } else { drag::update_velocities::<f32> };
        // SAFETY: the type is the array's own, and it has a writable entry for each position.
        self.sum_fields(positions, &array, &mut |particles, sums| unsafe {
            update(array, self.dt, particles, sums)
        });
        Ok(())
    }

    fn add_accelerations(
        &self,
        positions: &Positions,
        velocities: &Positions,
        accelerations: &mut Vectors,
    ) -> Result<(), Error> {
        self.check(positions, &velocities.array)?;
        if !self.drags {
            return self.add(positions, accelerations, 1.0);
        }
        let array = accelerations.array;
        self.check(positions, &array)?;
        let update =
            if array.double { drag::update_accelerations::<f64> } else { drag::update_accelerations::<f32> };
        // SAFETY: the type is the array's own, and both arrays have an entry for each position.
        self.sum_fields(positions, &array, &mut |particles, sums| unsafe {
            update(velocities.array, array, self.dt, particles, sums)
        });
        Ok(())
    }

    /// Adds `factor` times the accelerations, and ignores any drag.
    #[inline(never)]
    pub fn add(&self, positions: &Positions, vectors: &mut Vectors, factor: f32) -> Result<(), Error> {
        self.check(positions, &vectors.array)?;
        (self.instances)(&mut |instance| {
            if instance.is_active() {
                // SAFETY: the counts are equal, and the instruction set is at most the detected one.
                unsafe { add_fields(&instance.fields, positions, vectors, factor, self.instruction_set) };
            }
        });
        Ok(())
    }

    #[inline(never)]
    pub fn sum_fields(&self, positions: &Positions, target: &RawArray, consume: Consumer) {
        let active: drag::Fields = &|visit| {
            (self.instances)(&mut |instance| {
                instance.fields.iter().filter(|field| field.active).for_each(&mut *visit)
            })
        };
        // SAFETY: the instruction set is at most the detected one.
        unsafe { drag::sum_fields(active, positions, target, self.instruction_set, consume) }
    }

    fn check(&self, positions: &Positions, vectors: &RawArray) -> Result<(), Error> {
        require_argument(
            positions.array.count == vectors.count,
            "there must be one vector for each position",
        )?;
        require_argument(
            positions.array.components.min(vectors.components) >= self.axes,
            "a 3D template needs positions and vectors with three components",
        )
    }
}
