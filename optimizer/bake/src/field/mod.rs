//! A window's forces on their way into a template, and back out of one for a warm start.

mod compaction;

pub(crate) use compaction::{Compaction, rounded};
use glam::{DVec3, DVec4, Vec3};
use spillway_core::{Error, Result, geometry::Bounds};
use spillway_runtime::{Aim, Dimension, Grid, Instance, Replay, Template, Timing, Window};

use crate::{scene::Settings, window::Plan};

const FIT_SAMPLES_PER_KEY: usize = 4;
const FIT_SWEEPS: usize = 40;

/// A window's values by key and then node, in scene units: the acceleration in xyz, and the drag in w.
pub(crate) type Keys = Vec<DVec4>;

pub(crate) fn keys_of(window: &Window) -> Keys {
    keys_at(window, DVec3::ZERO)
}

fn keys_at(window: &Window, aim: DVec3) -> Keys {
    let rates = window.drag_rates_at(aim).into_iter().flatten().chain(std::iter::repeat(0.0));
    window
        .accelerations_at(aim)
        .into_iter()
        .zip(rates)
        .map(|(force, drag)| Vec3::from(force).extend(drag).as_dvec4())
        .collect()
}

/// The length of the largest acceleration at any node, key and aim.
pub fn peak_acceleration(window: &Window) -> f64 {
    let offsets = window.aim().into_iter().flat_map(sample_offsets);
    let values = offsets.chain([DVec3::ZERO]).flat_map(|offset| window.accelerations_at(offset));
    values.map(|value| Vec3::from(value).as_dvec3().length()).fold(0.0, f64::max)
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// Which of the scene's windows this is.
    pub index: usize,
    pub grid: Grid,
    pub timing: Timing,
    pub aim: Option<Aim>,
    /// Its values. With an aim, each sample's values follow the last one's.
    pub keys: Keys,
    /// The step to which accelerations are rounded. Without one, they are next to exact.
    pub quantum: Option<f32>,
    pub drag_quantum: Option<f32>,
    /// A second field, which takes over when this one ends. It keeps up what this one has brought about.
    pub steady: Option<Box<Field>>,
}

impl Field {
    pub fn new(plan: &Plan, keys: Keys) -> Self {
        Self {
            index: plan.index,
            grid: plan.grid,
            timing: plan.timing,
            aim: None,
            keys,
            quantum: None,
            drag_quantum: None,
            steady: None,
        }
    }

    /// The fields of a template that was baked from a scene with `count` windows, or `None` if it cannot
    /// have been. Steady parts come after those windows, in the same order.
    pub fn of_template(template: &Template, count: usize) -> Option<Vec<Self>> {
        let (own, steady) = template.windows().split_at_checked(count)?;
        let mut steady = steady.iter().peekable();
        let field = |(index, window): (usize, &Window)| {
            let Timing { start, duration, replay, .. } = *window.timing();
            let takes_over = |next: &&Window| {
                replay == Replay::Once
                    && next.timing().start == start + duration
                    && !Bounds::from(next.grid()).intersection(window.grid().into()).is_empty()
            };
            let steady = steady.next_if(takes_over).map(|next| Box::new(Self::of_window(index, next)));
            Self { steady, ..Self::of_window(index, window) }
        };
        let fields = own.iter().enumerate().map(field).collect();
        steady.next().is_none().then_some(fields)
    }

    /// Whether it has the plan's box, nodes and steps, and no more than the plan allows.
    pub fn suits(&self, plan: &Plan) -> bool {
        (self.grid, Timing { keys: plan.timing.keys, ..self.timing }) == (plan.grid, plan.timing)
            && self.timing.keys <= plan.timing.keys
            && self.aim.is_none()
            && self.drag_quantum.is_some() == plan.has_drag
    }

    fn of_window(index: usize, window: &Window) -> Self {
        let aim = window.aim().copied();
        let offsets = aim.map_or(vec![DVec3::ZERO], |aim| sample_offsets(&aim).collect());
        Self {
            index,
            grid: *window.grid(),
            timing: *window.timing(),
            keys: offsets.into_iter().flat_map(|offset| keys_at(window, offset)).collect(),
            quantum: Some(window.quantum()),
            drag_quantum: window.drag_quantum(),
            steady: None,
            aim,
        }
    }

    /// What the runtime makes of `window` at `offset`, as a field with no aim.
    pub fn at_aim(index: usize, window: &Window, offset: DVec3) -> Self {
        let Some(aim) = window.aim() else { return Self::of_window(index, window) };
        let (grid, shift) = (*window.grid(), if aim.moves_grid { aim.clamp(offset) } else { DVec3::ZERO });
        Self {
            index,
            grid: Grid { min: grid.min + shift, max: grid.max + shift, ..grid },
            timing: *window.timing(),
            aim: None,
            keys: keys_at(window, offset),
            quantum: None,
            drag_quantum: None,
            steady: None,
        }
    }

    /// What the runtime makes of this field at `offset`.
    pub fn aimed(&self, offset: DVec3, settings: &Settings) -> Result<Self> {
        if self.aim.is_none() {
            return Ok(self.clone());
        }
        let template = assemble(settings, [self])?;
        let [own, steady] =
            [0, 1].map(|part| Some(Self::at_aim(self.index, template.windows().get(part)?, offset)));
        Ok(Self { steady: steady.map(Box::new), ..own.expect("a template has a window") })
    }

    /// The least-squares fit of this field by keys at other times.
    pub fn retimed(&self, timing: Timing) -> Self {
        if timing == self.timing {
            return self.clone();
        }
        let (old, new, nodes) = (self.timing.keys as usize, timing.keys as usize, self.grid.node_count());
        let samples = FIT_SAMPLES_PER_KEY * old.max(new);
        let (mut old_weights, mut new_weights) = (vec![0.0; old], vec![0.0; new]);
        let (mut normal, mut wanted) = (vec![vec![0.0; new]; new], vec![DVec4::ZERO; new * nodes]);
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
        let mut keys = vec![DVec4::ZERO; new * nodes];
        for index in (0..FIT_SWEEPS).flat_map(|_| 0..new * nodes) {
            let (key, node) = (index / nodes, index % nodes);
            let found: DVec4 =
                rows[key].iter().map(|&(other, weight)| keys[other * nodes + node] * weight).sum();
            keys[index] += (wanted[index] - found) / normal[key][key];
        }
        Self { timing, keys, steady: self.steady.clone(), ..*self }
    }

    /// The largest magnitude of each component.
    pub fn peaks(&self) -> DVec4 {
        self.keys.iter().fold(DVec4::ZERO, |peak, value| value.abs().max(peak))
    }
}

pub(crate) fn sample_offsets(aim: &Aim) -> impl Iterator<Item = DVec3> {
    (0..aim.sample_count()).map(|index| aim.sample_offset(index))
}

fn nonzero(weights: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    weights.iter().copied().enumerate().filter(|weight| weight.1 != 0.0)
}

/// A template with the windows in the scene's order, and then their steady parts.
pub(crate) fn assemble<'a>(
    settings: &Settings,
    fields: impl IntoIterator<Item = &'a Field>,
) -> Result<Template> {
    let mut fields: Vec<_> = fields.into_iter().collect();
    fields.sort_by_key(|field| field.index);
    fields.extend(fields.clone().into_iter().filter_map(|field| field.steady.as_deref()));
    let dimension = if settings.dimension == 2 { Dimension::Two } else { Dimension::Three };
    let builder = Template::builder(dimension, settings.gravity, settings.particle_radius, settings.dt);
    let template = fields.into_iter().try_fold(builder, |builder, field| {
        let forces: Vec<_> = field.keys.iter().map(|value| value.truncate().as_vec3().to_array()).collect();
        let rates: Vec<_> = field.keys.iter().map(|value| value.w.max(0.0) as f32).collect();
        let builder = match field.aim {
            Some(aim) => builder.aimed_window(field.grid, field.timing, aim, &forces, field.quantum)?,
            None => builder.window(field.grid, field.timing, &forces, field.quantum)?,
        };
        if rates.iter().any(|&rate| rate > 0.0) {
            builder.drag(&rates, field.drag_quantum)
        } else {
            Ok(builder)
        }
    });
    template
        .and_then(|builder| builder.build())
        .map_err(|error| Error::other(format_args!("the forces do not fit a template: {error}")))
}

/// `template` as it plays at `offset`, with no aim left.
pub(crate) fn fixed_at(template: &Template, offset: DVec3, settings: &Settings) -> Result<Template> {
    if template.windows().iter().all(|window| window.aim().is_none()) {
        return Ok(template.clone());
    }
    let windows = template.windows().iter().enumerate();
    assemble(
        settings,
        &windows.map(|(index, window)| Field::at_aim(index, window, offset)).collect::<Vec<_>>(),
    )
}

/// The forces of whichever window of `template` is most like `plan`, on the plan's grid and keys.
pub(crate) fn warm_start(template: &Template, plan: &Plan, settings: &Settings) -> Result<Option<Keys>> {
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
    let field = Field::at_aim(0, window, DVec3::ZERO).retimed(plan.timing);
    let wanted = if plan.has_drag { DVec4::ONE } else { DVec4::ONE.with_w(0.0) };
    if field.grid == plan.grid {
        return Ok(Some(field.keys.iter().map(|key| key * wanted).collect()));
    }
    // The runtime spreads one vector, so the drag is resampled as if it were an acceleration.
    let resampled = |key: &[DVec4], part: fn(DVec4) -> DVec3| -> Result<Vec<DVec3>> {
        let timing = Timing { start: 0.0, duration: 1.0, keys: 1, ..plan.timing };
        let keys = key.iter().map(|&value| part(value).extend(0.0)).collect();
        let mut steady = Instance::new(&assemble(
            settings,
            [&Field { timing, keys, quantum: None, steady: None, ..field }],
        )?);
        steady.prepare(0.0, 1.0);
        Ok((0..plan.grid.node_count())
            .map(|node| steady.acceleration_at(plan.grid.node_position(node)))
            .collect())
    };
    let mut keys = Vec::new();
    for key in field.keys.chunks(field.grid.node_count()) {
        let (forces, rates) = (resampled(key, DVec4::truncate)?, resampled(key, |value| DVec3::X * value.w)?);
        keys.extend(forces.into_iter().zip(rates).map(|(force, rate)| force.extend(rate.x) * wanted));
    }
    Ok(Some(keys))
}
