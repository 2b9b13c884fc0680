//! Walls and obstacles, as the planes that a particle must stay in front of for one substep.

mod ahead;
mod body;
mod contacts;
mod crushing;
mod domain;
mod friction;
mod guard;
mod plane;

pub use body::Body;
pub use domain::Solids;
pub(crate) use friction::{Friction, Touch};
pub(crate) use guard::Guarded;
pub(crate) use plane::{Candidate, Contact, FIRMNESS, MAX_CONTACTS, Origin};
