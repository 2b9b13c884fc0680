//! `[[window.edit]]`: what the liquid should do.

use std::{ops::RangeInclusive, sync::Arc};

use glam::{DAffine3, DMat3, DVec3};
use spillway_core::{
    Mask, Result,
    geometry::{Bounds, Shape},
    limits::MAX_STEPS,
};
use spillway_files as files;

use super::{
    Settings,
    reader::{Place, Value},
    shapes::read_shape,
};

#[derive(Clone, Debug)]
pub(crate) struct Edit {
    pub place: Place,
    pub weight: f64,
    /// When the selection is made: a pathline's first point, or the keyframe.
    pub step: usize,
    pub wish: Wish,
}

#[derive(Clone, Debug)]
pub(crate) enum Wish {
    /// `map` takes a position to its target.
    Transform {
        select: Shape,
        map: DAffine3,
    },
    /// Each point is a step and a place.
    Pathline {
        select: Shape,
        points: Vec<(usize, DVec3)>,
    },
    /// `map` takes a velocity to its target.
    Velocity {
        select: Shape,
        map: DAffine3,
    },
    KeepOut {
        region: Shape,
    },
    Density {
        select: Option<Shape>,
        figure: Figure,
        fit: bool,
    },
}

/// The form that a density keyframe asks for.
#[derive(Clone, Debug)]
pub(crate) enum Figure {
    Image { mask: Arc<Mask>, within: Option<Bounds> },
    Shape(Shape),
}

impl Edit {
    pub(super) fn read(table: Value, settings: &Settings) -> Result<Self> {
        let select = || read_shape(table.need("select")?);
        let wish = match table.need("kind")?.text()? {
            "transform" => read_transform(table, select()?)?,
            "pathline" => Wish::Pathline { select: select()?, points: read_points(table, settings)? },
            "velocity" => read_velocity(table, select()?)?,
            "keep_out" => read_keep_out(table.need("region")?)?,
            _ => read_density(table)?,
        };
        let step = match &wish {
            Wish::Pathline { points, .. } => points[0].0,
            _ => read_step(table, 1, settings)?,
        };
        let weight = table.maybe("weight", |value| value.within(1e-6..=1e6))?.unwrap_or(1.0);
        Ok(Self { place: table.place(), weight, step, wish })
    }

    pub fn kind(&self) -> &'static str {
        match self.wish {
            Wish::Transform { .. } => "transform",
            Wish::Pathline { .. } => "pathline",
            Wish::Velocity { .. } => "velocity",
            Wish::KeepOut { .. } => "keep_out",
            Wish::Density { .. } => "density",
        }
    }

    /// `None` where the edit takes all the liquid in its window.
    pub fn selection_shape(&self) -> Option<&Shape> {
        match &self.wish {
            Wish::Transform { select, .. }
            | Wish::Pathline { select, .. }
            | Wish::Velocity { select, .. } => Some(select),
            Wish::KeepOut { region } => Some(region),
            Wish::Density { select, .. } => select.as_ref(),
        }
    }

    /// From the first step that it names to the last.
    pub fn steps(&self) -> RangeInclusive<usize> {
        let other_end = match &self.wish {
            Wish::Pathline { points, .. } => points[points.len() - 1].0,
            _ => self.step,
        };
        self.step.min(other_end)..=self.step.max(other_end)
    }

    /// A forward pathline's first point only selects: the liquid is there already.
    pub fn first_keyframe(&self) -> usize {
        match &self.wish {
            Wish::Pathline { points, .. } if points[1].0 > points[0].0 => points[1].0,
            _ => *self.steps().start(),
        }
    }

    /// The same edit with every step passed through `retime`.
    pub fn retimed(&self, retime: impl Fn(usize) -> usize) -> Self {
        let mut edit = Self { step: retime(self.step), ..self.clone() };
        if let Wish::Pathline { points, .. } = &mut edit.wish {
            points.iter_mut().for_each(|point| point.0 = retime(point.0));
        }
        edit
    }
}

fn read_step(table: Value, earliest: usize, settings: &Settings) -> Result<usize> {
    let value = table.need("step")?;
    match value.count(0..=MAX_STEPS)? {
        step if step > settings.steps => Err(value.error(format_args!(
            "is {step}, but the run ends at step {}; move the keyframe or raise `steps` in [simulation]",
            settings.steps
        ))),
        step if step < earliest => {
            Err(value.error("is 0, the start, which no force can change; pick a later step"))
        }
        step => Ok(step),
    }
}

fn read_transform(table: Value, select: Shape) -> Result<Wish> {
    if ["translate", "rotate", "scale"].iter().all(|key| table.get(key).is_none()) {
        return Err(table.error("changes nothing: a transform needs `translate`, `rotate` or `scale`"));
    }
    let pivot =
        table.maybe("pivot", Value::vector)?.unwrap_or(select.bounds(table.source.dimension).center());
    let scale = table.maybe("scale", Value::factors)?.unwrap_or(DVec3::ONE);
    let shift = table.maybe("translate", Value::vector)?.unwrap_or_default();
    let map = DAffine3::from_scale_rotation_translation(scale, table.turn()?, pivot + shift)
        * DAffine3::from_translation(-pivot);
    Ok(Wish::Transform { select, map })
}

fn read_points(table: Value, settings: &Settings) -> Result<Vec<(usize, DVec3)>> {
    let mut points: Vec<(usize, DVec3)> = Vec::new();
    for point in table.each("points") {
        let step = read_step(point, usize::from(!points.is_empty()), settings)?;
        let keeps_direction = match points[..] {
            [] => true,
            [only] => step != only.0,
            [first, .., last] => step != last.0 && (step > last.0) == (last.0 > first.0),
        };
        if !keeps_direction {
            return Err(point
                .need("step")?
                .error("is out of order: a pathline's steps all rise, or all fall"));
        }
        points.push((step, point.need("at")?.vector()?));
    }
    if points.len() < 2 {
        return Err(table
            .need("points")?
            .error("needs at least two: where the liquid is, and where it should be"));
    }
    Ok(points)
}

fn read_velocity(table: Value, select: Shape) -> Result<Wish> {
    if let Some(velocity) = table.maybe("velocity", Value::vector)? {
        table.refuse(&["scale", "rotate", "add"], "`velocity`")?;
        return Ok(Wish::Velocity { select, map: DAffine3::from_mat3_translation(DMat3::ZERO, velocity) });
    }
    if ["scale", "rotate", "add"].iter().all(|key| table.get(key).is_none()) {
        return Err(
            table.error("changes nothing: it needs `velocity`, or any of `scale`, `rotate` and `add`")
        );
    }
    let scale = table.maybe("scale", |value| value.within(0.0..=100.0))?.unwrap_or(1.0);
    let (turn, add) = (table.turn()?, table.maybe("add", Value::vector)?.unwrap_or_default());
    Ok(Wish::Velocity { select, map: DAffine3::from_mat3_translation(DMat3::from_quat(turn) * scale, add) })
}

fn read_keep_out(region: Value) -> Result<Wish> {
    match region.get("mesh") {
        Some(mesh) => {
            Err(mesh
                .error("cannot be a keep-out region; use one or more boxes, spheres, capsules or cylinders"))
        }
        None => Ok(Wish::KeepOut { region: read_shape(region)? }),
    }
}

fn read_density(table: Value) -> Result<Wish> {
    let figure = match table.one_of(&["image", "target"])? {
        image if image.key == "image" => {
            if table.source.dimension == 3 {
                return Err(image.error("needs a 2D scene; in 3D, give a `target` shape or mesh"));
            }
            let mask = files::read_mask(&image.path()?).map_err(|error| image.place().error(error))?;
            Figure::Image { mask: Arc::new(mask), within: table.maybe("within", Value::corners)? }
        }
        target => {
            table.refuse(&["within"], "`target`")?;
            Figure::Shape(read_shape(target)?)
        }
    };
    Ok(Wish::Density {
        select: table.maybe("select", read_shape)?,
        figure,
        fit: table.maybe("fit", Value::flag)?.unwrap_or(true),
    })
}
