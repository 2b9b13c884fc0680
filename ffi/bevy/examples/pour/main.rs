//! A stream in salva follows a moving cup. Space turns the template off and on, and G its gizmos.
//!
//! ```sh
//! mkdir -p assets && spillway bake ../../examples/demo/scenes/pour.toml -o assets/pour.spw --no-preview
//! cargo run --release --example pour --features example-window
//! ```
//!
//! Bake it again while it runs, and the stream changes.

mod liquid;
mod picture;

use bevy::camera::ScalingMode;
use bevy::prelude::*;
use bevy_spillway::{SpillwayEdit, SpillwayGizmos, SpillwayGizmosPlugin, SpillwayPlugin};

use liquid::{CUP, Liquid, STEPS_PER_SECOND};
use picture::VIEW;

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, SpillwayPlugin, SpillwayGizmosPlugin))
        .insert_resource(ClearColor(Color::srgb(0.06, 0.1, 0.14)))
        .insert_resource(Time::<Fixed>::from_hz(STEPS_PER_SECOND))
        .init_resource::<Liquid>()
        .add_systems(Startup, (spawn, picture::spawn))
        .add_systems(FixedUpdate, (move_cup, liquid::step).chain())
        .add_systems(Update, (read_keys, draw_cup, picture::draw))
        .run()
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    let scaling_mode = ScalingMode::AutoMin { min_width: VIEW.width(), min_height: VIEW.height() };
    let projection = OrthographicProjection { scaling_mode, ..OrthographicProjection::default_2d() };
    let centre = Transform::from_translation(VIEW.center().extend(0.0));
    commands.spawn((Camera2d, Projection::Orthographic(projection), centre));

    let mut edit = SpillwayEdit::new(assets.load("pour.spw"));
    edit.skip_to_first_window = true;
    commands.spawn(edit);
}

fn move_cup(mut liquid: ResMut<Liquid>, mut edit: Single<&mut SpillwayEdit>, time: Res<Time>) {
    liquid.cup_offset.x = (0.6 * time.elapsed_secs()).sin();
    edit.aim = liquid.cup_offset.extend(0.0);
}

fn read_keys(
    keys: Res<ButtonInput<KeyCode>>,
    mut edit: Single<&mut SpillwayEdit>,
    mut gizmos: ResMut<GizmoConfigStore>,
    liquid: Res<Liquid>,
) {
    if keys.just_pressed(KeyCode::Space) {
        edit.paused ^= true;
        info!("So far the cup has caught {} particles, and missed {}.", liquid.caught, liquid.missed);
    }
    gizmos.config_mut::<SpillwayGizmos>().0.enabled ^= keys.just_pressed(KeyCode::KeyG);
}

fn draw_cup(liquid: Res<Liquid>, mut gizmos: Gizmos) {
    let Rect { min, max } = CUP;
    let corners = [Vec2::new(min.x, max.y), min, Vec2::new(max.x, min.y), max];
    gizmos.linestrip_2d(corners.map(|corner| corner + liquid.cup_offset), Color::WHITE);
}
