//! The field in space.

use glam::DVec3;

use crate::{Grid, Kernel};

pub(crate) fn sample(grid: &Grid, field: &[DVec3], position: DVec3) -> DVec3 {
    let cells = (position - grid.min) / grid.spacing();
    let mut taps = [[(0, 0.0); 3]; 3];
    for axis in 0..3 {
        let (u, last) = (cells[axis], f64::from(grid.nodes[axis] - 1));
        if last == 0.0 {
            taps[axis][0].1 = 1.0;
            continue;
        }
        if !(u > 0.0 && u < last) {
            return DVec3::ZERO;
        }
        let s = (2.0 * u.min(last - u)).min(1.0);
        for (tap, offset) in taps[axis].iter_mut().zip([-1.0, 0.0, 1.0]) {
            let node = libm::floor(u + 0.5) + offset;
            let d = (u - node).abs();
            let weight = match grid.kernel {
                Kernel::Spline if d < 0.5 => 0.75 - d * d,
                Kernel::Spline => 0.5 * (1.5 - d) * (1.5 - d),
                Kernel::Gaussian => (libm::exp(-2.0 * d * d) - libm::exp(-4.5)) / (1.0 - libm::exp(-4.5)),
            };
            if (0.0..=last).contains(&node) {
                *tap = (node as usize, weight * s * s * (3.0 - 2.0 * s));
            }
        }
    }
    let [nx, ny, _] = grid.nodes.map(|n| n as usize);
    let mut sum = DVec3::ZERO;
    for (z, wz) in taps[2] {
        for (y, wy) in taps[1] {
            for (x, wx) in taps[0] {
                sum += field[(z * ny + y) * nx + x] * (wx * wy * wz);
            }
        }
    }
    sum
}
