//! The plug-in, in an app without a window.

mod edits;
mod game;
#[cfg(feature = "gizmos")]
mod gizmos;
#[path = "../../examples/pour/liquid.rs"]
mod liquid;
mod released;
mod reload;
mod salva;
