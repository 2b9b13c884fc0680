//! The control field at the particles, and its adjoint. The runtime defines the field; a test holds
//! this to it.

use glam::DVec4;

use super::{
    lanes::{Lanes, Record, Scalar, Vector},
    stencil::BorderedGrid,
};
use crate::NodeGrid;

/// One step's grids, with their nodes one grid after another.
#[derive(Default)]
pub(super) struct Control<T> {
    grids: Vec<BorderedGrid>,
    nodes: Vec<Record<T>>,
}

impl<T: Scalar> Control<T> {
    pub fn set(&mut self, grids: &[NodeGrid], frame: &[DVec4]) {
        self.grids.clear();
        let mut first = 0;
        for &grid in grids {
            let grid = BorderedGrid::new(grid, first);
            first = grid.end();
            self.grids.push(grid);
        }
        self.nodes.clear();
        self.nodes.resize(first, Record::default());
        for (place, &value) in self.grids.iter().flat_map(BorderedGrid::places).zip(frame) {
            self.nodes[place] = Record::new(value.truncate(), value.w);
        }
    }

    /// The acceleration, and the drag if `DRAGS`.
    #[inline(always)]
    pub fn sample<L: Lanes<Scalar = T>, const DRAGS: bool>(&self, points: Vector<L>) -> (Vector<L>, L) {
        let (mut sum, mut drag) = (Vector::default(), L::default());
        for grid in &self.grids {
            let Some(stencil) = grid.stencil(points) else { continue };
            let [x, y, z] = &stencil.axes;
            for (j, k) in grid.rows() {
                let ([a, b, c], drags) = stencil.row(&self.nodes, j, k);
                sum += (a * x.weight[0] + b * x.weight[1] + c * x.weight[2]) * (y.weight[j] * z.weight[k]);
                if DRAGS {
                    let level = drags.dot(Vector(x.weight[0], x.weight[1], x.weight[2]));
                    drag = drag + level * (y.weight[j] * z.weight[k]);
                }
            }
        }
        (sum, drag)
    }

    /// Returns the adjoint of `points`, and adds to `nodes_bar` for the lanes in `free`, one after
    /// another. `nodes_bar` stays empty until a point is within a grid.
    #[inline(always)]
    pub fn sample_adjoint<L: Lanes<Scalar = T>, const DRAGS: bool>(
        &self,
        points: Vector<L>,
        free: u32,
        (sample_bar, drag_bar): (Vector<L>, L),
        nodes_bar: &mut Vec<Record<T>>,
    ) -> Vector<L> {
        let mut points_bar = Vector::default();
        for grid in &self.grids {
            let Some(stencil) = grid.stencil(points) else { continue };
            let [x, y, z] = &stencil.axes;
            for (j, k) in grid.rows() {
                let ([a, b, c], drags) = stencil.row(&self.nodes, j, k);
                let mut along = Vector(a.dot(sample_bar), b.dot(sample_bar), c.dot(sample_bar));
                if DRAGS {
                    along += drags * drag_bar;
                }
                let level = along.dot(Vector(x.weight[0], x.weight[1], x.weight[2]));
                let slope = along.dot(Vector(x.slope[0], x.slope[1], x.slope[2]));
                points_bar += Vector(
                    slope * y.weight[j] * z.weight[k],
                    level * y.slope[j] * z.weight[k],
                    level * y.weight[j] * z.slope[k],
                );
            }
            nodes_bar.resize(self.nodes.len(), Record::default());
            stencil.spread(free, (sample_bar, drag_bar), nodes_bar);
        }
        points_bar
    }

    /// Adds what [`sample_adjoint`](Self::sample_adjoint) gathered to the adjoint of the frame.
    pub fn add_frame_adjoint(&self, nodes_bar: &[Record<T>], frame_bar: &mut [DVec4]) {
        if !nodes_bar.is_empty() {
            let places = self.grids.iter().flat_map(BorderedGrid::places);
            places.enumerate().for_each(|(node, place)| frame_bar[node] += nodes_bar[place].xyzw());
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec3, dvec3};
    use spillway_runtime::{Dimension, Grid, Instance, Kernel, Replay, Template, Timing};

    use super::{super::lanes::Portable, *};
    use spillway_core::geometry::{Bounds, scatter};

    #[test]
    fn the_field_is_the_runtimes() {
        for (dimension, layers, flat) in
            [(Dimension::Two, 1, dvec3(1.0, 1.0, 0.0)), (Dimension::Three, 3, DVec3::ONE)]
        {
            for kernel in [Kernel::Spline, Kernel::Gaussian] {
                let (min, max, nodes) =
                    (dvec3(-0.9, -0.5, -0.7) * flat, dvec3(0.6, 0.8, 0.4) * flat, [5, 4, layers]);
                let grid = NodeGrid { bounds: Bounds { min, max }, nodes: nodes.into(), kernel };
                let values: Vec<_> =
                    (0..grid.len() as u64).map(|node| (scatter(node) * flat).as_vec3().to_array()).collect();
                let timing = Timing { start: 0.0, duration: 1.0, keys: 1, replay: Replay::Once };
                let builder = Template::builder(dimension, DVec3::NEG_Y, 0.01, 0.01);
                let template = builder
                    .window(Grid { min, max, nodes, kernel }, timing, &values, None)
                    .unwrap()
                    .build()
                    .unwrap();

                let points: Vec<_> = (0..2000).map(|index| scatter(index + 100) * flat).collect();
                let mut replayed = vec![DVec3::ZERO; points.len()];
                let mut instance = Instance::new(&template);
                instance.prepare(0.25, 0.5);
                instance.add_accelerations(&points[..], &mut replayed[..]).unwrap();
                let mut control = Control::default();
                control.set(
                    &[grid],
                    &values
                        .iter()
                        .map(|value| DVec3::from(value.map(f64::from)).extend(0.0))
                        .collect::<Vec<_>>(),
                );
                for (point, replayed) in points.iter().zip(replayed) {
                    let sampled = control.sample::<Portable<DVec4>, false>(Vector::splat(*point)).0.lane(0);
                    assert!(
                        sampled.distance(replayed) < 1e-5,
                        "{kernel:?} at {point}: {sampled} against {replayed}"
                    );
                }
            }
        }
    }
}
