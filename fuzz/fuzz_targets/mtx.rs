#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("mtx", seeds::mtx()), |data: &[u8]| targets::mtx(data));
