//! Views of a host's particle memory, whatever its layout. None of them copies anything.

mod raw;

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr;

pub(crate) use raw::InverseMasses;
pub use raw::{RawArray, Scalar, Vector};

use crate::Error;
use crate::error::require_argument;

/// Particle positions to read, and optionally which particles are pinned.
///
/// A slice, array or `Vec` of any [`Vector`] converts to this by itself.
///
/// ```
/// # use spillway_runtime::{Instance, Positions, Template, Vectors};
/// # let mut instance = Instance::new(&Template::from_bytes(include_bytes!("../../tests/frozen/v1.spw"))?);
/// # instance.prepare(0.5, 0.01);
/// // Positions with the inverse mass in w, and velocities in three arrays.
/// let particles = [[0.3f32, 0.5, 0.4, 1.0], [0.3, 0.5, 0.4, 0.0]];
/// let (mut vx, mut vy, mut vz) = ([0.0f32; 2], [0.0; 2], [0.0; 2]);
/// instance.add_velocities(
///     Positions::from(&particles).with_inverse_mass_in_w()?,
///     Vectors::separate([&mut vx, &mut vy, &mut vz])?,
/// )?;
/// assert!(vx[0] != 0.0 && vx[1] == 0.0);
/// # Ok::<(), spillway_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Positions<'a> {
    pub(crate) array: RawArray,
    pub(crate) inverse_masses: Option<InverseMasses>,
    borrow: PhantomData<&'a [u8]>,
}

/// Accelerations or velocities to add to. A fourth component is never touched.
///
/// A mutable slice, array or `Vec` of any [`Vector`] converts to this by itself.
#[derive(Debug)]
pub struct Vectors<'a> {
    pub(crate) array: RawArray,
    borrow: PhantomData<&'a mut [u8]>,
}

// SAFETY: it is a shared borrow of plain numbers, which nothing writes while it lasts.
unsafe impl Send for Positions<'_> {}
// SAFETY: as above.
unsafe impl Sync for Positions<'_> {}
// SAFETY: it is an exclusive borrow of plain numbers.
unsafe impl Send for Vectors<'_> {}

impl<'a> Positions<'a> {
    fn new(array: RawArray) -> Self {
        Self { array, inverse_masses: None, borrow: PhantomData }
    }

    /// One array for each of x, y and, in 3D, z.
    pub fn separate<S: Scalar, const AXES: usize>(axes: [&'a [S]; AXES]) -> Result<Self, Error> {
        RawArray::separate(axes.map(|axis| ptr::from_ref(axis).cast_mut())).map(Self::new)
    }

    /// Records of `stride` numbers, with two to four `components` at `offset` in each. A flat array
    /// of x, y and z is `strided(data, 0, 3, 3)`.
    pub fn strided<S: Scalar>(
        data: &'a [S],
        offset: usize,
        components: usize,
        stride: usize,
    ) -> Result<Self, Error> {
        RawArray::strided(ptr::from_ref(data).cast_mut(), offset, components, stride).map(Self::new)
    }

    /// Memory that no slice describes.
    ///
    /// # Safety
    ///
    /// Every component of every particle is readable, and no other thread writes it, during `'a`.
    /// If x, y and z are adjacent and the stride is four numbers, that holds for the fourth too,
    /// except after the last particle.
    pub unsafe fn from_raw(array: RawArray) -> Self {
        Self::new(array)
    }

    /// Pins the particles whose inverse mass is not above zero. The others all get the same
    /// acceleration, whatever their mass.
    pub fn with_inverse_masses<S: Scalar>(self, inverse_masses: &'a [S]) -> Result<Self, Error> {
        require_argument(
            inverse_masses.len() == self.array.count,
            "there must be one inverse mass for each position",
        )?;
        // SAFETY: the slice has a number for each particle, and is borrowed for `'a`.
        Ok(unsafe { self.with_raw_inverse_masses(inverse_masses.as_ptr(), size_of::<S>()) })
    }

    /// Like [`with_inverse_masses`](Self::with_inverse_masses), from each position's fourth component.
    pub fn with_inverse_mass_in_w(mut self) -> Result<Self, Error> {
        let RawArray { axes, stride, components, double, .. } = self.array;
        require_argument(components == 4, "positions need four components to hold an inverse mass")?;
        let first = axes[2].wrapping_add(if double { 8 } else { 4 }).cast_const();
        self.inverse_masses = Some(InverseMasses { first, stride, double });
        Ok(self)
    }

    /// Like [`with_inverse_masses`](Self::with_inverse_masses), from numbers `stride` bytes apart.
    ///
    /// # Safety
    ///
    /// One number for each particle is readable, and no other thread writes it, during `'a`.
    pub unsafe fn with_raw_inverse_masses<S: Scalar>(mut self, first: *const S, stride: usize) -> Self {
        self.inverse_masses = Some(InverseMasses { first: first.cast(), stride, double: S::DOUBLE });
        self
    }
}

impl<'a> Vectors<'a> {
    fn new(array: RawArray) -> Self {
        Self { array, borrow: PhantomData }
    }

    /// One array for each of x, y and, in 3D, z.
    pub fn separate<S: Scalar, const AXES: usize>(axes: [&'a mut [S]; AXES]) -> Result<Self, Error> {
        RawArray::separate(axes.map(ptr::from_mut)).map(Self::new)
    }

    /// Records of `stride` numbers, with two to four `components` at `offset` in each.
    pub fn strided<S: Scalar>(
        data: &'a mut [S],
        offset: usize,
        components: usize,
        stride: usize,
    ) -> Result<Self, Error> {
        RawArray::strided(data, offset, components, stride).map(Self::new)
    }

    /// Memory that no slice describes.
    ///
    /// # Safety
    ///
    /// Every component of every particle is readable and writable, and no reference or other thread
    /// reaches it, during `'a`.
    pub unsafe fn from_raw(array: RawArray) -> Self {
        Self::new(array)
    }
}

/// Splits one array that holds both positions and velocities (or accelerations).
///
/// Each particle is a record of `stride` numbers, with `components` (two to four) at each offset.
///
/// ```
/// # use spillway_runtime::{Instance, Template, interleaved};
/// # let mut instance = Instance::new(&Template::from_bytes(include_bytes!("../../tests/frozen/v1.spw"))?);
/// # instance.prepare(0.5, 0.01);
/// let mut particles = [0.3f32, 0.5, 0.4, 0.0, 0.0, 0.0];
/// let (positions, velocities) = interleaved(&mut particles, 0, 3, 3, 6)?;
/// instance.add_velocities(positions, velocities)?;
/// assert_ne!(particles[3..], [0.0; 3]);
/// # Ok::<(), spillway_runtime::Error>(())
/// ```
pub fn interleaved<S: Scalar>(
    data: &mut [S],
    position_offset: usize,
    vector_offset: usize,
    components: usize,
    stride: usize,
) -> Result<(Positions<'_>, Vectors<'_>), Error> {
    require_argument(
        position_offset.abs_diff(vector_offset) >= components,
        "a particle's position and its vector must not overlap",
    )?;
    let data = ptr::from_mut(data);
    let positions = RawArray::strided(data, position_offset, components, stride)?;
    let vectors = RawArray::strided(data, vector_offset, components, stride)?;
    Ok((Positions::new(positions), Vectors::new(vectors)))
}

macro_rules! from_collection {
    ($collection:ty $(, $length:ident)?) => {
        impl<'a, V: Vector $(, const $length: usize)?> From<&'a $collection> for Positions<'a> {
            fn from(positions: &'a $collection) -> Self {
                Self::new(RawArray::of_vectors(positions.as_ptr().cast_mut(), positions.len()))
            }
        }

        impl<'a, V: Vector $(, const $length: usize)?> From<&'a mut $collection> for Vectors<'a> {
            fn from(vectors: &'a mut $collection) -> Self {
                Self::new(RawArray::of_vectors(vectors.as_mut_ptr(), vectors.len()))
            }
        }
    };
}
from_collection!([V]);
from_collection!(Vec<V>);
from_collection!([V; N], N);
