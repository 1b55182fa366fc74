#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("subtitles", seeds::subtitles()), |data: &[u8]| targets::subtitles(data));
