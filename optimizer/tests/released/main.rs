//! Programs and scenes as they were written for the first release. They are frozen: if one fails,
//! the library is wrong, not the test.

mod program;
mod scenes;
