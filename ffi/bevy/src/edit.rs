//! The component that plays a template.

use bevy::prelude::*;
use spillway_runtime::Instance;

use crate::SpillwayTemplate;
use crate::follow::Player;

/// How often an edit plays its template.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
pub enum Repeat {
    /// Looped windows play for ever, and the others once.
    #[default]
    AsBaked,
    /// Every window plays this many times, one or more.
    Times(u32),
    /// Every window plays for ever.
    Forever,
}

/// Plays a template at this entity, from when it has loaded.
///
/// It follows the entity's transform and those of its ancestors, which may mirror it but not stretch
/// it. Liquid that the template's drag holds is carried along. Changes and commands take effect in
/// the next `PreUpdate` or `FixedPreUpdate`.
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Default)]
#[require(Transform)]
pub struct SpillwayEdit {
    /// Another handle plays from its start. A template that is reloaded plays on from where it was.
    pub template: Handle<SpillwayTemplate>,
    /// The point of the bake, in its own coordinates, that lies at this entity.
    pub pivot: Vec3,
    /// How far to move the targets of an aimed template, in world space.
    pub aim: Vec3,
    /// World units in one unit of the bake: 100 for a 2D game with 100 pixels to a metre.
    pub length_scale: f32,
    /// The solver's gravity, which the template is turned and scaled to suit. Zero leaves it as baked.
    pub gravity: Vec3,
    /// Set this for a left-handed bake, since Bevy is right-handed.
    pub flip_handedness: bool,
    /// Plays the first window at once, without the wait that the baked scene has.
    pub skip_to_first_window: bool,
    /// A paused edit exerts no force, and its playhead stands still.
    pub paused: bool,
    /// How often the template plays.
    pub repeat: Repeat,
    /// A factor on every force and drag rate.
    pub strength: f32,
    /// Seconds in which the forces rise, after the first window starts.
    pub fade_in: f32,
    /// Seconds in which they die away, before the last window ends or after a stop.
    pub fade_out: f32,
    #[reflect(ignore)]
    pub(crate) player: Player,
}

impl Default for SpillwayEdit {
    fn default() -> Self {
        Self::new(Handle::default())
    }
}

impl SpillwayEdit {
    /// Plays `template` as it was baked, with the baked scene's origin at the entity.
    pub fn new(template: Handle<SpillwayTemplate>) -> Self {
        Self {
            template,
            pivot: Vec3::ZERO,
            aim: Vec3::ZERO,
            length_scale: 1.0,
            gravity: Vec3::ZERO,
            flip_handedness: false,
            skip_to_first_window: false,
            paused: false,
            repeat: Repeat::AsBaked,
            strength: 1.0,
            fade_in: 0.0,
            fade_out: 0.0,
            player: Player::default(),
        }
    }

    /// Plays from the start, even if it was paused or stopped.
    pub fn play(&mut self) {
        (self.player.restart, self.player.seek) = (true, None);
        (self.player.stopped, self.paused) = (false, false);
    }

    /// Jumps to `playhead`, in the baked scene's seconds. It undoes a stop.
    pub fn seek(&mut self, playhead: f64) {
        (self.player.seek, self.player.stopped) = (Some(playhead), false);
    }

    /// Fades out, and finishes.
    pub fn stop(&mut self) {
        self.player.stopped = true;
    }

    /// Makes the change of transform or aim that comes with this call a jump, which carries no liquid.
    pub fn teleport(&mut self) {
        self.player.teleport = true;
    }

    /// Whether it has played to its end, or faded out after a stop, so that it can be despawned.
    pub fn is_finished(&self) -> bool {
        let rewound = self.player.restart || self.player.seek.is_some();
        !rewound && self.instance().is_some_and(Instance::is_finished)
    }

    /// The runtime's instance, for its playhead, bounds and field. There is none until the template
    /// has loaded, nor while there is an [`error`](Self::error).
    pub fn instance(&self) -> Option<&Instance> {
        self.player.instance.as_ref().filter(|_| self.player.error.is_none())
    }

    /// Why the settings or the transform were refused. It is also logged, once, and the edit exerts
    /// no force until they are valid.
    pub fn error(&self) -> Option<&str> {
        self.player.error.as_deref()
    }
}
