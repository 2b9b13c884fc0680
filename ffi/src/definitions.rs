//! An instance's settings as C structs, with their defaults.

use spillway_runtime::glam::DQuat;
use spillway_runtime::{Conversion, Placement, Playback, Repeat};

use crate::pointers::{Growable, write_sized};
use crate::status::{guard, spw_status};

/// For `spw_playback.repeat`: looped windows play for ever, and the others once.
pub const SPW_REPEAT_AS_BAKED: u32 = 0;
/// For `spw_playback.repeat`: every window plays for ever.
pub const SPW_REPEAT_FOREVER: u32 = 0xFFFF_FFFF;

/// When and how strongly an instance plays. Times are seconds on the host's clock.
#[repr(C)]
pub struct spw_playback {
    /// Set by `spw_playback_defaults`.
    pub size: u32,
    /// How many times each window plays, or one of the `SPW_REPEAT_` values. Default: as baked.
    pub repeat: u32,
    /// When the baked scene's time is zero. Each window acts from its own start after that.
    pub start: f64,
    /// A factor on every force, and by its magnitude on every drag rate. Default: 1.
    pub strength: f64,
    /// How long the forces take to rise after the first window starts. Default: 0.
    pub fade_in: f64,
    /// How long they take to die away, before the last window ends or after a stop. Default: 0.
    pub fade_out: f64,
}

/// Where an instance is. A point of the bake is taken relative to `pivot`, converted (see
/// `spw_conversion`), then mirrored, scaled, rotated and translated. Default: where it was baked.
#[repr(C)]
pub struct spw_placement {
    /// Set by `spw_placement_defaults`.
    pub size: u32,
    /// 1 where one of the host's axes is negated before the rotation, else 0.
    pub mirror: [u32; 3],
    /// The point that lands on `translation`, in the bake's own coordinates: the spout, say.
    pub pivot: [f64; 3],
    /// Where the pivot is, in the host's coordinates.
    pub translation: [f64; 3],
    /// A quaternion as x, y, z, w, in the host's axes. It need not be normalized.
    pub rotation: [f64; 4],
    /// The size relative to the bake, above 0. The clock slows by its square root, so that the motion
    /// stays similar under gravity.
    pub scale: f64,
}

/// The host's units and axes, where they differ from the bake's. Default: no change.
#[repr(C)]
pub struct spw_conversion {
    /// Set by `spw_conversion_defaults`.
    pub size: u32,
    /// 1 if one of the bake and the host is left-handed and the other right-handed, else 0.
    pub flip_handedness: u32,
    /// Host units in one unit of the bake: 100 from metres to centimetres.
    pub length_scale: f64,
    /// The host's gravity, in host units. The template is turned until its own points the same way,
    /// and its forces and clock are scaled to suit. Zero leaves it as baked.
    pub gravity: [f64; 3],
}

// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_playback {}
// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_placement {}
// SAFETY: it holds plain numbers, without padding.
unsafe impl Growable for spw_conversion {}

/// Fills in the defaults. `size` is `sizeof *playback`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_playback_defaults(playback: *mut spw_playback, size: u32) -> spw_status {
    let Playback { start, strength, fade_in, fade_out, .. } = Playback::default();
    let value = spw_playback { size, repeat: SPW_REPEAT_AS_BAKED, start, strength, fade_in, fade_out };
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { write_sized(playback, size, &value) })
}

/// Fills in the defaults. `size` is `sizeof *placement`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_placement_defaults(placement: *mut spw_placement, size: u32) -> spw_status {
    let default = Placement::default();
    let value = spw_placement {
        size,
        mirror: default.mirror.map(u32::from),
        pivot: default.pivot.to_array(),
        translation: default.translation.to_array(),
        rotation: default.rotation.to_array(),
        scale: default.scale,
    };
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { write_sized(placement, size, &value) })
}

/// Fills in the defaults. `size` is `sizeof *conversion`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spw_conversion_defaults(conversion: *mut spw_conversion, size: u32) -> spw_status {
    let Conversion { length_scale, gravity, flip_handedness, .. } = Conversion::default();
    let value = spw_conversion {
        size,
        flip_handedness: flip_handedness.into(),
        length_scale,
        gravity: gravity.to_array(),
    };
    // SAFETY: the header's contract makes the pointer null or valid.
    guard(|| unsafe { write_sized(conversion, size, &value) })
}

impl From<spw_playback> for Playback {
    fn from(definition: spw_playback) -> Self {
        let mut playback = Self::starting_at(definition.start);
        playback.repeat = match definition.repeat {
            SPW_REPEAT_AS_BAKED => Repeat::AsBaked,
            SPW_REPEAT_FOREVER => Repeat::Forever,
            times => Repeat::Times(times),
        };
        playback.strength = definition.strength;
        playback.fade_in = definition.fade_in;
        playback.fade_out = definition.fade_out;
        playback
    }
}

impl From<spw_placement> for Placement {
    fn from(definition: spw_placement) -> Self {
        let mut placement = Self::at(definition.translation.into());
        placement.pivot = definition.pivot.into();
        placement.rotation = DQuat::from_array(definition.rotation);
        placement.mirror = definition.mirror.map(|flag| flag != 0);
        placement.scale = definition.scale;
        placement
    }
}

impl From<spw_conversion> for Conversion {
    fn from(definition: spw_conversion) -> Self {
        let mut conversion = Self::default();
        conversion.length_scale = definition.length_scale;
        conversion.gravity = definition.gravity.into();
        conversion.flip_handedness = definition.flip_handedness != 0;
        conversion
    }
}
