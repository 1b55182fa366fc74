//! What the fuzz targets share. `docs/development.md` says how to run them.

pub mod seeds;
pub mod targets;

/// Writes a target's seeds into its corpus.
pub fn start(target: &str, seeds: Vec<Vec<u8>>) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&folder).unwrap();
    seeds
        .iter()
        .enumerate()
        .for_each(|(index, seed)| std::fs::write(folder.join(format!("seed-{index}")), seed).unwrap());
    // A panic counts once it leaves the library, which turns those of its dependencies into errors.
    std::panic::set_hook(Box::new(|info| eprintln!("{info}")));
}
