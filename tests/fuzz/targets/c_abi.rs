//! Any sequence of calls with any numbers, on memory of exactly the size that the call is told:
//! nothing panics, nothing outside that memory is touched, and every force is finite.

#![no_main]

use std::mem::MaybeUninit;
use std::ptr::null_mut;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use spillway_ffi::*;

const TEMPLATES: [&[u8]; 4] = [
    include_bytes!("../../../runtime/tests/frozen/v1.spw"),
    include_bytes!("../../../runtime/tests/frozen/v1-2d.spw"),
    include_bytes!("../../../runtime/tests/frozen/v2.spw"),
    include_bytes!("../../../runtime/tests/frozen/v2-2d.spw"),
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut input = Unstructured::new(data);
    let bytes = input.choose(&TEMPLATES).unwrap();
    let (mut asset, mut edit) = (null_mut(), null_mut());
    // SAFETY: every pointer is valid for the size that goes with it.
    unsafe {
        assert_eq!(spw_template_load(bytes.as_ptr().cast(), bytes.len() as u64, &mut asset), SPW_OK);
        assert_eq!(spw_instance_create(asset, &mut edit), SPW_OK);
        spw_template_free(asset);
        spw_instance_prepare(edit, 0.5, 0.01);
        while let (false, Ok(status)) = (input.is_empty(), call(edit, &mut input)) {
            assert!(matches!(status, SPW_OK | SPW_ERROR_ARGUMENT));
        }
        spw_instance_free(edit);
    }
});

/// Ordinary, extreme but allowed, or any bits at all.
fn number(input: &mut Unstructured) -> Result<f64> {
    Ok(match input.arbitrary::<u8>()? {
        small @ 0..160 => f64::from(small) / 64.0,
        160..224 => *input.choose(&[-1e12, -1.0, 5e-324, 1e-15, 1e-9, 1e12])?,
        _ => input.arbitrary()?,
    })
}

fn numbers<const N: usize>(input: &mut Unstructured) -> [f64; N] {
    [(); N].map(|()| number(input).unwrap_or(1.0))
}

unsafe fn filled<T>(fill: impl FnOnce(*mut T, u32) -> spw_status) -> T {
    let mut value = MaybeUninit::uninit();
    assert_eq!(fill(value.as_mut_ptr(), size_of::<T>() as u32), SPW_OK);
    // SAFETY: the call succeeded, so it wrote the struct.
    unsafe { value.assume_init() }
}

unsafe fn call(edit: *mut spw_instance, input: &mut Unstructured) -> Result<spw_status> {
    // SAFETY: the instance is live, and every other pointer is valid for the size that goes with it.
    Ok(unsafe {
        match input.int_in_range(0..=11)? {
            0 => {
                let [start, strength, fade_in, fade_out] = numbers(input);
                let (size, repeat) = (size_of::<spw_playback>() as u32, input.arbitrary()?);
                spw_instance_set_playback(
                    edit,
                    &spw_playback { size, repeat, start, strength, fade_in, fade_out },
                )
            }
            1 => {
                let (size, mirror) = (size_of::<spw_placement>() as u32, [input.int_in_range(0..=2)?, 0, 1]);
                let (pivot, translation) = (numbers(input), numbers(input));
                let (rotation, scale) = (numbers(input), number(input)?);
                spw_instance_set_placement(
                    edit,
                    &spw_placement { size, mirror, pivot, translation, rotation, scale },
                )
            }
            2 => {
                let (size, flip_handedness) =
                    (size_of::<spw_conversion>() as u32, input.int_in_range(0..=2)?);
                let (length_scale, gravity) = (number(input)?, numbers(input));
                spw_instance_set_conversion(
                    edit,
                    &spw_conversion { size, flip_handedness, length_scale, gravity },
                )
            }
            3 => spw_instance_stop(edit),
            4 => spw_instance_set_paused(edit, input.int_in_range(0..=2)?),
            5 => spw_instance_seek(edit, number(input)?),
            6 => spw_instance_prepare(edit, number(input)?, number(input)?),
            7 => {
                let mut buffer = vec![0.0f32; input.int_in_range(0..=2500)?];
                let bytes = size_of_val(&buffer[..]) as u64;
                let write = if input.arbitrary()? { spw_gpu_write } else { spw_gpu_write_with_drag };
                let status = write(&edit, 1, buffer.as_mut_ptr().cast(), bytes, &mut 0);
                assert!(buffer.iter().all(|number| number.is_finite()));
                status
            }
            8 => {
                let state = filled(|state, size| spw_instance_get_state(edit, state, size));
                assert!(state.playhead.is_finite());
                let (capacity, mut count) = (input.int_in_range(0..=70)?, 0);
                let mut arrows = Vec::with_capacity(capacity as usize);
                let status = spw_instance_get_arrows(edit, arrows.as_mut_ptr(), capacity, &mut count);
                arrows.set_len(capacity.min(count) as usize);
                assert!(arrows.iter().flat_map(|arrow| arrow.acceleration).all(f64::is_finite));
                status
            }
            9 => spw_instance_set_aim(edit, numbers::<3>(input).as_ptr()),
            10 => spw_instance_teleport(edit),
            _ => add(edit, input)?,
        }
    })
}

unsafe fn add(edit: *mut spw_instance, input: &mut Unstructured) -> Result<spw_status> {
    // SAFETY: the pointer is to a struct of that size.
    let mut particles = unsafe { filled(|particles, size| spw_particles_defaults(particles, size)) };
    particles.dimension = input.int_in_range(1..=4)?;
    (particles.first, particles.count) = (input.int_in_range(0..=3)?, input.int_in_range(0..=200)?);
    let (end, dimension) = ((particles.first + particles.count) as usize, particles.dimension as usize);

    let mut positions = Array::new(input, end, dimension)?;
    let mut vectors = Array::new(input, end, dimension)?;
    let mut velocities = Array::new(input, end, dimension)?;
    let mut masses = Array::new(input, end, 1)?;
    positions.fill(&numbers::<7>(input));
    velocities.fill(&[1.0, -2.0, 1e6, 0.0]);
    masses.fill(&numbers::<2>(input));
    (particles.position_type, particles.position_stride) = (positions.scalar, positions.stride);
    (particles.vector_type, particles.vector_stride) = (vectors.scalar, vectors.stride);
    (particles.inverse_mass_type, particles.inverse_mass_stride) = (masses.scalar, masses.stride);
    [particles.positions, particles.positions_y, particles.positions_z] =
        positions.pointers().map(|p| p.cast_const());
    [particles.vectors, particles.vectors_y, particles.vectors_z] = vectors.pointers();
    (particles.velocity_type, particles.velocity_stride) = (velocities.scalar, velocities.stride);
    [particles.velocities, particles.velocities_y, particles.velocities_z] =
        velocities.pointers().map(|p| p.cast_const());
    if input.arbitrary()? {
        particles.inverse_masses = masses.pointers()[0];
    }
    if input.ratio(1, 4)? {
        let add = input.choose(&[spw_combined_add_velocities, spw_combined_add_accelerations_with_drag])?;
        // SAFETY: the arrays are as the struct describes them, and the list is no shorter than its count.
        let status = unsafe { add([edit; 2].as_ptr(), input.int_in_range(0..=2)?, &particles) };
        assert!(vectors.is_finite());
        return Ok(status);
    }
    let add = input.choose(&[
        spw_instance_add_velocities,
        spw_instance_add_accelerations,
        spw_instance_add_accelerations_with_drag,
    ])?;
    // SAFETY: the arrays are as the struct describes them.
    let status = unsafe { add(edit, &particles) };
    assert!(vectors.is_finite());
    Ok(status)
}

/// One block of memory, or one for each axis, that ends with the last particle's last number.
struct Array {
    scalar: u32,
    stride: u32,
    blocks: Vec<Vec<u8>>,
    /// Where each number is in a block.
    offsets: Vec<usize>,
}

impl Array {
    fn new(input: &mut Unstructured, count: usize, axes: usize) -> Result<Self> {
        let (scalar, stride) = (input.int_in_range(0..=2)?, input.int_in_range(0..=40)?);
        let (blocks, adjacent) = if input.arbitrary()? { (axes, 1) } else { (1, axes) };
        let size = if scalar == SPW_F64 { 8 } else { 4 };
        let step = (stride as usize).max(adjacent * size);
        let offsets: Vec<_> =
            (0..count * adjacent).map(|n| n / adjacent * step + n % adjacent * size).collect();
        let bytes = offsets.last().map_or(0, |last| last + size);
        Ok(Self { scalar, stride, blocks: vec![vec![0; bytes]; blocks], offsets })
    }

    fn fill(&mut self, values: &[f64]) {
        for block in &mut self.blocks {
            for (&offset, &value) in self.offsets.iter().zip(values.iter().cycle()) {
                match self.scalar {
                    SPW_F64 => block[offset..][..8].copy_from_slice(&value.to_ne_bytes()),
                    _ => block[offset..][..4].copy_from_slice(&(value as f32).to_ne_bytes()),
                }
            }
        }
    }

    fn is_finite(&self) -> bool {
        let is_finite = |bytes: &[u8]| match self.scalar {
            SPW_F64 => f64::from_ne_bytes(*bytes.first_chunk().unwrap()).is_finite(),
            _ => f32::from_ne_bytes(*bytes.first_chunk().unwrap()).is_finite(),
        };
        self.blocks.iter().all(|block| self.offsets.iter().all(|&offset| is_finite(&block[offset..])))
    }

    fn pointers(&mut self) -> [*mut std::ffi::c_void; 3] {
        [0, 1, 2].map(|axis| self.blocks.get_mut(axis).map_or(null_mut(), |block| block.as_mut_ptr().cast()))
    }
}
