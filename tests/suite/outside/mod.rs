//! Tests against other software and the shared data. `.ci/run` installs what they need and runs them with `--ignored`.

mod browser;
mod corpus;
mod movies;
mod players;
mod vectors;

use std::path::{Path, PathBuf};

use crate::support::{Sandbox, root};

pub fn shared(name: &str) -> PathBuf {
    root().join("../shared/data").join(name).canonicalize().expect("the shared data lies beside the project")
}

/// The files of a shared folder that have one of these extensions.
pub fn shared_files(folder: &str, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let mut files: Vec<_> = std::fs::read_dir(shared(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| is_wanted(path.file_name().unwrap().to_str().unwrap()));
    files.sort();
    assert!(!files.is_empty());
    files
}

const PACKAGES: &str = "fonts-dejavu-core fonts-liberation2 fonts-noto-core fonts-lato fonts-ipafont-gothic fonts-nanum fonts-droid-fallback \
                        fonts-wqy-microhei fonts-noto-cjk fonts-cantarell fonts-inter-variable fonts-noto-color-emoji";

/// Every font of the Debian packages.
pub fn debian_fonts() -> Vec<PathBuf> {
    let listing = Sandbox::new().tool("dpkg", &format!("-L {PACKAGES}"));
    let fonts: Vec<PathBuf> = listing
        .lines()
        .filter(|line| [".ttf", ".otf", ".ttc"].iter().any(|end| line.ends_with(end)))
        .map(PathBuf::from)
        .collect();
    assert!(fonts.len() > 300);
    fonts.into_iter().filter(|path| !path.is_symlink()).collect()
}

pub fn debian_font(name: &str) -> PathBuf {
    debian_fonts().into_iter().find(|path| path.ends_with(name)).expect(name)
}

pub fn quoted(path: &Path) -> String {
    format!("'{}'", path.display())
}

/// Runs `test` on each item, on all cores, and reports every failure.
pub fn for_each(paths: &[PathBuf], test: impl Fn(&Path) + Sync + std::panic::RefUnwindSafe) {
    let (next, failed) = (std::sync::atomic::AtomicUsize::new(0), std::sync::Mutex::new(Vec::new()));
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while let Some(path) = paths.get(next.fetch_add(1, std::sync::atomic::Ordering::Relaxed)) {
                    if std::panic::catch_unwind(|| test(path)).is_err() {
                        failed.lock().unwrap().push(path.file_name().unwrap());
                    }
                }
            });
        }
    });
    assert_eq!(failed.into_inner().unwrap(), [""; 0]);
}

impl Sandbox {
    /// Runs another program, which must succeed, and returns what it printed.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &str) -> String {
        let output = self.command(program, arguments).output().expect(program);
        assert!(output.status.success(), "{program} {arguments}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// What `ots-sanitize` says against a font, if it refuses it.
    pub fn sanitize(&self, font: &[u8]) -> Result<(), String> {
        self.write("sanitized", font);
        let output = self.command("ots-sanitize", "sanitized").output().expect("ots-sanitize");
        if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into_owned()) }
    }
}
