//! Reading and writing the files that users bring and take away.

mod atomic;
mod export;
mod frame;
mod input;
mod mask;
mod mesh;
mod particles;
mod ply;
mod scanner;
mod surface;
#[cfg(test)]
mod tests;

pub(crate) use atomic::{check_writable, write_atomically};
pub(crate) use export::{DEFAULT_SAMPLES_PER_CELL, ExportFormat, export};
pub(crate) use frame::{Frame, write_ply, write_vtk};
pub(crate) use input::{read_bytes, read_text, resolve};
pub(crate) use mask::{Mask, decode_mask, read_mask};
pub(crate) use mesh::{mesh_companions, read_mesh};
pub(crate) use particles::{Snapshot, read_particles};
pub(crate) use surface::write_surface;
