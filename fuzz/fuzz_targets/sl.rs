#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("sl", seeds::sl()), |data: &[u8]| targets::sl(data));
