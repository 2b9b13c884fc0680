//! Liquid, emitters, drains and obstacles.

use std::{ops::Range, sync::Arc};

use glam::DVec3;
use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{
    Diagnostic, Result, Snapshot,
    geometry::{Bounds, Shape},
    limits::MAX_STEPS,
};

use super::{
    Container, Motion, MotionData, Place, Settings, ShapeData, Vector,
    entry::{Entry, get},
};

/// Liquid at the start.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FluidData {
    /// The shape to fill, or only the placement of `particles`.
    #[serde(flatten)]
    pub shape: ShapeData,
    /// Instead of a shape, a PLY, VTK, BGEO, CSV or NumPy snapshot.
    pub particles: Option<String>,
    /// An earlier snapshot, to take velocities from if `particles` has none.
    pub previous: Option<String>,
    /// Seconds from `previous` to `particles`.
    pub interval: Option<f64>,
    /// At the start. Added to a snapshot's own.
    pub velocity: Option<Vector>,
}

/// A disc that pours liquid.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct EmitterData {
    /// The disc's centre.
    pub position: Vector,
    /// Of the liquid. The disc faces along it.
    pub velocity: Vector,
    /// The disc's radius.
    pub radius: f64,
    /// Particles a second. Default: as many as fill the stream.
    pub rate: Option<f64>,
    /// The most by which a particle's velocity strays at random, as a share of the speed. Default: 0.
    pub scatter: Option<f64>,
    /// The first step that pours. Default: 0.
    pub start: Option<usize>,
    /// The first step that does not. Default: never.
    pub stop: Option<usize>,
    /// How it moves.
    #[serde(flatten)]
    pub motion: MotionData,
}

/// A solid.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ObstacleData {
    /// Its shape, or only the placement of `container`.
    #[serde(flatten)]
    pub shape: ShapeData,
    /// Instead of a shape, a box that is open at the top.
    pub container: Option<Container>,
    /// Lets liquid start inside a closed mesh. Default: false.
    pub hollow: Option<bool>,
    /// Keeps liquid from starting inside a mesh, even an open one. Default: false.
    pub solid: Option<bool>,
    /// Whether it moves with a window's `aim`, as a cup does. Default: in a bake, if it holds the aimed target.
    pub follows_aim: Option<bool>,
    /// How it moves.
    #[serde(flatten)]
    pub motion: MotionData,
}

impl From<ShapeData> for FluidData {
    fn from(shape: ShapeData) -> Self {
        Self { shape, ..Self::default() }
    }
}

impl From<ShapeData> for ObstacleData {
    fn from(shape: ShapeData) -> Self {
        Self { shape, ..Self::default() }
    }
}

#[derive(Clone, Debug)]
pub struct Fluid {
    pub place: Place,
    pub source: FluidSource,
    pub velocity: DVec3,
}

#[derive(Clone, Debug)]
pub enum FluidSource {
    Shape(Shape),
    Snapshot(Arc<Snapshot>),
}

#[derive(Clone, Debug)]
pub struct Emitter {
    pub place: Place,
    pub position: DVec3,
    pub velocity: DVec3,
    pub radius: f64,
    pub rate: Option<f64>,
    pub scatter: f64,
    pub steps: Range<usize>,
    pub motion: Motion,
}

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub place: Place,
    pub shapes: Vec<Shape>,
    pub solidity: Solidity,
    pub follows_aim: Option<bool>,
    pub motion: Motion,
}

/// Whether liquid may start inside a mesh obstacle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solidity {
    Hollow,
    Solid,
    /// It is solid where it is closed, or its openings are shut.
    Automatic,
}

#[derive(Clone, Debug)]
pub struct Drain {
    pub place: Place,
    pub shape: Shape,
}

impl Drain {
    pub(crate) fn new(table: &Entry<ShapeData>) -> Result<Self> {
        Ok(Self { place: table.place(), shape: table.shape()? })
    }
}

impl Fluid {
    pub(crate) fn new(table: &Entry<FluidData>) -> Result<Self> {
        let shape = table.with(&table.value.shape);
        table.one_of(shape.choices().chain([get!(table.particles).choice()]))?;
        let source = match get!(table.particles).given() {
            Some(name) => FluidSource::Snapshot(Arc::new(placed_snapshot(table, &name)?)),
            None => {
                get!(table.previous).refuse("a shape")?;
                get!(table.interval).refuse("a shape")?;
                FluidSource::Shape(shape.shape()?)
            }
        };
        Ok(Self { place: table.place(), source, velocity: get!(table.velocity).or_zero()? })
    }

    pub(super) fn warning(&self, settings: &Settings) -> Option<Diagnostic> {
        let FluidSource::Shape(shape) = &self.source else { return None };
        Some(units_warning(shape, settings)?.at(&self.place))
    }
}

fn placed_snapshot(table: &Entry<FluidData>, name: &Entry<String>) -> Result<Snapshot> {
    let read = |name: &Entry<String>, needs_velocities| {
        let place = name.place();
        name.key.source.particles(name.value, needs_velocities, &place).map_err(|error| error.at(&place))
    };
    let mut snapshot = read(name, table.value.previous.is_none() && table.value.velocity.is_none())?;
    match get!(table.previous).given() {
        Some(previous) => {
            let interval = get!(table.interval).given().ok_or_else(|| table.error("needs `interval`"))?;
            let velocities = snapshot.velocities_from(&read(&previous, false)?, interval.positive()?);
            snapshot.velocities = Some(velocities.map_err(|error| error.at(&previous.place()))?);
        }
        None => get!(table.interval).refuse("no `previous`")?,
    }
    let depth = Bounds::around(snapshot.positions.iter().copied()).size();
    if table.key.dimension == 2 && depth.z > 1e-6 * depth.max_element() {
        return Err(
            name.error("holds 3D particles, but the scene is 2D; give the scene's vectors three numbers")
        );
    }
    let placement = table.with(&table.value.shape);
    placement.refuse_mesh_keys()?;
    let mut scale = get!(placement.scale).factors()?;
    scale.z *= (table.key.dimension - 2) as f64;
    let (turn, shift) = (get!(placement.rotate).turn()?, get!(placement.translate).or_zero()?);
    snapshot.positions.iter_mut().for_each(|position| *position = turn * (*position * scale) + shift);
    snapshot.velocities.iter_mut().flatten().for_each(|velocity| *velocity = turn * (*velocity * scale));
    Ok(snapshot)
}

impl Emitter {
    pub(crate) fn new(table: &Entry<EmitterData>, settings: &Settings) -> Result<Self> {
        let (position, velocity) = (get!(table.position).vector()?, get!(table.velocity).vector()?);
        if velocity == DVec3::ZERO {
            return Err(
                get!(table.velocity).error("must not be zero: it sets the flow and the way the disc faces")
            );
        }
        let motion = Motion::new(&table.with(&table.value.motion), position, settings)?;
        if !settings.domain.contains(motion.pose(0.0).transform_point3(position)) {
            return Err(get!(table.position)
                .error("is outside the domain; move the emitter or enlarge the domain")
                .coded("outside_domain"));
        }
        let start = get!(table.start).within_or(0..=MAX_STEPS, 0)?;
        let stop = get!(table.stop).within_or(start + 1..=usize::max(MAX_STEPS, start + 1), usize::MAX)?;
        let radius = get!(table.radius).positive()?;
        let rate = get!(table.rate).maybe(Entry::positive)?;
        let scatter = get!(table.scatter).within_or(0.0..=1.0, 0.0)?;
        Ok(Self {
            place: table.place(),
            position,
            velocity,
            radius,
            rate,
            scatter,
            steps: start..stop,
            motion,
        })
    }

    pub(super) fn warning(&self, settings: &Settings) -> Option<Diagnostic> {
        let warning = if self.steps.start >= settings.steps {
            Diagnostic::new(
                "emitter_never_starts",
                "this emitter starts after the run ends; lower `start`, which counts steps",
            )
        } else if self.radius > settings.domain.size().length() {
            Diagnostic::new(
                "emitter_too_wide",
                "this emitter is far wider than the domain; check the units of its `radius`",
            )
        } else {
            return None;
        };
        Some(warning.at(&self.place))
    }
}

impl Obstacle {
    pub(crate) fn new(table: &Entry<ObstacleData>, settings: &Settings) -> Result<Self> {
        let shape = table.with(&table.value.shape);
        table.one_of(shape.choices().chain([get!(table.container).choice()]))?;
        let shapes = match get!(table.container).given() {
            Some(container) => container.walls(&shape, settings.up(), settings.particle_radius)?,
            None => vec![shape.shape()?],
        };
        if !matches!(shapes[0], Shape::Mesh(_)) {
            get!(table.hollow).refuse("anything but a mesh (an open box is a `container`)")?;
            get!(table.solid).refuse("anything but a mesh")?;
        }
        let solidity = match (table.value.hollow, table.value.solid) {
            (Some(true), Some(true)) => {
                return Err(get!(table.solid).error("cannot go with `hollow`; keep one of them"));
            }
            (Some(true), _) => Solidity::Hollow,
            (_, Some(true)) => Solidity::Solid,
            _ => Solidity::Automatic,
        };
        let center = bounds_of(&shapes, settings.dimension).center();
        let motion = Motion::new(&table.with(&table.value.motion), center, settings)?;
        Ok(Self { place: table.place(), solidity, follows_aim: table.value.follows_aim, shapes, motion })
    }

    pub fn bounds(&self, dimension: usize) -> Bounds {
        bounds_of(&self.shapes, dimension)
    }

    pub fn shift(&mut self, offset: DVec3) {
        self.shapes.iter_mut().for_each(|shape| *shape = shape.shifted(offset));
        self.motion = self.motion.shifted(offset);
    }

    /// A likely mistake of units or placement.
    pub(super) fn warning(&self, settings: &Settings) -> Option<Diagnostic> {
        let bounds = bounds_of(&self.shapes, settings.dimension);
        let is_astray = self.motion.is_still() && bounds.intersection(settings.domain).is_empty();
        let astray = is_astray.then(|| {
            Diagnostic::new(
                "outside_domain",
                "this obstacle lies outside the domain, so the liquid never meets it",
            )
        });
        Some(units_warning(&self.shapes[0], settings).or(astray)?.at(&self.place))
    }
}

/// A warning, with no place yet, if `shape` is a mesh that seems to be in other units than the scene.
pub(crate) fn units_warning(shape: &Shape, settings: &Settings) -> Option<Diagnostic> {
    let Shape::Mesh(mesh) = shape else { return None };
    let size = mesh.bounds().size().max_element();
    let comparison = if size < 4.0 * settings.particle_radius {
        "hardly more than a particle"
    } else if size > 10.0 * settings.domain.size().max_element() {
        "far more than the domain"
    } else {
        return None;
    };
    let message =
        format!("this mesh is {size:.3e} across, {comparison}; if it is in other units, set `scale`");
    Some(Diagnostic::new("mesh_units", message).with("size", size))
}

fn bounds_of(shapes: &[Shape], dimension: usize) -> Bounds {
    shapes.iter().fold(Bounds::EMPTY, |all, shape| all.union(shape.bounds(dimension)))
}
