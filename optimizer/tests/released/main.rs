//! Programs and scenes as they were written for each release. They are frozen: if one fails, the
//! library is wrong, not the test.

mod program;
mod scenes;
mod second;
