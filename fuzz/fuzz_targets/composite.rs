#![no_main]

use fontmux_fuzz::{seeds, start, targets};

libfuzzer_sys::fuzz_target!(init: start("composite", seeds::composite()), |data: &[u8]| targets::composite(data));
