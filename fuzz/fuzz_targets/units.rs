#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("units", seeds::units()), |data: &[u8]| targets::units(data));
