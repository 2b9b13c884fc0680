//! A window's forces on their way into a template, and back out of one for a warm start.

use glam::DVec3;
use spillway_core::{Error, Result, geometry::Bounds};
use spillway_runtime::{Dimension, Grid, Instance, Template, Timing, Window};

use crate::{
    objective::{Keys, keys_of},
    scene::Settings,
    window::Plan,
};

const FIT_SAMPLES_PER_KEY: usize = 4;
const FIT_SWEEPS: usize = 40;

#[derive(Clone, Debug)]
pub(super) struct Field {
    /// Which of the scene's windows this is.
    pub index: usize,
    pub grid: Grid,
    pub timing: Timing,
    pub keys: Keys,
    /// `None` for next to no rounding.
    pub quantum: Option<f32>,
}

impl Field {
    pub fn new(plan: &Plan, keys: Keys) -> Self {
        Self { index: plan.index, grid: plan.grid, timing: plan.timing, keys, quantum: None }
    }

    pub fn of_window(index: usize, window: &Window) -> Self {
        Self {
            index,
            grid: *window.grid(),
            timing: *window.timing(),
            keys: keys_of(window),
            quantum: Some(window.quantum()),
        }
    }

    /// The least-squares fit of this field by keys at other times.
    pub fn retimed(&self, timing: Timing) -> Self {
        if timing == self.timing {
            return self.clone();
        }
        let (old, new, nodes) = (self.timing.keys as usize, timing.keys as usize, self.grid.node_count());
        let samples = FIT_SAMPLES_PER_KEY * old.max(new);
        let (mut old_weights, mut new_weights) = (vec![0.0; old], vec![0.0; new]);
        let (mut normal, mut wanted) = (vec![vec![0.0; new]; new], vec![DVec3::ZERO; new * nodes]);
        for sample in 0..samples {
            let slice = timing.duration / samples as f64;
            self.timing.key_weights(timing.start + slice * sample as f64, slice, &mut old_weights);
            timing.key_weights(timing.start + slice * sample as f64, slice, &mut new_weights);
            for (key, weight) in nonzero(&new_weights) {
                nonzero(&new_weights)
                    .for_each(|(other, other_weight)| normal[key][other] += weight * other_weight);
                for (old_key, old_weight) in nonzero(&old_weights) {
                    (0..nodes).for_each(|node| {
                        wanted[key * nodes + node] +=
                            self.keys[old_key * nodes + node] * (weight * old_weight)
                    });
                }
            }
        }
        // The normal equations of hat functions are diagonally dominant, so Gauss-Seidel converges fast.
        let rows: Vec<Vec<_>> = normal.iter().map(|row| nonzero(row).collect()).collect();
        let mut keys = vec![DVec3::ZERO; new * nodes];
        for index in (0..FIT_SWEEPS).flat_map(|_| 0..new * nodes) {
            let (key, node) = (index / nodes, index % nodes);
            let found: DVec3 =
                rows[key].iter().map(|&(other, weight)| keys[other * nodes + node] * weight).sum();
            keys[index] += (wanted[index] - found) / normal[key][key];
        }
        Self { timing, keys, ..*self }
    }

    /// The largest magnitude of any component.
    pub fn peak(&self) -> f64 {
        self.keys.iter().fold(0.0, |peak, value| value.abs().max_element().max(peak))
    }
}

fn nonzero(weights: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    weights.iter().copied().enumerate().filter(|weight| weight.1 != 0.0)
}

/// A template with the windows in the scene's order.
pub(super) fn assemble<'a>(
    settings: &Settings,
    fields: impl IntoIterator<Item = &'a Field>,
) -> Result<Template> {
    let mut fields: Vec<_> = fields.into_iter().collect();
    fields.sort_by_key(|field| field.index);
    let dimension = if settings.dimension == 2 { Dimension::Two } else { Dimension::Three };
    let builder = Template::builder(dimension, settings.gravity, settings.particle_radius, settings.dt);
    let template = fields.into_iter().try_fold(builder, |builder, field| {
        let values: Vec<_> = field.keys.iter().map(|value| value.as_vec3().to_array()).collect();
        builder.window(field.grid, field.timing, &values, field.quantum)
    });
    template
        .and_then(|builder| builder.build())
        .map_err(|error| Error::other(format_args!("the forces do not fit a template: {error}")))
}

/// The forces of whichever window of `template` is most like `plan`, on the plan's grid and keys.
pub(super) fn warm_start(template: &Template, plan: &Plan, settings: &Settings) -> Result<Option<Keys>> {
    let likeness = |window: &&Window| {
        let (grid, theirs, ours) = (window.grid(), window.timing(), plan.timing);
        let shared = plan.bounds().intersection(Bounds::from(grid)).size().max(DVec3::ZERO);
        let seconds =
            (theirs.start + theirs.duration).min(ours.start + ours.duration) - theirs.start.max(ours.start);
        shared.to_array()[..settings.dimension].iter().product::<f64>() * seconds.max(0.0)
    };
    let nearest = template.windows().iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let Some(window) =
        nearest.filter(|window| likeness(window) > 0.0 && template.dimension().axes() == settings.dimension)
    else {
        return Ok(None);
    };
    let field = Field::of_window(0, window).retimed(plan.timing);
    if field.grid == plan.grid {
        return Ok(Some(field.keys));
    }
    let mut keys = Vec::new();
    for key in field.keys.chunks(field.grid.node_count()) {
        let timing = Timing { start: 0.0, duration: 1.0, keys: 1, ..plan.timing };
        let mut steady = Instance::new(&assemble(
            settings,
            [&Field { timing, keys: key.to_vec(), quantum: None, ..field }],
        )?);
        steady.prepare(0.0, 1.0);
        keys.extend(
            (0..plan.grid.node_count()).map(|node| steady.acceleration_at(plan.grid.node_position(node))),
        );
    }
    Ok(Some(keys))
}
