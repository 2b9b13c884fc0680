//! Liquid, emitters and obstacles.

use std::{ops::Range, sync::Arc};

use glam::{DAffine3, DQuat, DVec3};
use spillway_core::{
    Result, Snapshot,
    geometry::{Bounds, Shape},
    limits::MAX_STEPS,
};
use spillway_files as files;

use super::{
    Settings,
    reader::{Place, Value},
    shapes::{SHAPE_KEYS, read_container, read_shape},
};

#[derive(Clone, Debug)]
pub(crate) struct Fluid {
    pub place: Place,
    pub source: FluidSource,
    pub velocity: DVec3,
}

#[derive(Clone, Debug)]
pub(crate) enum FluidSource {
    Shape(Shape),
    Snapshot(Arc<Snapshot>),
}

#[derive(Clone, Debug)]
pub(crate) struct Emitter {
    pub place: Place,
    pub position: DVec3,
    pub velocity: DVec3,
    pub radius: f64,
    pub steps: Range<usize>,
    pub motion: Motion,
}

#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub place: Place,
    pub shapes: Vec<Shape>,
    pub hollow: bool,
    pub motion: Motion,
}

/// A rigid move through keyframed poses. Before the first and after the last, they hold.
#[derive(Clone, Debug)]
pub(crate) struct Motion {
    pivot: DVec3,
    /// Seconds, rotation vector and translation, in time order.
    keys: Vec<(f64, DVec3, DVec3)>,
}

impl Fluid {
    pub(super) fn read(table: Value) -> Result<Self> {
        let source = match table.one_of(&[&SHAPE_KEYS[..], &["particles"]].concat())? {
            file if file.key == "particles" => FluidSource::Snapshot(Arc::new(read_snapshot(table, file)?)),
            _ => {
                table.refuse(&["previous", "interval"], "a shape")?;
                FluidSource::Shape(read_shape(table)?)
            }
        };
        Ok(Self {
            place: table.place(),
            source,
            velocity: table.maybe("velocity", Value::vector)?.unwrap_or_default(),
        })
    }

    pub(super) fn doubt(&self, settings: &Settings) -> Option<String> {
        let FluidSource::Shape(shape) = &self.source else { return None };
        Some(self.place.note(units_doubt(shape, settings)?))
    }
}

fn read_snapshot(table: Value, file: Value) -> Result<Snapshot> {
    let read = |file: Value| files::read_particles(&file.path()?).map_err(|error| file.place().error(error));
    let mut snapshot = read(file)?;
    match table.get("previous") {
        Some(previous) => {
            let velocities = snapshot.velocities_from(&read(previous)?, table.need("interval")?.positive()?);
            snapshot.velocities = Some(velocities.map_err(|error| previous.place().error(error))?);
        }
        None => table.refuse(&["interval"], "no `previous`")?,
    }
    if table.source.dimension == 2 {
        let depth = Bounds::around(snapshot.positions.iter().copied()).size();
        if depth.z > 1e-6 * depth.max_element() {
            return Err(
                file.error("holds 3D particles, but the scene is 2D; give the scene's vectors three numbers")
            );
        }
    }
    let mut scale = table.maybe("scale", Value::factors)?.unwrap_or(DVec3::ONE);
    scale.z *= (table.source.dimension - 2) as f64;
    let (turn, shift) = (table.turn()?, table.maybe("translate", Value::vector)?.unwrap_or_default());
    snapshot.positions.iter_mut().for_each(|position| *position = turn * (*position * scale) + shift);
    snapshot.velocities.iter_mut().flatten().for_each(|velocity| *velocity = turn * (*velocity * scale));
    Ok(snapshot)
}

impl Emitter {
    pub(super) fn read(table: Value, settings: &Settings) -> Result<Self> {
        let (position, velocity) = (table.need("position")?.vector()?, table.need("velocity")?.vector()?);
        if velocity == DVec3::ZERO {
            return Err(table
                .need("velocity")?
                .error("must not be zero: it sets the flow and the way the disc faces"));
        }
        let motion = Motion::read(table, position, settings)?;
        if !settings.domain.contains(motion.pose(0.0).transform_point3(position)) {
            return Err(table
                .need("position")?
                .error("is outside the domain; move the emitter or enlarge the domain"));
        }
        let start = table.maybe("start", |value| value.count(0..=MAX_STEPS))?.unwrap_or(0);
        let stop = table
            .maybe("stop", |value| value.count(start + 1..=usize::max(MAX_STEPS, start + 1)))?
            .unwrap_or(usize::MAX);
        Ok(Self {
            place: table.place(),
            position,
            velocity,
            radius: table.need("radius")?.positive()?,
            steps: start..stop,
            motion,
        })
    }

    pub(super) fn doubt(&self, settings: &Settings) -> Option<String> {
        let doubt = if self.steps.start >= settings.steps {
            "this emitter starts after the run ends; lower `start`, which counts steps"
        } else if self.radius > settings.domain.size().length() {
            "this emitter is far wider than the domain; check the units of its `radius`"
        } else {
            return None;
        };
        Some(self.place.note(doubt))
    }
}

impl Obstacle {
    pub(super) fn read(table: Value, settings: &Settings) -> Result<Self> {
        let shapes = match table.one_of(&[&SHAPE_KEYS[..], &["container"]].concat())?.key {
            "container" => read_container(table, settings.up(), settings.particle_radius)?,
            _ => vec![read_shape(table)?],
        };
        if !matches!(shapes[0], Shape::Mesh(_)) {
            table.refuse(&["hollow"], "anything but a mesh (an open box is a `container`)")?;
        }
        let motion = Motion::read(table, bounds_of(&shapes, settings.dimension).center(), settings)?;
        Ok(Self {
            place: table.place(),
            hollow: table.maybe("hollow", Value::flag)?.unwrap_or(false),
            shapes,
            motion,
        })
    }

    /// A likely mistake of units or placement.
    pub(super) fn doubt(&self, settings: &Settings) -> Option<String> {
        let bounds = bounds_of(&self.shapes, settings.dimension);
        let is_astray = self.motion.is_still() && bounds.intersection(settings.domain).is_empty();
        let astray =
            is_astray.then(|| "this obstacle lies outside the domain, so the liquid never meets it".into());
        Some(self.place.note(units_doubt(&self.shapes[0], settings).or(astray)?))
    }
}

fn units_doubt(shape: &Shape, settings: &Settings) -> Option<String> {
    let Shape::Mesh(mesh) = shape else { return None };
    let size = mesh.bounds().size().max_element();
    let comparison = if size < 4.0 * settings.particle_radius {
        "hardly more than a particle"
    } else if size > 10.0 * settings.domain.size().max_element() {
        "far more than the domain"
    } else {
        return None;
    };
    Some(format!("this mesh is {size:.3e} across, {comparison}; if it is in other units, set `scale`"))
}

fn bounds_of(shapes: &[Shape], dimension: usize) -> Bounds {
    shapes.iter().fold(Bounds::EMPTY, |all, shape| all.union(shape.bounds(dimension)))
}

impl Motion {
    fn read(table: Value, center: DVec3, settings: &Settings) -> Result<Self> {
        let mut keys: Vec<(f64, DVec3, DVec3)> = Vec::new();
        for key in table.each("motion") {
            let seconds = key.need("step")?.count(0..=MAX_STEPS)? as f64 * settings.dt;
            if keys.last().is_some_and(|last| last.0 >= seconds) {
                return Err(key.need("step")?.error("must be later than that of the pose before"));
            }
            keys.push((
                seconds,
                key.maybe("rotate", Value::rotation)?.unwrap_or_default(),
                key.maybe("translate", Value::vector)?.unwrap_or_default(),
            ));
        }
        if keys.is_empty() {
            table.refuse(&["pivot"], "no `motion`")?;
        }
        Ok(Self { pivot: table.maybe("pivot", Value::vector)?.unwrap_or(center), keys })
    }

    pub fn is_still(&self) -> bool {
        self.keys.is_empty()
    }

    /// When it comes to rest.
    pub fn seconds(&self) -> f64 {
        self.keys.last().map_or(0.0, |last| last.0)
    }

    pub fn pose(&self, seconds: f64) -> DAffine3 {
        let Some(last) = self.keys.len().checked_sub(1) else {
            return DAffine3::IDENTITY;
        };
        let next = self.keys.partition_point(|key| key.0 <= seconds);
        let (before, after) = (self.keys[next.saturating_sub(1)], self.keys[next.min(last)]);
        let share = if after.0 > before.0 { (seconds - before.0) / (after.0 - before.0) } else { 0.0 };
        let turn = DQuat::from_scaled_axis(before.1.lerp(after.1, share));
        DAffine3::from_rotation_translation(
            turn,
            self.pivot - turn * self.pivot + before.2.lerp(after.2, share),
        )
    }

    /// The pose after each step until it comes to rest. Empty if it never moves.
    pub fn poses(&self, dt: f64) -> Vec<DAffine3> {
        let steps = self.keys.last().map_or(0, |last| (last.0 / dt).ceil() as usize + 1);
        (0..steps).map(|step| self.pose(step as f64 * dt)).collect()
    }
}
