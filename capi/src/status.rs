//! Status codes, error text, and the guard that keeps panics from C.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use fontmux::{Error, ErrorKind, Result};

/// How a call ended. After a failure, `fontmux_last_error` says why.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FontmuxStatus {
    /// It worked.
    Ok = 0,
    /// Reading failed.
    Io = 1,
    /// The data is damaged, or is no MP4 file.
    Malformed = 2,
    /// The data uses something that the library does not handle.
    Unsupported = 3,
    /// The data is larger than the library's limits.
    Limit = 4,
    /// An argument is null, out of range or badly spelt.
    InvalidArgument = 5,
    /// No font matches, or none has the character.
    NotFound = 6,
    /// The library has a bug. The session should be closed.
    Internal = 7,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The text of this thread's last failure, in UTF-8; never null. It is valid until the thread's next call that fails.
#[unsafe(no_mangle)]
pub extern "C" fn fontmux_last_error() -> *const c_char {
    LAST_ERROR.try_with(|text| text.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default()
}

pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidRequest, message)
}

pub(crate) fn guard(call: impl FnOnce() -> Result<()>) -> FontmuxStatus {
    let (status, text) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => return FontmuxStatus::Ok,
        Ok(Err(error)) => match error.kind() {
            ErrorKind::Io => (FontmuxStatus::Io, error.to_string()),
            ErrorKind::Malformed => (FontmuxStatus::Malformed, error.to_string()),
            ErrorKind::Limit => (FontmuxStatus::Limit, error.to_string()),
            ErrorKind::InvalidRequest => (FontmuxStatus::InvalidArgument, error.to_string()),
            ErrorKind::NotFound => (FontmuxStatus::NotFound, error.to_string()),
            _ => (FontmuxStatus::Unsupported, error.to_string()),
        },
        Err(_) => (FontmuxStatus::Internal, "fontmux has a bug; please report it with the input".into()),
    };
    // While a thread ends, there is nowhere to keep the text.
    LAST_ERROR.try_with(|last| last.replace(c_string(&text))).ok();
    status
}

/// # Safety
/// `pointer` is null, or valid and unshared for `'a`.
pub(crate) unsafe fn required<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: by the caller's promise.
    unsafe { pointer.as_mut() }.ok_or_else(|| invalid(format!("{name} is null")))
}

/// # Safety
/// `out` is null, or may be written.
pub(crate) unsafe fn give<T>(out: *mut T, value: T) {
    if !out.is_null() {
        // SAFETY: by the caller's promise. `write` does not read what may be uninitialized.
        unsafe { out.write(value) }
    }
}

/// # Safety
/// `pointer` is null, or a string with a NUL that lasts for `'a`.
pub(crate) unsafe fn string<'a>(pointer: *const c_char, name: &str) -> Result<&'a CStr> {
    // SAFETY: by the caller's promise.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }).ok_or_else(|| invalid(format!("{name} is null")))
}

/// # Safety
/// `pointer` is null, or has `length` bytes that last for `'a`.
pub(crate) unsafe fn bytes<'a>(pointer: *const u8, length: usize, name: &str) -> Result<&'a [u8]> {
    match (pointer.is_null(), length) {
        (_, 0) => Ok(&[]),
        (true, _) => Err(invalid(format!("{name} is null"))),
        // SAFETY: by the caller's promise.
        (false, _) => Ok(unsafe { std::slice::from_raw_parts(pointer, length) }),
    }
}
