//! The solver's control field against the runtime's.

use glam::{DVec3, dvec3};
use spillway_runtime::{Dimension, Grid, Instance, Kernel, Replay, Template, Timing};

use crate::{
    geometry::{Bounds, scatter},
    solver::NodeGrid,
};

#[test]
fn the_field_is_the_runtimes() {
    for (dimension, layers, flat) in
        [(Dimension::Two, 1, dvec3(1.0, 1.0, 0.0)), (Dimension::Three, 3, DVec3::ONE)]
    {
        for kernel in [Kernel::Spline, Kernel::Gaussian] {
            let (min, max, nodes) =
                (dvec3(-0.9, -0.5, -0.7) * flat, dvec3(0.6, 0.8, 0.4) * flat, [5, 4, layers]);
            let grid = NodeGrid { bounds: Bounds { min, max }, nodes: nodes.into(), kernel, tapered: true };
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
            for (point, replayed) in points.iter().zip(replayed) {
                let mut sampled = DVec3::ZERO;
                if let Some(stencil) = grid.stencil(*point) {
                    stencil.for_each(|node, weight| {
                        sampled += DVec3::from(values[node].map(f64::from)) * weight
                    });
                }
                assert!(
                    sampled.distance(replayed) < 1e-5,
                    "{kernel:?} at {point}: {sampled} against {replayed}"
                );
            }
        }
    }
}
