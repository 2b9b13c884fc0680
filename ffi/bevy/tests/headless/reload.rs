//! Files that change on disk, through Bevy's own watcher.

use std::fs;

use bevy::asset::AssetLoadFailedEvent;
use bevy::prelude::*;
use bevy_spillway::SpillwayTemplate;
use bevy_spillway::runtime::{Replay, Template};

use crate::game::{Game, assert_near, blowing, bytes, wind};

/// As the baker does it: by renaming a finished file.
fn replace(game: &Game, bytes: &[u8]) {
    let partial = game.folder.path().join("edit.partial");
    fs::write(&partial, bytes).unwrap();
    fs::rename(partial, game.folder.path().join("edit.spw")).unwrap();
}

fn reload(game: &mut Game, push: Vec3) {
    let bytes = bytes(wind(push, Replay::Loop));
    replace(game, &bytes);
    let handle = game.edit().template.clone();
    game.update_until("the file is loaded again", |game| {
        let templates = game.app.world().resource::<Assets<SpillwayTemplate>>();
        templates.get(&handle).unwrap().0 == Template::from_bytes(&bytes).unwrap()
    });
}

#[test]
fn a_new_bake_plays_on_from_the_same_moment() {
    let mut game = blowing(Game::new);
    assert_near(game.step(Vec3::ZERO), Vec3::X);
    reload(&mut game, Vec3::Y);
    assert_near(game.step(Vec3::ZERO), Vec3::Y);
    assert_eq!(game.edit().instance().unwrap().playhead(), 1.25);
}

#[test]
fn a_stopped_edit_stays_stopped_and_takes_the_new_bake_when_it_plays() {
    let mut game = blowing(Game::new);
    game.edit().fade_out = 0.1;
    game.step(Vec3::ZERO);
    game.edit().stop();
    game.step(Vec3::ZERO);
    reload(&mut game, Vec3::Y);
    assert_eq!(game.step(Vec3::ZERO), Vec3::ZERO);
    game.edit().skip_to_first_window = true;
    game.edit().play();
    assert_near(game.step(Vec3::ZERO), Vec3::Y);
}

#[test]
fn a_damaged_file_is_reported_and_the_old_template_plays_on() {
    let mut game = blowing(Game::new);
    let mut damaged = bytes(wind(Vec3::Y, Replay::Loop));
    damaged[100] ^= 1;
    replace(&game, &damaged);
    let mut message = None;
    game.update_until("loading fails", |game| {
        let mut failures =
            game.app.world_mut().resource_mut::<Messages<AssetLoadFailedEvent<SpillwayTemplate>>>();
        message = failures.drain().next().map(|failure| failure.error.to_string());
        message.is_some()
    });
    let message = message.unwrap();
    assert!(message.contains("edit.spw") && message.contains("copy or bake it again"), "{message}");
    assert_near(game.step(Vec3::ZERO), Vec3::X);
}

#[test]
fn another_handle_plays_from_its_start() {
    let mut game = blowing(Game::new);
    game.step(Vec3::ZERO);
    let other = SpillwayTemplate(wind(Vec3::Y, Replay::Loop).build().unwrap());
    let handle = game.app.world_mut().resource_mut::<Assets<SpillwayTemplate>>().add(other);
    game.edit().template = handle;
    assert_eq!(game.step(Vec3::ZERO), Vec3::ZERO);
    assert_eq!(game.edit().instance().unwrap().playhead(), 0.125);
}
