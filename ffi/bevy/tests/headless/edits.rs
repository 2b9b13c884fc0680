//! Placement and playback, measured on one particle in a steady wind.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_spillway::Repeat;
use bevy_spillway::runtime::Replay;

use crate::game::{DT, Game, assert_near, blowing, bytes, wind};

/// The push along x at the origin, in each of the next steps, rounded to hundredths.
fn pushes<const STEPS: usize>(game: &mut Game) -> [f32; STEPS] {
    [(); STEPS].map(|()| (game.step(Vec3::ZERO).x * 100.0).round() / 100.0)
}

#[test]
fn it_follows_its_own_transform_and_its_parent_s() {
    let mut game = blowing(Game::new);
    let turned = Transform::from_xyz(10.0, 0.0, 0.0).with_rotation(Quat::from_rotation_z(FRAC_PI_2));
    let parent = game.app.world_mut().spawn(turned).add_child(game.entity).id();
    game.place(Transform::from_xyz(5.0, 0.0, 0.0));
    assert_near(game.step(Vec3::new(10.0, 5.0, 0.0)), Vec3::Y);
    assert_eq!(game.step(Vec3::ZERO), Vec3::ZERO);

    game.app.world_mut().entity_mut(parent).insert(Transform::from_scale(Vec3::new(-4.0, 4.0, 4.0)));
    assert_near(game.step(Vec3::new(-20.0, 2.0, 0.0)), Vec3::NEG_X);
    game.edit().pivot = Vec3::Y * 3.0;
    assert_near(game.step(Vec3::new(-20.0, -12.0, 0.0)), Vec3::NEG_X);
}

#[test]
fn it_converts_units_and_axes() {
    let mut game = Game::new(&bytes(wind(Vec3::ONE, Replay::Loop)));
    let mut edit = game.edit();
    (edit.length_scale, edit.gravity, edit.flip_handedness) = (100.0, Vec3::NEG_Y * 500.0, true);
    edit.seek(1.0);
    assert_near(game.step(Vec3::splat(40.0)), Vec3::new(50.0, 50.0, -50.0));
}

#[test]
fn moving_it_carries_held_liquid_unless_it_teleports() {
    let mut game = Game::new(&bytes(wind(Vec3::ZERO, Replay::Loop).drag(&[8.0; 729], None).unwrap()));
    game.edit().seek(1.0);
    game.step(Vec3::ZERO);
    game.place(Transform::from_xyz(DT, 0.0, 0.0));
    // The edit moves at 1, and with k dt = 1 the particle gains half of that.
    assert_near(game.step(Vec3::ZERO) * DT, Vec3::X * 0.5);
    game.place(Transform::IDENTITY);
    game.edit().teleport();
    assert_near(game.step(Vec3::ZERO), Vec3::ZERO);
}

#[test]
fn it_plays_as_baked_and_again_when_told() {
    let mut game = Game::new(&bytes(wind(Vec3::X, Replay::Once)));
    assert_eq!((pushes(&mut game), pushes(&mut game), pushes(&mut game)), ([0.0; 8], [1.0; 8], [0.0]));
    assert!(game.edit().is_finished());

    let mut edit = game.edit();
    (edit.skip_to_first_window, edit.repeat, edit.strength) = (true, Repeat::Times(2), 3.0);
    edit.play();
    assert!(!edit.is_finished());
    assert_eq!(pushes(&mut game), [3.0; 10]);
    game.edit().paused = true;
    assert_eq!(pushes(&mut game), [0.0; 20]);
    game.edit().paused = false;
    assert_eq!((pushes(&mut game), pushes(&mut game)), ([3.0; 6], [0.0]));
}

#[test]
fn it_fades_in_and_out() {
    let mut game = blowing(Game::new);
    game.edit().fade_in = 2.0 * DT;
    game.edit().fade_out = 2.0 * DT;
    assert_eq!(pushes(&mut game), [0.25, 0.75, 1.0]);
    game.edit().stop();
    assert_eq!(pushes(&mut game), [0.75, 0.25, 0.0]);
    assert!(game.edit().is_finished());
}

#[test]
fn edits_add_up() {
    let mut game = blowing(Game::new);
    let mut twin = game.edit().clone();
    twin.strength = 2.0;
    game.app.world_mut().spawn(twin);
    assert_eq!(pushes(&mut game), [3.0]);
}

#[test]
fn overlapping_drags_are_summed_and_applied_once() {
    let mut game = Game::new(&bytes(wind(Vec3::X, Replay::Loop).drag(&[8.0; 729], None).unwrap()));
    game.edit().seek(1.0);
    let twin = game.edit().clone();
    game.app.world_mut().spawn(twin);
    // Each has k dt = 1. In turn they would give three quarters.
    assert_near(game.step(Vec3::ZERO), Vec3::X * 2.0 / 3.0);
}

#[test]
fn a_refused_transform_or_aim_turns_it_off_and_says_why() {
    let mut game = blowing(Game::new);
    for (scale, aim, why) in [
        (Vec3::new(1.0, 2.0, 1.0), Vec3::ZERO, "same scale"),
        (Vec3::ZERO, Vec3::ZERO, "scale"),
        (Vec3::ONE, Vec3::NAN, "aim"),
    ] {
        game.place(Transform::from_scale(scale));
        game.edit().aim = aim;
        assert_eq!(game.step(Vec3::ZERO), Vec3::ZERO);
        let error = game.edit().error().unwrap().to_owned();
        assert!(error.contains(why), "{error}");
    }
    game.edit().aim = Vec3::ZERO;
    assert_near(game.step(Vec3::ZERO), Vec3::X);
    assert_eq!(game.edit().error(), None);
}
