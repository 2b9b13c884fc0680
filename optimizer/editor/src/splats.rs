//! The ellipsoid that each particle of a 3D frame is drawn as.
//!
//! Spheres make every surface lumpy and every sheet thick. As in Yu and Turk, "Reconstructing Surfaces
//! of Particle-Based Fluids Using Anisotropic Kernels", each particle is instead moved towards the mean
//! of its neighbours, and shaped like their spread. Sparse liquid is also stretched along its motion,
//! which joins the layers that a falling stream comes apart in.

use std::{collections::HashMap, num::NonZero, thread};

use glam::{IVec3, Mat3, Vec3};
use spillway_bake::scene::Settings;

use crate::frames::Packed;

/// Lengths here are in particle radii.
const REACH: f32 = 4.2;
/// The sum of the weights of a particle's neighbours, its own included, in liquid at rest.
const BULK_WEIGHT: f32 = 19.4;
/// The share of the way to its neighbours' mean that a particle is moved.
const SMOOTHING: f32 = 0.7;
/// An ellipsoid's half axes are this many standard deviations, and at least as long as a lone drop's.
const DEVIATIONS: f32 = 1.35;
const DROP: f32 = 0.62;
/// Liquid is stretched by a radius for each time that it has the speed of a fall from this height.
const STRETCH_HEIGHT: f32 = 4.0;
const LONGEST_STRETCH: f32 = 4.0;
/// Liquid at a wall is drawn this much farther out. The page cuts it off at the wall, which leaves a flat side.
const OVERHANG: f32 = 1.2;
/// What the largest 16-bit number stands for in an offset, and in an entry of a matrix.
const OFFSET_RANGE: f32 = 4.0;
const MATRIX_RANGE: f32 = 40.0;

/// Ten signed 16-bit fractions for each particle: the offset of its centre, how surrounded it is from
/// 0 to 1, and xx, yy, zz, xy, xz and yz of the matrix whose eigenvalues are its squared half axes.
pub(super) fn of_frame(frame: &Packed, settings: &Settings) -> Vec<u8> {
    let (total, shown) = frame.counts();
    let radius = (settings.particle_radius * (total as f64 / shown.max(1) as f64).cbrt()) as f32;
    let falling = (2.0 * settings.gravity.length() as f32 * STRETCH_HEIGHT * radius).sqrt();
    // Without gravity a stream does not speed up, and so does not come apart.
    let per_speed = if falling > 0.0 { 1.0 / falling } else { 0.0 };
    let scaled = |(position, velocity): (Vec3, Vec3)| (position / radius, velocity * per_speed);
    let particles: Vec<_> = frame.particles().map(scaled).collect();
    let grid = Grid::new(particles.iter().map(|particle| particle.0));
    let walls = [settings.domain.min, settings.domain.max].map(|corner| corner.as_vec3() / radius);

    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    let of_part = |part: &[(Vec3, Vec3)]| {
        let numbers = part.iter().flat_map(|&(position, stretch)| ellipsoid(&grid, walls, position, stretch));
        numbers.flat_map(|number| ((number * 32767.0) as i16).to_le_bytes()).collect::<Vec<_>>()
    };
    thread::scope(|scope| {
        let parts = particles.chunks(shown.div_ceil(threads).max(4096));
        let tasks: Vec<_> = parts.map(|part| scope.spawn(|| of_part(part))).collect();
        tasks.into_iter().flat_map(|task| task.join().unwrap_or_default()).collect()
    })
}

/// The liquid goes on beyond the nearest `walls` as its mirror image, or a pool would have round edges.
fn ellipsoid(grid: &Grid, walls: [Vec3; 2], position: Vec3, stretch: Vec3) -> [f32; 10] {
    let [low, high] = walls.map(|wall| wall - position);
    let to_wall = Vec3::select(high.cmplt(-low), high, low);
    let near_axes = to_wall.abs().cmplt(Vec3::splat(REACH - 1.0)).bitmask();
    let (mut total, mut unmirrored, mut sum, mut squares) = (0.0, 0.0, Vec3::ZERO, Mat3::ZERO);
    for mirrored in (0..8).filter(|axes| axes & !near_axes == 0) {
        let flip = Vec3::from_array([1, 2, 4].map(|axis| if mirrored & axis == 0 { 1.0 } else { -1.0 }));
        grid.visit_offsets(position + (1.0 - flip) * to_wall, |offset| {
            let (offset, weight) = (offset * flip, 1.0 - (offset.length() / REACH).powi(3));
            total += weight;
            sum += offset * weight;
            squares += outer(offset) * weight;
        });
        if mirrored == 0 {
            unmirrored = total;
        }
    }
    let share = |weight: f32| ((weight - 1.0) / (BULK_WEIGHT - 1.0)).min(1.0);
    let (mean, fullness) = (sum / total, share(total));
    let overhang =
        to_wall.signum() * (2.0 - to_wall.abs()).clamp(Vec3::ZERO, Vec3::ONE) * OVERHANG * fullness;
    let spread = (squares / total - outer(mean)) * DEVIATIONS.powi(2);
    // Liquid at a flat surface has over half of its neighbours, and is not stretched.
    let sparseness = (1.0 - (fullness / 0.6).powi(3)).max(0.0);
    let stretch = stretch.clamp_length_max(LONGEST_STRETCH) * sparseness * (0.4 + 5.0 * fullness).min(1.0);
    let matrix = (spread + outer(stretch) + Mat3::IDENTITY * DROP.powi(2)) / MATRIX_RANGE;
    let (offset, [x, y, z]) = ((mean * SMOOTHING + overhang) / OFFSET_RANGE, matrix.to_cols_array_2d());
    [offset.x, offset.y, offset.z, share(unmirrored), x[0], y[1], z[2], x[1], x[2], y[2]]
}

fn outer(vector: Vec3) -> Mat3 {
    Mat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

/// Each column of cells along z has its points sorted by z, so a search takes nine slices.
struct Grid(HashMap<(i32, i32), Vec<Vec3>>);

impl Grid {
    fn new(points: impl Iterator<Item = Vec3>) -> Self {
        let mut columns = HashMap::<_, Vec<Vec3>>::new();
        for point in points {
            let cell = Self::cell(point);
            columns.entry((cell.x, cell.y)).or_default().push(point);
        }
        columns.values_mut().for_each(|column| column.sort_unstable_by(|a, b| a.z.total_cmp(&b.z)));
        Self(columns)
    }

    fn cell(point: Vec3) -> IVec3 {
        (point / REACH).floor().as_ivec3()
    }

    /// Gives `visit` the way from `center` to each point within [`REACH`].
    fn visit_offsets(&self, center: Vec3, mut visit: impl FnMut(Vec3)) {
        let cell = Self::cell(center);
        for index in 0..9 {
            let key = (cell.x.wrapping_add(index % 3 - 1), cell.y.wrapping_add(index / 3 - 1));
            let Some(column) = self.0.get(&key) else { continue };
            for &point in &column[column.partition_point(|point| point.z < center.z - REACH)..] {
                let offset = point - center;
                if offset.z > REACH {
                    break;
                }
                if offset.length_squared() < REACH * REACH {
                    visit(offset);
                }
            }
        }
    }
}
