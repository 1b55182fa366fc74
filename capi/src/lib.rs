//! The C API of fontmux. `include/fontmux.h` is generated from this crate, and states the rules of ownership.

mod session;
mod source;
mod status;

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;

use fontmux::demux::{Demuxer, Units};
use fontmux::stream::{AccessUnit, DecoderConfig, FontReference, StreamId};
use fontmux::{Result, Time};

pub use session::FontmuxSession;
pub use source::FontmuxRead;
pub use status::{FontmuxStatus, fontmux_last_error};
use status::{bytes, give, guard, invalid, required, string};

/// The configuration is the payload of an `fntC` box.
pub const FONTMUX_CONFIG_FNTC: u32 = 0;
/// The configuration is the payload of a DecoderSpecificInfo.
pub const FONTMUX_CONFIG_DECODER_SPECIFIC_INFO: u32 = 1;

/// # Safety
/// `out` is null, or may be written.
unsafe fn open(out: *mut *mut FontmuxSession, read: impl FnOnce() -> Result<Units>) -> FontmuxStatus {
    guard(|| {
        // SAFETY: by the caller's promise.
        unsafe { give(out, std::ptr::null_mut()) };
        let session = if out.is_null() { Err(invalid("out is null")) } else { read().map(FontmuxSession::new) }?;
        // SAFETY: as above.
        unsafe { give(out, Box::into_raw(Box::new(session))) };
        Ok(())
    })
}

fn utf8<'a>(text: &'a CStr, name: &str) -> Result<&'a str> {
    text.to_str().map_err(|_| invalid(format!("{name} is not UTF-8")))
}

fn path_of(text: &CStr) -> Result<&Path> {
    #[cfg(unix)]
    return Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text.to_bytes())));
    #[cfg(not(unix))]
    utf8(text, "path").map(Path::new)
}

/// Reads the font tracks of a file, and none of its other media. The session stands at time 0.
/// On failure `*out` is null.
///
/// # Safety
/// `path` is a string (UTF-8 on Windows), and `out` may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_open_path(path: *const c_char, out: *mut *mut FontmuxSession) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    unsafe { open(out, || Ok(Demuxer::open(path_of(string(path, "path")?)?)?.read_all())) }
}

/// As `fontmux_open_path`, for a movie of `size` bytes behind a callback, which is called only before this returns.
///
/// # Safety
/// `read` keeps to its contract when it is given `user`, and `out` may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_open_callback(
    read: FontmuxRead,
    user: *mut c_void,
    size: u64,
    out: *mut *mut FontmuxSession,
) -> FontmuxStatus {
    let source = || Ok(source::Source { read: read.ok_or_else(|| invalid("read is null"))?, user, size, position: 0 });
    // SAFETY: by the caller's promise.
    unsafe { open(out, || source().and_then(Demuxer::new).map(|mut demuxer| demuxer.read_all())) }
}

/// Makes a session without fonts, for `fontmux_feed`.
///
/// # Safety
/// `out` may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_open_empty(out: *mut *mut FontmuxSession) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    unsafe { open(out, || Ok(Units::default())) }
}

/// Frees a session and all that came out of it. Null is ignored.
///
/// # Safety
/// `session` is open, and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_close(session: *mut FontmuxSession) {
    if !session.is_null() {
        // SAFETY: it came from `Box::into_raw` in `open`, and the caller gives it up.
        guard(|| {
            drop(unsafe { Box::from_raw(session) });
            Ok(())
        });
    }
}

/// Adds one sample from the player's own demuxer. It counts from the next `fontmux_seek` on, and feeding
/// it again does no harm. `config_kind` is a `FONTMUX_CONFIG_` value.
///
/// # Safety
/// `session` is open, and each pointer has its length in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_feed(
    session: *mut FontmuxSession,
    track: u32,
    config_kind: u32,
    config: *const u8,
    config_length: usize,
    time_ms: u64,
    sample: *const u8,
    sample_length: usize,
) -> FontmuxStatus {
    guard(|| {
        // SAFETY: by the caller's promise.
        let (session, config, sample) = unsafe {
            (
                required(session, "session")?,
                bytes(config, config_length, "config")?,
                bytes(sample, sample_length, "sample")?,
            )
        };
        let config = match config_kind {
            FONTMUX_CONFIG_FNTC => DecoderConfig::from_fntc(config),
            FONTMUX_CONFIG_DECODER_SPECIFIC_INFO => DecoderConfig::from_decoder_specific_info(config),
            other => Err(invalid(format!("config_kind {other} is no FONTMUX_CONFIG_ value"))),
        }?;
        let unit = AccessUnit::parse(&config, sample.to_vec())?;
        let mut delivery = unit.at(Time::from_millis(time_ms)).on(StreamId::new(track));
        delivery.unit_format = config.unit_format();
        session.feed(delivery);
        Ok(())
    })
}

/// Moves forwards or backwards to a time. It is cheap enough for every frame. `changed`, which may be
/// null, gets the number of fonts that came, went or changed.
///
/// # Safety
/// `session` is open, and `changed` is null or may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_seek(
    session: *mut FontmuxSession,
    time_ms: u64,
    changed: *mut usize,
) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    guard(|| unsafe {
        required(session, "session").map(|session| give(changed, session.seek(Time::from_millis(time_ms))))
    })
}

/// The number of fonts that exist now; 0 for a null session.
///
/// # Safety
/// `session` is null or open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_font_count(session: *const FontmuxSession) -> usize {
    // SAFETY: by the caller's promise.
    unsafe { session.as_ref() }.map_or(0, |session| session.fonts.len())
}

/// A font's `fontName` in UTF-8, its track, and a version that is higher than all earlier ones each time
/// that a font comes or changes. Any of the three may be null.
///
/// # Safety
/// `session` is open, and the other pointers are null or may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_font_info(
    session: *mut FontmuxSession,
    index: usize,
    name: *mut *const c_char,
    track: *mut u32,
    version: *mut u64,
) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    guard(|| unsafe {
        let entry = required(session, "session")?.entry(index)?;
        give(name, entry.name.as_ptr());
        give(track, entry.font.stream().track.get());
        give(version, entry.version);
        Ok(())
    })
}

/// A font as one TTF, OTF or TTC file that answers to its `fontName`: decompressed, with its extensions
/// merged. A composite font or a private payload is `FONTMUX_STATUS_UNSUPPORTED`.
///
/// # Safety
/// `session` is open, and the other pointers are null or may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_font_data(
    session: *mut FontmuxSession,
    index: usize,
    data: *mut *const u8,
    length: *mut usize,
) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    guard(|| unsafe {
        let file = required(session, "session")?.entry(index)?.file()?;
        let font = file.font.as_ref().ok_or_else(|| {
            fontmux::Error::new(fontmux::ErrorKind::Unsupported, format!("{:?} is no font file", file.name))
        })?;
        give(data, font.data().as_ptr());
        give(length, font.data().len());
        Ok(())
    })
}

/// Finds the font that a reference such as `Name; track:4; FSID:1` means. If `code_point` is not 0, it
/// finds the font that draws that character: the same one, or a component of a composite font.
///
/// # Safety
/// `session` is open, `reference` is a string, and `index` is null or may be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_find(
    session: *mut FontmuxSession,
    reference: *const c_char,
    code_point: u32,
    index: *mut usize,
) -> FontmuxStatus {
    // SAFETY: by the caller's promise.
    guard(|| unsafe {
        let reference: FontReference = utf8(string(reference, "reference")?, "reference")?.parse()?;
        let character =
            char::from_u32(code_point).ok_or_else(|| invalid(format!("{code_point:#x} is no character")))?;
        required(session, "session")?
            .find(&reference, (code_point != 0).then_some(character))
            .map(|found| give(index, found))
    })
}

/// The text of a fault that opening passed over, counted from 0; null after the last. It is valid until `fontmux_close`.
///
/// # Safety
/// `session` is null or open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fontmux_damage(session: *const FontmuxSession, index: usize) -> *const c_char {
    // SAFETY: by the caller's promise.
    unsafe { session.as_ref() }
        .and_then(|session| session.damage.get(index))
        .map_or(std::ptr::null(), |text| text.as_ptr())
}
