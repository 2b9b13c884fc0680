//! Status codes, their messages, and the guard that keeps panics out of the host.

use std::cell::Cell;
use std::ffi::c_char;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use spillway_runtime::Error;

/// `SPW_OK`, or one of the `SPW_ERROR_` codes, which `spw_last_error` explains.
pub type spw_status = i32;

/// The call succeeded.
pub const SPW_OK: spw_status = 0;
/// A pointer is null, or a value is out of range.
pub const SPW_ERROR_ARGUMENT: spw_status = 1;
/// The bytes are not a template.
pub const SPW_ERROR_NOT_A_TEMPLATE: spw_status = 2;
/// The template's format is newer than this library.
pub const SPW_ERROR_VERSION: spw_status = 3;
/// The template has the wrong size or checksum.
pub const SPW_ERROR_DAMAGED: spw_status = 4;
/// The template is intact, but breaks a rule or a limit of the format.
pub const SPW_ERROR_INVALID_TEMPLATE: spw_status = 5;
/// A bug in the library. Free the instance that it was given.
pub const SPW_ERROR_INTERNAL: spw_status = 6;

const MESSAGE_BYTES: usize = 256;

// It has no destructor, which would keep an engine from unloading the library.
thread_local!(static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) });

/// Why this thread's last failed call failed, in UTF-8; empty if none has. The string belongs to the
/// library, and lasts until this thread's next failure or its end.
#[unsafe(no_mangle)]
pub extern "C" fn spw_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// Runs the body of a call.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Error>) -> spw_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => SPW_OK,
        Ok(Err(error)) => fail(code(error), &error),
        Err(_) => fail(SPW_ERROR_INTERNAL, &"internal error in Spillway: please report it"),
    }
}

#[inline(never)]
fn code(error: Error) -> spw_status {
    match error {
        Error::InvalidArgument(_) => SPW_ERROR_ARGUMENT,
        Error::NotATemplate => SPW_ERROR_NOT_A_TEMPLATE,
        Error::UnsupportedVersion(_) => SPW_ERROR_VERSION,
        Error::WrongSize { .. } | Error::WrongChecksum => SPW_ERROR_DAMAGED,
        _ => SPW_ERROR_INVALID_TEMPLATE,
    }
}

#[inline(never)]
fn fail(status: spw_status, reason: &dyn Display) -> spw_status {
    let mut message = [0; MESSAGE_BYTES];
    // Writing fails only by cutting the message short, which is the best that can be done.
    let _ = write!(&mut message[..MESSAGE_BYTES - 1], "{reason}");
    MESSAGE.set(message);
    status
}
