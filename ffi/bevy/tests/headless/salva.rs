//! The demo's pour, freshly baked, in the example's salva world. `SPILLWAY` names the baker.

use std::process::Command;
use std::{env, fs};

use bevy::prelude::*;
use tempfile::TempDir;

use crate::game::Game;
use crate::liquid::{self, Liquid, STEPS_PER_SECOND};

fn bake() -> Vec<u8> {
    let baker = env::var_os("SPILLWAY").expect("SPILLWAY must name the spillway program");
    let scene = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/demo/scenes/pour.toml");
    let folder = TempDir::new().unwrap();
    let template = folder.path().join("pour.spw");
    let options = ["--no-preview", "--no-cache", "--backend", "cpu", "-o"];
    let baked = Command::new(baker).args(["bake", scene]).args(options).arg(&template).output().unwrap();
    assert!(baked.status.success(), "{}", String::from_utf8_lossy(&baked.stderr));
    fs::read(template).unwrap()
}

/// Pours for three seconds, and returns the share caught of what drained or fell in that time.
fn share_caught(template: &[u8], cup_offset: f32, set_up: impl FnOnce(&mut Game)) -> f32 {
    let mut game = Game::new(template);
    game.edit().skip_to_first_window = true;
    game.edit().play();
    set_up(&mut game);
    let mut liquid = Liquid::default();
    liquid.cup_offset.x = cup_offset;
    game.app.insert_resource(liquid).add_systems(FixedUpdate, liquid::step);
    (0..3 * STEPS_PER_SECOND as usize).for_each(|_| game.app.update());

    let &Liquid { caught, missed, .. } = game.app.world().resource();
    println!("With the cup at {cup_offset}: {caught} caught, {missed} missed");
    assert!(caught + missed > 200);
    caught as f32 / (caught + missed) as f32
}

#[test]
fn the_stream_lands_in_the_cup_wherever_it_is_aimed_and_misses_without_the_template() {
    let template = bake();
    for offset in [-0.7, 0.0, 1.1] {
        assert!(share_caught(&template, offset, |game| game.edit().aim.x = offset) > 0.9);
    }
    assert!(share_caught(&template, 1.1, |_| {}) < 0.1, "without aim");
    assert!(share_caught(&template, 0.0, |game| game.edit().paused = true) < 0.1, "without the template");
}
