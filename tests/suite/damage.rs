//! The fuzz targets: on damaged copies of their seeds, and on what fuzzing has found.

#[path = "../../fuzz/src/seeds.rs"]
mod seeds;
#[path = "../../fuzz/src/targets.rs"]
mod targets;

use crate::support::Random;

fn survives(target: fn(&[u8]), seeds: Vec<Vec<u8>>) {
    const RUNS: usize = 1500;
    let mut random = Random(9);
    for seed in seeds.iter().cycle().take(RUNS) {
        let mut data = seed.clone();
        for _ in 0..=random.below(3) {
            // The front of a file has most of its structure.
            let reach = 1 + random.below(data.len());
            data[random.below(reach)] = [0, 1, 0x7F, 0x80, 0xFF, random.below(256) as u8][random.below(6)];
        }
        data.truncate(if random.below(8) == 0 { random.below(data.len()) } else { usize::MAX });
        target(&data);
    }
}

macro_rules! each_target {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            survives(targets::$name, seeds::$name());
        }
    )*};
}

each_target!(boxes units sl mtx cff merge subtitles composite);

#[test]
fn a_name_that_would_be_read_as_another_is_not_written() {
    targets::units(b"\x06\x04\0\0\0-\0\0\0\x0Cta");
    for name in ["\0-", "A\0", "\u{FEFF}A"] {
        assert!(crate::support::unit(name, *b"data").to_bytes(fontmux::stream::UnitFormat::Enhanced).is_err());
    }
}
