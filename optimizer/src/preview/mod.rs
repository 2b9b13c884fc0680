//! Pictures of a bake.
