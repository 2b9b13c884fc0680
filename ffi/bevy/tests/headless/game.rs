//! An app with an asset folder of its own, in which each update is one fixed step.

use std::time::{Duration, Instant};
use std::{fs, thread};

use bevy::ecs::system::RunSystemOnce;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_spillway::runtime::glam::DVec3;
use bevy_spillway::runtime::{Dimension, Grid, Kernel, Replay, Template, TemplateBuilder, Timing};
use bevy_spillway::{SpillwayEdit, SpillwayPlugin, Steering};
use tempfile::TempDir;

use crate::liquid::STEPS_PER_SECOND;

pub const DT: f32 = 0.125;

pub struct Game {
    pub app: App,
    pub folder: TempDir,
    pub entity: Entity,
}

impl Game {
    /// Plays the file `edit.spw`, once it has loaded.
    pub fn new(bytes: &[u8]) -> Self {
        Self::with_plugins(bytes, |_| {})
    }

    pub fn with_plugins(bytes: &[u8], add: impl FnOnce(&mut App)) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("edit.spw"), bytes).unwrap();
        let file_path = folder.path().to_str().unwrap().to_owned();
        let assets = AssetPlugin { file_path, watch_for_changes_override: Some(true), ..default() };
        let step = Time::<Fixed>::from_hz(STEPS_PER_SECOND);
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, TransformPlugin, assets, SpillwayPlugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(step.timestep()))
            .insert_resource(step);
        add(&mut app);
        let template = app.world().resource::<AssetServer>().load("edit.spw");
        let entity = app.world_mut().spawn(SpillwayEdit::new(template)).id();
        let mut game = Self { app, folder, entity };
        game.update_until("the template loads", |game| game.edit().instance().is_some());
        game
    }

    pub fn edit(&mut self) -> Mut<'_, SpillwayEdit> {
        self.app.world_mut().get_mut(self.entity).unwrap()
    }

    pub fn place(&mut self, transform: Transform) {
        self.app.world_mut().entity_mut(self.entity).insert(transform);
    }

    pub fn update_until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        while !done(self) {
            assert!(Instant::now() < deadline, "waited in vain until {what}");
            self.app.update();
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// Updates the app, takes a step of `DT`, and returns the acceleration of a particle at rest.
    pub fn step(&mut self, position: Vec3) -> Vec3 {
        self.app.update();
        let step = move |mut steering: Steering| {
            let (mut velocities, mut accelerations) = ([Vec3::ZERO], [Vec3::ZERO]);
            steering.prepare(DT.into());
            steering.add_accelerations(&[position], &velocities, &mut accelerations).unwrap();
            steering.add_velocities(&[position], &mut velocities).unwrap();
            assert_near(velocities[0] / DT, accelerations[0]);
            accelerations[0]
        };
        self.app.world_mut().run_system_once(step).unwrap()
    }
}

/// A steady push over the cube within 1 of the origin, from the first second to the second.
pub fn wind(push: Vec3, replay: Replay) -> TemplateBuilder {
    let grid = Grid { min: -DVec3::ONE, max: DVec3::ONE, nodes: [9; 3], kernel: Kernel::Spline };
    let timing = Timing { start: 1.0, duration: 1.0, keys: 1, replay };
    let builder = Template::builder(Dimension::Three, DVec3::NEG_Y * 10.0, 0.01, 0.005);
    builder.window(grid, timing, &[push.to_array(); 729], None).unwrap()
}

pub fn bytes(builder: TemplateBuilder) -> Vec<u8> {
    builder.build().unwrap().to_bytes()
}

/// A looped wind along x, which already blows.
pub fn blowing(game: impl FnOnce(&[u8]) -> Game) -> Game {
    let mut game = game(&bytes(wind(Vec3::X, Replay::Loop)));
    game.edit().seek(1.0);
    game
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: Vec3) {
    assert!(found.distance(expected) <= 1e-4 * expected.length().max(1.0), "{found} is not {expected}");
}
