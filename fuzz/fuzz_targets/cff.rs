#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("cff", seeds::cff()), |data: &[u8]| targets::cff(data));
