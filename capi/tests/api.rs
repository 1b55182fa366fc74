//! The C API, called as C would call it.

use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};

use fontmux::Time;
use fontmux::mux::{FontTrack, Muxer};
use fontmux::stream::{AccessUnit, FontFormat};
use fontmux_c::*;

const FONT: &[u8] = include_bytes!("../../samples/FontmuxSample.ttf");

fn last_error() -> String {
    unsafe { CStr::from_ptr(fontmux_last_error()) }.to_str().unwrap().to_owned()
}

unsafe extern "C" fn read(user: *mut c_void, offset: u64, buffer: *mut u8, length: usize) -> i64 {
    let rest = unsafe { &(&*user.cast::<Vec<u8>>())[offset as usize..] };
    let count = rest.len().min(length).min(100);
    unsafe { buffer.copy_from(rest.as_ptr(), count) };
    count as i64
}

#[test]
fn the_header_is_current() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let (config, mut header) = (cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap(), Vec::new());
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(folder.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut header);
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(folder.join("include/fontmux.h"), &header).unwrap();
    }
    assert_eq!(std::fs::read_to_string(folder.join("include/fontmux.h")).unwrap(), String::from_utf8(header).unwrap());
}

#[test]
fn a_movie_behind_a_callback_gives_its_fonts_by_time() {
    let track =
        |name, second| FontTrack::new([AccessUnit::new(name, FontFormat::TRUETYPE, FONT).at(Time::from_secs(second))]);
    let mut movie = Vec::new();
    Muxer::new().track(track("Fontmux Sample", 0)).track(track("Later", 2)).write_standalone(&mut movie).unwrap();
    let (mut session, mut changed, mut index, mut data, mut length, mut name, mut versions) =
        (null_mut(), 0, 0, null(), 0, null(), [0; 2]);
    unsafe {
        assert_eq!(
            fontmux_open_callback(Some(read), (&raw mut movie).cast(), movie.len() as u64, &mut session),
            FontmuxStatus::Ok
        );
        assert_eq!(fontmux_find(session, c"Later".as_ptr(), 0, &mut index), FontmuxStatus::NotFound);
        assert!(last_error().contains("there is \"Fontmux Sample; track:1"));
        assert_eq!(fontmux_font_data(session, 0, &mut data, &mut length), FontmuxStatus::Ok);
        assert_eq!(std::slice::from_raw_parts(data, length), FONT);

        assert_eq!(
            (fontmux_seek(session, 2000, &mut changed), changed, fontmux_font_count(session)),
            (FontmuxStatus::Ok, 1, 2)
        );
        assert_eq!(
            (fontmux_find(session, c"later; track:2".as_ptr(), 'a'.into(), &mut index), index),
            (FontmuxStatus::Ok, 1)
        );
        assert_eq!(fontmux_find(session, c"Later".as_ptr(), '字'.into(), &mut index), FontmuxStatus::NotFound);
        (0..2).for_each(|index| {
            assert_eq!(
                fontmux_font_info(session, index, &mut name, null_mut(), &mut versions[index]),
                FontmuxStatus::Ok
            )
        });
        assert_eq!((CStr::from_ptr(name), versions, fontmux_damage(session, 0)), (c"Later", [1, 2], null()));
        assert_eq!((fontmux_seek(session, 0, null_mut()), fontmux_font_count(session)), (FontmuxStatus::Ok, 1));
        fontmux_close(session);
    }
}

#[test]
fn a_player_feeds_its_own_samples() {
    let (mut session, config) = (null_mut(), b"\x02\x01A");
    unsafe {
        assert_eq!(fontmux_open_empty(&mut session), FontmuxStatus::Ok);
        let feed = |config: &[u8], sample: &[u8]| {
            fontmux_feed(
                session,
                4,
                FONTMUX_CONFIG_FNTC,
                config.as_ptr(),
                config.len(),
                500,
                sample.as_ptr(),
                sample.len(),
            )
        };
        assert_eq!(
            [feed(config, FONT), feed(config, FONT), feed(&[0], b"\x02\xC8")],
            [FontmuxStatus::Ok, FontmuxStatus::Ok, FontmuxStatus::Malformed]
        );
        assert_eq!(last_error(), "byte 1: fontNameLength is 200, but the unit has 0 bytes left");
        assert_eq!(
            [499, 500].map(|time| (fontmux_seek(session, time, null_mut()), fontmux_font_count(session)).1),
            [0, 1]
        );
        fontmux_close(session);
    }
}

#[test]
fn bad_arguments_are_statuses() {
    let mut session = std::ptr::dangling_mut();
    unsafe {
        assert_eq!((fontmux_open_path(c"absent.mp4".as_ptr(), &mut session), session), (FontmuxStatus::Io, null_mut()));
        assert!(last_error().starts_with("absent.mp4: "));
        let statuses = [
            fontmux_open_path(null(), &mut session),
            fontmux_open_empty(null_mut()),
            fontmux_open_callback(None, null_mut(), 9, &mut session),
            fontmux_seek(null_mut(), 0, null_mut()),
            fontmux_font_data(null_mut(), 0, null_mut(), null_mut()),
        ];
        assert_eq!(statuses, [FontmuxStatus::InvalidArgument; 5]);
        fontmux_close(null_mut());
    }
}
