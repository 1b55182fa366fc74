//! Measures every figure in `docs/performance.md`, beside its peer, and prints the tables.
//!
//! `cargo bench` runs all parts; `cargo bench -- mtx` runs one. It needs the tools and fonts that
//! `.ci/run` installs, the shared data, and 5 GB of temporary space.

mod fonts;
mod measure;
mod movies;
mod scale;

use measure::Bench;

#[global_allocator]
static ALLOCATOR: &stats_alloc::StatsAlloc<std::alloc::System> = &stats_alloc::INSTRUMENTED_SYSTEM;

type Part = (&'static str, fn(&Bench));

fn main() {
    let parts: [Part; 5] = [
        ("mux", movies::run),
        ("mtx", fonts::mtx),
        ("subset", fonts::subset),
        ("ift", fonts::ift),
        ("scale", scale::run),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    parts
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|part| part == name))
        .for_each(|(_, run)| run(&Bench::new()));
}
