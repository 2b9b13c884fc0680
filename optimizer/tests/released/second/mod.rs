//! What the second release added.

mod api;
mod program;
