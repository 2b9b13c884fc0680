//! Brings each edit's instance up to date with its template, settings and transform.

use std::{mem, ptr};

use bevy::prelude::*;
use spillway_runtime::glam::{DQuat, DVec3};
use spillway_runtime::{
    self as runtime, Conversion, Dimension, Error, Instance, Placement, Playback, Template,
};

use crate::{Repeat, SpillwayEdit, SpillwayTemplate};

/// An edit's instance and clock, and the commands that wait for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Player {
    pub instance: Option<Instance>,
    /// The asset that the instance was made from.
    source: Option<AssetId<SpillwayTemplate>>,
    /// The sum of the steps that were prepared.
    clock: f64,
    /// Where a reloaded template takes over.
    playhead: Option<f64>,
    pub restart: bool,
    pub seek: Option<f64>,
    pub stopped: bool,
    pub teleport: bool,
    pub error: Option<String>,
}

impl Player {
    pub fn prepare(&mut self, dt: f64) {
        let Some(instance) = self.instance.as_mut().filter(|_| self.error.is_none()) else { return };
        instance.prepare(self.clock, dt);
        if dt.is_finite() && dt >= 0.0 {
            self.clock += dt;
            self.playhead = Some(instance.playhead());
        }
    }

    /// Returns the instance of `template`, which is made anew if the handle or the file has changed.
    fn load(&mut self, id: AssetId<SpillwayTemplate>, template: &Template) -> &mut Instance {
        // Clones of a template share their windows, so other windows mean a reload.
        let reloaded = |old: &Instance| !ptr::eq(old.template().windows(), template.windows());
        if self.source.replace(id) != Some(id) {
            (self.instance, self.playhead) = (None, None);
        } else if !self.stopped && self.instance.as_ref().is_some_and(reloaded) {
            // A stopped instance is kept, since a new one would fade out all over again.
            self.instance = None;
        }
        if self.instance.is_none() {
            self.seek = self.seek.or(self.playhead.filter(|_| !self.restart));
            self.restart = true;
        }
        self.instance.get_or_insert_with(|| Instance::new(template))
    }

    /// `start` is where a restart plays from.
    fn run_commands(&mut self, start: f64) -> Result<(), Error> {
        let Some(instance) = &mut self.instance else { return Ok(()) };
        if mem::take(&mut self.teleport) || self.restart {
            instance.teleport();
        }
        if let Some(playhead) = self.seek.take().or(mem::take(&mut self.restart).then_some(start)) {
            instance.seek(playhead)?;
            self.playhead = Some(playhead);
        }
        if self.stopped {
            instance.stop();
        }
        Ok(())
    }
}

pub(crate) fn update_edits(
    mut edits: Query<(Entity, NameOrEntity, &mut SpillwayEdit)>,
    templates: Res<Assets<SpillwayTemplate>>,
    // `GlobalTransform` changes once in a frame, which may hold several fixed steps.
    transforms: TransformHelper,
) {
    for (entity, name, mut edit) in &mut edits {
        let edit = edit.bypass_change_detection();
        let Some(template) = templates.get(&edit.template) else {
            edit.player.instance = None;
            continue;
        };
        let error = match transforms.compute_global_transform(entity) {
            Ok(transform) => update(edit, template, &transform).err().map(|error| error.to_string()),
            Err(error) => Some(error.to_string()),
        };
        if let Some(error) = error.as_ref().filter(|&error| edit.error() != Some(error)) {
            error!("The SpillwayEdit of {name} is off: {error}");
        }
        // It may have moved far while it was off.
        edit.player.teleport |= error.is_some();
        edit.player.error = error;
    }
}

fn update(edit: &mut SpillwayEdit, template: &Template, transform: &GlobalTransform) -> Result<(), Error> {
    let mut conversion = Conversion::default();
    conversion.length_scale = edit.length_scale.into();
    conversion.gravity = widen(edit.gravity);
    conversion.flip_handedness = edit.flip_handedness;

    let mut playback = Playback::default();
    playback.repeat = match edit.repeat {
        Repeat::AsBaked => runtime::Repeat::AsBaked,
        Repeat::Times(times) => runtime::Repeat::Times(times),
        Repeat::Forever => runtime::Repeat::Forever,
    };
    playback.strength = edit.strength.into();
    playback.fade_in = edit.fade_in.into();
    playback.fade_out = edit.fade_out.into();

    let player = &mut edit.player;
    let instance = player.load(edit.template.id(), template);
    instance.set_conversion(conversion)?;
    instance.set_playback(playback)?;
    instance.set_placement(placement(transform, edit.pivot, template.dimension())?)?;
    instance.set_aim(widen(edit.aim))?;
    instance.set_paused(edit.paused);

    let starts = template.windows().iter().map(|window| window.timing().start);
    let start = if edit.skip_to_first_window { starts.fold(f64::INFINITY, f64::min) } else { 0.0 };
    player.run_commands(start)
}

fn placement(transform: &GlobalTransform, pivot: Vec3, dimension: Dimension) -> Result<Placement, Error> {
    let matrix = transform.affine().matrix3;
    if !matrix.determinant().is_normal() {
        return Err(Error::InvalidArgument("the transform must be finite, with no scale of zero"));
    }
    let (scale, rotation, translation) = transform.to_scale_rotation_translation();
    let products = matrix.transpose() * matrix / (scale.x * scale.x);
    // 2D games leave the scale along z at one.
    if (0..dimension.axes()).any(|axis| (products.col(axis) - Vec3A::AXES[axis]).length() > 1e-3) {
        return Err(Error::InvalidArgument("a template cannot be stretched: give each axis the same scale"));
    }
    let mut placement = Placement::at(widen(translation));
    placement.pivot = widen(pivot);
    placement.rotation = DQuat::from_array(rotation.to_array().map(f64::from));
    placement.mirror = scale.to_array().map(f32::is_sign_negative);
    placement.scale = scale.x.abs().into();
    Ok(placement)
}

fn widen(vector: Vec3) -> DVec3 {
    vector.to_array().map(f64::from).into()
}
