//! Replays baked force templates inside any particle solver.

#![no_std]
