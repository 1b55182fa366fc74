#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("merge", seeds::merge()), |data: &[u8]| targets::merge(data));
