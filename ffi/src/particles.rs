//! Adding instances' forces to the host's particles.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::{null, null_mut};

use spillway_runtime::{Error, Positions, RawArray, Scalar, Vectors, combined};

use crate::instance::{list, readable, spw_instance};
use crate::pointers::{Growable, read_sized, require, write_sized};
use crate::status::{guard, spw_status};

/// The numbers are `float`.
pub const SPW_F32: u32 = 0;
/// The numbers are `double`.
pub const SPW_F64: u32 = 1;

const UNKNOWN_TYPE: Error = Error::InvalidArgument("a type must be SPW_F32 or SPW_F64");

/// Where the host's particles are. Nothing is copied, and nothing needs to be aligned. The arrays
/// may be interleaved in one block of memory. Default: no particles, as packed float x, y, z.
#[repr(C)]
pub struct spw_particles {
    /// Set by `spw_particles_defaults`.
    pub size: u32,
    /// 3, or 2 for particles with no z. A fourth number, such as w, is never written.
    pub dimension: u32,
    /// The first particle to work on, so that each job can take a range of the same arrays.
    pub first: u32,
    /// How many to work on. If this is 0, the pointers may be null.
    pub count: u32,
    /// `SPW_F32` or `SPW_F64`.
    pub position_type: u32,
    /// Bytes from one position to the next: 16 for four floats. 0 means that they are packed. At a
    /// stride of four numbers the fourth may be read, so no other thread may be writing it.
    pub position_stride: u32,
    /// Like `position_type`.
    pub vector_type: u32,
    /// Like `position_stride`.
    pub vector_stride: u32,
    /// Like `position_type`.
    pub inverse_mass_type: u32,
    /// Like `position_stride`.
    pub inverse_mass_stride: u32,
    /// Particle 0's x.
    pub positions: *const c_void,
    /// Its y, for separate arrays. Null if y follows x.
    pub positions_y: *const c_void,
    /// Its z, for separate arrays. Null if z follows y.
    pub positions_z: *const c_void,
    /// The x of particle 0's velocity or acceleration, which is added to.
    pub vectors: *mut c_void,
    /// Like `positions_y`.
    pub vectors_y: *mut c_void,
    /// Like `positions_z`.
    pub vectors_z: *mut c_void,
    /// Particle 0's inverse mass, or null. Particles where it is not above 0 are left alone; the
    /// others all get the same acceleration, whatever their mass.
    pub inverse_masses: *const c_void,
    /// Like `position_type`.
    pub velocity_type: u32,
    /// Like `position_stride`.
    pub velocity_stride: u32,
    /// The x of particle 0's velocity, which only the `add_accelerations_with_drag` calls read.
    pub velocities: *const c_void,
    /// Like `positions_y`.
    pub velocities_y: *const c_void,
    /// Like `positions_z`.
    pub velocities_z: *const c_void,
}

// SAFETY: it holds plain numbers and pointers, without padding.
unsafe impl Growable for spw_particles {
    const EARLIER_SIZES: &[usize] = &[offset_of!(Self, velocity_type)];
}

/// Fills in the defaults. `size` is `sizeof *particles`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_particles_defaults(particles: *mut spw_particles, size: u32) -> spw_status {
    let value = spw_particles {
        size,
        dimension: 3,
        first: 0,
        count: 0,
        position_type: SPW_F32,
        position_stride: 0,
        vector_type: SPW_F32,
        vector_stride: 0,
        inverse_mass_type: SPW_F32,
        inverse_mass_stride: 0,
        positions: null(),
        positions_y: null(),
        positions_z: null(),
        vectors: null_mut(),
        vectors_y: null_mut(),
        vectors_z: null_mut(),
        inverse_masses: null(),
        velocity_type: SPW_F32,
        velocity_stride: 0,
        velocities: null(),
        velocities_y: null(),
        velocities_z: null(),
    };
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { write_sized(particles, size, &value) })
}

/// Adds the mean acceleration over the prepared step to each particle's vector. A particle that is
/// pinned, outside the bounds or at NaN is left alone. Threads may call this at once, on different
/// particles, and get the same bits as one call would. It fails on a template with drag, which needs
/// one of the next two calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_add_accelerations(
    instance: *const spw_instance,
    particles: *const spw_particles,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers, and those in the struct, null or valid.
    guard(|| unsafe {
        let (positions, vectors) = read_sized(particles)?.views()?;
        readable(instance)?.add_accelerations(positions, vectors)
    })
}

/// Like `spw_instance_add_accelerations`, for any template. It also reads `particles->velocities`.
/// With the field's acceleration f and drag rate k, a vector a becomes (a + f - k v) / (1 + k dt), so
/// that v + a dt is what `spw_instance_add_velocities` would give. Gravity should already be in either
/// the vectors or the velocities.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_add_accelerations_with_drag(
    instance: *const spw_instance,
    particles: *const spw_particles,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers, and those in the struct, null or valid.
    unsafe { spw_combined_add_accelerations_with_drag(&instance.cast_mut(), 1, particles) }
}

/// Applies the prepared step of any template to `particles->vectors`, which are velocities. Call it
/// after adding gravity. With the field's acceleration f and drag rate k, a velocity v becomes
/// (v + f dt) / (1 + k dt). Otherwise it is like `spw_instance_add_accelerations`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_instance_add_velocities(
    instance: *const spw_instance,
    particles: *const spw_particles,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers, and those in the struct, null or valid.
    unsafe { spw_combined_add_velocities(&instance.cast_mut(), 1, particles) }
}

/// Like `spw_instance_add_velocities`, for `count` instances at once. As the shaders do, it sums their
/// accelerations and drag rates and takes one step, so where drags overlap their order does not matter.
/// Those that act must have been prepared with the same `dt`. It does not change the instances.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_combined_add_velocities(
    instances: *const *mut spw_instance,
    count: u32,
    particles: *const spw_particles,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers, and those in the struct, null or valid.
    guard(|| unsafe {
        let (positions, vectors) = read_sized(particles)?.views()?;
        combined::add_velocities(list(instances, count)?, positions, vectors)
    })
}

/// The same for `spw_instance_add_accelerations_with_drag`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_combined_add_accelerations_with_drag(
    instances: *const *mut spw_instance,
    count: u32,
    particles: *const spw_particles,
) -> spw_status {
    // SAFETY: the header's contract makes the pointers, and those in the struct, null or valid.
    guard(|| unsafe {
        let particles = read_sized(particles)?;
        let (positions, vectors) = particles.views()?;
        combined::add_accelerations_with_drag(
            list(instances, count)?,
            positions,
            particles.velocities()?,
            vectors,
        )
    })
}

impl spw_particles {
    #[inline(never)]
    unsafe fn views<'a>(&self) -> Result<(Positions<'a>, Vectors<'a>), Error> {
        require(matches!(self.dimension, 2 | 3), "the particles' dimension must be 2 or 3")?;
        let positions = [self.positions, self.positions_y, self.positions_z].map(<*const _>::cast_mut);
        let positions = self.array(positions, self.position_type, self.position_stride)?;
        let vectors =
            self.array([self.vectors, self.vectors_y, self.vectors_z], self.vector_type, self.vector_stride)?;
        // SAFETY: the host vouches for the memory that it described, for the length of its call.
        unsafe {
            let positions = Positions::from_raw(positions);
            let positions = match self.inverse_mass_type {
                _ if self.inverse_masses.is_null() => positions,
                SPW_F32 => self.pin::<f32>(positions)?,
                SPW_F64 => self.pin::<f64>(positions)?,
                _ => return Err(UNKNOWN_TYPE),
            };
            Ok((positions, Vectors::from_raw(vectors)))
        }
    }

    unsafe fn velocities<'a>(&self) -> Result<Positions<'a>, Error> {
        require(self.count == 0 || !self.velocities.is_null(), "the velocities are null")?;
        let axes = [self.velocities, self.velocities_y, self.velocities_z].map(<*const _>::cast_mut);
        let array = self.array(axes, self.velocity_type, self.velocity_stride)?;
        // SAFETY: the host vouches for the memory that it described, for the length of its call.
        Ok(unsafe { Positions::from_raw(array) })
    }

    unsafe fn pin<'a, S: Scalar>(&self, positions: Positions<'a>) -> Result<Positions<'a>, Error> {
        let stride = stride_in_bytes::<S>(self.inverse_mass_stride, 1)?;
        // SAFETY: the host vouches for an inverse mass for each particle.
        Ok(unsafe {
            positions.with_raw_inverse_masses(
                self.skip(self.inverse_masses.cast_mut().cast::<S>(), stride),
                stride,
            )
        })
    }

    fn array(&self, axes: [*mut c_void; 3], scalar: u32, stride: u32) -> Result<RawArray, Error> {
        require(self.count == 0 || !axes[0].is_null(), "the positions or the vectors are null")?;
        match scalar {
            SPW_F32 => self.array_of::<f32>(axes.map(<*mut _>::cast), stride),
            SPW_F64 => self.array_of::<f64>(axes.map(<*mut _>::cast), stride),
            _ => Err(UNKNOWN_TYPE),
        }
    }

    fn array_of<S: Scalar>(&self, mut axes: [*mut S; 3], stride: u32) -> Result<RawArray, Error> {
        let (dimension, separate) = (self.dimension as usize, !axes[1].is_null());
        require(
            dimension == 2 || separate != axes[2].is_null(),
            "give pointers to both y and z, or to neither",
        )?;
        if !separate {
            axes = [0, 1, 2].map(|axis| axes[0].wrapping_add(axis));
        }
        let stride = stride_in_bytes::<S>(stride, if separate { 1 } else { dimension })?;
        RawArray::new(&axes.map(|axis| self.skip(axis, stride))[..dimension], stride, self.count as usize)
    }

    fn skip<S>(&self, pointer: *mut S, stride: usize) -> *mut S {
        pointer.wrapping_byte_add(stride.wrapping_mul(self.first as usize))
    }
}

fn stride_in_bytes<S>(stride: u32, numbers: usize) -> Result<usize, Error> {
    let packed = numbers * size_of::<S>();
    require(
        stride == 0 || stride as usize >= packed,
        "a stride is smaller than one element: strides count bytes",
    )?;
    Ok(packed.max(stride as usize))
}
