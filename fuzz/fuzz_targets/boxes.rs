#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("boxes", seeds::boxes()), |data: &[u8]| targets::boxes(data));
