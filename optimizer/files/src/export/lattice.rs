//! One frame of a window's field, sampled finely enough for linear interpolation.

use glam::{DVec3, UVec3, Vec3, uvec3};
use spillway_core::{Error, Result, geometry::Bounds};
use spillway_runtime::{Grid, Instance};

const MAX_SAMPLES_PER_AXIS: u32 = 256;

/// The outermost samples lie on the window's bounds, where the field is zero. An engine may
/// therefore clamp or repeat the texture without a seam.
pub(super) struct Lattice {
    pub size: UVec3,
    first: DVec3,
    pitch: DVec3,
    /// x fastest.
    vectors: Vec<Vec3>,
}

impl Lattice {
    pub fn size_for(grid: &Grid, samples_per_cell: u32) -> UVec3 {
        let cells = UVec3::from(grid.nodes) - 1;
        (cells * samples_per_cell.clamp(1, MAX_SAMPLES_PER_AXIS) + 1).min(UVec3::splat(MAX_SAMPLES_PER_AXIS))
    }

    pub fn over(grid: &Grid, samples_per_cell: u32) -> Self {
        let size = Self::size_for(grid, samples_per_cell);
        let mut pitch = (grid.max - grid.min) / (size - 1).as_dvec3();
        if size.z == 1 {
            pitch.z = pitch.x;
        }
        let (first, vectors) = (grid.min, Vec::new());
        Self { size, first, pitch, vectors }
    }

    /// The box in which the samples are the centres of cells.
    pub fn bounds(&self) -> Bounds {
        let min = self.first - self.pitch / 2.0;
        let max = min + self.pitch * self.size.as_dvec3();
        Bounds { min, max }
    }

    pub fn peak(&self) -> f64 {
        self.vectors.iter().map(|vector| vector.length()).fold(0.0, f32::max).into()
    }

    /// Takes the prepared field. Returns the largest error of interpolating halfway between
    /// samples, along every combination of axes.
    pub fn sample(&mut self, instance: &Instance) -> Result<f64> {
        self.vectors = self.field(instance, UVec3::ZERO)?;
        let mut miss = 0.0_f32;
        for shift in cells(self.size.min(UVec3::splat(2))).skip(1) {
            for (cell, exact) in cells(self.size - shift).zip(self.field(instance, shift)?) {
                let sum: Vec3 = cells(shift + 1).map(|corner| self.at(cell + corner)).sum();
                miss = miss.max(exact.distance(sum / (shift + 1).element_product() as f32));
            }
        }
        Ok(miss.into())
    }

    pub fn fga(&self) -> Vec<u8> {
        let (UVec3 { x, y, z }, Bounds { min, max }) = (self.size, self.bounds());
        let corners = [min, max].map(|DVec3 { x, y, z }| format!("{x},{y},{z},\n"));
        let mut text = format!("{x},{y},{z},\n") + &corners.concat();
        text.extend(self.vectors.iter().map(|Vec3 { x, y, z }| format!("{x},{y},{z},\n")));
        text.into_bytes()
    }

    /// The vectors are divided by `scale`.
    pub fn vf(&self, scale: DVec3) -> Vec<u8> {
        let size = self.size.as_u16vec3().to_array().map(u16::to_le_bytes);
        let mut bytes = [b"VF_V", size.as_flattened()].concat();
        let scaled = self.vectors.iter().map(|vector| (vector.as_dvec3() / scale).as_vec3());
        bytes.extend(scaled.flat_map(|vector| vector.to_array()).flat_map(f32::to_le_bytes));
        bytes
    }

    fn at(&self, cell: UVec3) -> Vec3 {
        self.vectors[(cell.x + self.size.x * (cell.y + self.size.y * cell.z)) as usize]
    }

    /// The field at the samples, moved on by half a sample along the axes set in `shift`.
    fn field(&self, instance: &Instance, shift: UVec3) -> Result<Vec<Vec3>> {
        let place = |cell: UVec3| self.first + (2 * cell + shift).as_dvec3() * self.pitch / 2.0;
        let points: Vec<_> = cells(self.size - shift).map(place).collect();
        let mut field = vec![DVec3::ZERO; points.len()];
        instance.add_accelerations(&points[..], &mut field[..]).map_err(Error::other)?;
        Ok(field.iter().map(DVec3::as_vec3).collect())
    }
}

fn cells(size: UVec3) -> impl Iterator<Item = UVec3> {
    let rows = (0..size.z).flat_map(move |z| (0..size.y).map(move |y| (y, z)));
    rows.flat_map(move |(y, z)| (0..size.x).map(move |x| uvec3(x, y, z)))
}
