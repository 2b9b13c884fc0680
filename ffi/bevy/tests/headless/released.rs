//! Names every item of the first release of the plug-in. It is frozen: if it fails, the plug-in is wrong.

use bevy::math::{DVec2, DVec3, DVec4};
use bevy::prelude::*;
use bevy_spillway::runtime::{Error, Instance, Template};
use bevy_spillway::{ParticleVector, Repeat, SpillwayEdit, SpillwayPlugin, SpillwayTemplate, Steering};

fn steer<V: ParticleVector>(mut steering: Steering, vectors: &mut [V]) -> Result<usize, Error> {
    let positions = vectors.to_vec();
    steering.prepare(0.01_f64);
    steering.add_velocities::<V, V>(&positions, vectors)?;
    steering.add_accelerations::<V, V>(&positions, &positions, vectors)?;
    Ok(steering.instances().filter(|instance: &&Instance| instance.is_active()).count())
}

#[test]
fn items_and_defaults_are_as_released() {
    let _ = (steer::<Vec2>, steer::<Vec3>, steer::<Vec4>, steer::<DVec2>, steer::<DVec3>, steer::<DVec4>);
    let _ = (steer::<[f32; 2]>, steer::<[f32; 3]>, steer::<[f32; 4]>);
    let _ = (steer::<[f64; 2]>, steer::<[f64; 3]>, steer::<[f64; 4]>);
    let _: (&dyn Plugin, fn(Template) -> SpillwayTemplate) = (&SpillwayPlugin, SpillwayTemplate);
    let _: [fn(&mut SpillwayEdit); 3] = [SpillwayEdit::play, SpillwayEdit::stop, SpillwayEdit::teleport];
    let _: fn(&mut SpillwayEdit, f64) = SpillwayEdit::seek;
    let _: fn(&SpillwayEdit) -> Option<&Instance> = SpillwayEdit::instance;

    let edit = SpillwayEdit::new(SpillwayEdit::default().template);
    let (Repeat::AsBaked | Repeat::Times(0_u32..) | Repeat::Forever) = edit.repeat;
    assert_eq!([edit.pivot, edit.aim, edit.gravity], [Vec3::ZERO; 3]);
    assert_eq!([edit.length_scale, edit.strength, edit.fade_in, edit.fade_out], [1_f32, 1.0, 0.0, 0.0]);
    assert_eq!(
        [edit.flip_handedness, edit.skip_to_first_window, edit.paused, edit.is_finished()],
        [false; 4]
    );
    assert_eq!(edit.error(), None::<&str>);
}

#[cfg(feature = "gizmos")]
#[test]
fn so_are_the_gizmos() {
    use bevy_spillway::{SpillwayGizmos, SpillwayGizmosPlugin};
    let SpillwayGizmos { bounds, arrows, arrow_length, .. } = SpillwayGizmos::default();
    let _: (&dyn Plugin, [Color; 2]) = (&SpillwayGizmosPlugin, [bounds, arrows]);
    assert!(arrow_length > 0_f32);
}
