//! Replays baked Spillway force templates in Bevy, inside any particle solver.
//!
//! Spawn a [`SpillwayEdit`] for each template that should play, and give your solver's system a
//! [`Steering`]:
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_spillway::{SpillwayEdit, SpillwayPlugin, Steering};
//!
//! #[derive(Component)]
//! struct Liquid {
//!     positions: Vec<Vec3>,
//!     velocities: Vec<Vec3>,
//! }
//!
//! fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
//!     commands.spawn((SpillwayEdit::new(assets.load("pouring.spw")), Transform::from_xyz(2.0, 0.0, 0.0)));
//! }
//!
//! fn step(mut liquid: Single<&mut Liquid>, mut steering: Steering, time: Res<Time>) -> Result {
//!     let Liquid { positions, velocities } = &mut **liquid;
//!     velocities.iter_mut().for_each(|velocity| velocity.y -= 9.81 * time.delta_secs());
//!     steering.prepare(time.delta_secs_f64());
//!     steering.add_velocities(positions, velocities)?;
//!     // The solver's own step goes here.
//!     Ok(())
//! }
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, SpillwayPlugin))
//!     .add_systems(Startup, spawn)
//!     .add_systems(FixedUpdate, step)
//!     .run();
//! ```

mod asset;
mod edit;
mod follow;
#[cfg(feature = "gizmos")]
mod gizmos;
mod steering;

use bevy::prelude::*;

pub use asset::SpillwayTemplate;
pub use edit::{Repeat, SpillwayEdit};
#[cfg(feature = "gizmos")]
pub use gizmos::{SpillwayGizmos, SpillwayGizmosPlugin};
pub use spillway_runtime as runtime;
pub use steering::{ParticleVector, Steering};

/// Loads `.spw` files, and keeps each [`SpillwayEdit`] at its transform. Add it after `AssetPlugin`.
///
/// Edits are read in `PreUpdate` and `FixedPreUpdate`, so a solver may step in either main schedule.
pub struct SpillwayPlugin;

impl Plugin for SpillwayPlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<SpillwayTemplate>()
            .register_asset_loader(asset::TemplateLoader)
            .register_type::<SpillwayEdit>()
            .add_systems(PreUpdate, follow::update_edits)
            .add_systems(FixedPreUpdate, follow::update_edits);
    }
}
