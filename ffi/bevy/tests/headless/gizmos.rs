//! The lines that the gizmos hand to a renderer.

use std::any::TypeId;

use bevy::gizmos::{GizmoHandles, GizmoPlugin};
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy_spillway::{SpillwayGizmos, SpillwayGizmosPlugin};

use crate::game::{Game, assert_near, blowing};

/// The ends of each line.
fn lines(game: &mut Game) -> Vec<Vec3> {
    game.app.update();
    let world = game.app.world();
    let handle = world.resource::<GizmoHandles>().handles()[&TypeId::of::<SpillwayGizmos>()].as_ref();
    let gizmo = handle.and_then(|handle| world.resource::<Assets<GizmoAsset>>().get(handle));
    gizmo.map_or(Vec::new(), |gizmo| gizmo.list_positions.clone())
}

#[test]
fn they_show_the_bounds_and_the_field_where_the_edit_is() {
    let add = |app: &mut App| _ = app.add_plugins((MeshPlugin, GizmoPlugin, SpillwayGizmosPlugin));
    let mut game = blowing(|bytes| Game::with_plugins(bytes, add));
    let centre = Vec3::Y * 5.0;
    game.place(Transform::from_translation(centre));
    game.edit().paused = true;
    game.step(centre);
    let outline = lines(&mut game);
    assert!(!outline.is_empty());
    outline.iter().for_each(|&corner| assert_near((corner - centre).abs(), Vec3::ONE));

    game.edit().paused = false;
    game.step(centre);
    let shaft = Vec3::X * 0.05 * 12f32.sqrt();
    let shafts = lines(&mut game).chunks(2).filter(|ends| (ends[1] - ends[0]).distance(shaft) < 1e-3).count();
    assert!(shafts >= 6 * 6 * 6, "each inner cell has an arrow of full length, but {shafts} do");

    game.app.world_mut().resource_mut::<GizmoConfigStore>().config_mut::<SpillwayGizmos>().0.enabled = false;
    assert_eq!(lines(&mut game), []);
}
