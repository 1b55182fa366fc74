//! Outputs that appear whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use fontmux::{Error, Result};
use tempfile::TempPath;

use crate::invalid;

/// Temporary files and new folders, oldest first, which an interrupt removes.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// An interrupt waits while this is held.
pub fn uninterrupted() -> MutexGuard<'static, Vec<PathBuf>> {
    static HANDLERS: Once = Once::new();
    fn lock() -> MutexGuard<'static, Vec<PathBuf>> {
        UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
    }
    HANDLERS.call_once(|| {
        crate::interrupt::on_interrupt(|| {
            const INTERRUPTED: i32 = 130;
            let unfinished = lock();
            unfinished.iter().rev().for_each(|path| drop(fs::remove_file(path).or_else(|_| fs::remove_dir(path))));
            std::process::exit(INTERRUPTED);
        })
    });
    lock()
}

/// A finished temporary file, and where it belongs.
struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

impl Staged {
    fn new(target: PathBuf, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<Self> {
        let old = fs::symlink_metadata(&target).ok();
        if old.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(invalid("it is a folder; name a file"));
        }
        let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let (mut file, temporary) = {
            let mut unfinished = uninterrupted();
            // `File::create_new` leaves the permissions to the user's umask.
            let made = tempfile::Builder::new().prefix(".fontmux-").make_in(folder, |path| File::create_new(path))?;
            unfinished.push(made.path().to_owned());
            made.into_parts()
        };
        fill(&mut file)?;
        if let Some(old) = old.filter(fs::Metadata::is_file) {
            file.set_permissions(old.permissions())?;
            file.sync_all()?;
        }
        Ok(Self { temporary, target })
    }

    fn commit(self) -> Result<()> {
        self.temporary.persist(&self.target).map_err(|failure| Error::from(failure.error).in_file(&self.target))
    }
}

/// Whether a summary on standard output would end up inside the output.
pub fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Where a path leads, even through a link whose target is yet to be made.
fn followed(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |path: &PathBuf| fs::read_link(path).ok().map(|target| path.parent().unwrap_or(path).join(target));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS).last().unwrap_or_default()
}

/// Writes one file. A link is followed, and a device, a pipe or `-` is written directly.
pub fn write(path: &Path, fill: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let outcome = match fs::metadata(path) {
        _ if is_stdout(path) => stdout_file().and_then(|mut file| fill(&mut file)),
        Ok(special) if !special.is_file() && !special.is_dir() => {
            File::create(path).map_err(Error::from).and_then(|mut file| fill(&mut file))
        }
        _ => Staged::new(followed(path), fill).and_then(Staged::commit),
    };
    outcome.map_err(|error| error.in_file(if is_stdout(path) { Path::new("standard output") } else { path }))
}

fn stdout_file() -> Result<File> {
    if std::io::IsTerminal::is_terminal(&std::io::stdout()) {
        return Err(invalid("binary output is not written to a terminal"));
    }
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stdout()).try_clone_to_owned();
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned();
    Ok(handle?.into())
}

pub fn write_bytes(path: &Path, data: &[u8]) -> Result<()> {
    write(path, |file| Ok(file.write_all(data)?))
}

/// Writes files into a folder, which is made if need be. None appears until all are written.
pub fn write_all<'a>(folder: &Path, files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Result<()> {
    if is_stdout(folder) {
        return Err(invalid("this command writes a folder of files, and cannot write to standard output"));
    }
    let new: Vec<PathBuf> = folder
        .ancestors()
        .take_while(|path| !path.as_os_str().is_empty() && !path.exists())
        .map(Path::to_owned)
        .collect();
    uninterrupted().extend(new.iter().rev().cloned());
    let stage = |(name, data): (&str, &[u8])| {
        Staged::new(folder.join(name), |file| Ok(file.write_all(data)?))
            .map_err(|error| error.in_file(folder.join(name)))
    };
    let made = if folder.exists() && !folder.is_dir() {
        Err(invalid("it is a file, where a folder belongs"))
    } else {
        fs::create_dir_all(folder).map_err(Error::from)
    };
    let staged = made
        .map_err(|error| error.in_file(folder))
        .and_then(|()| files.into_iter().map(stage).collect::<Result<Vec<_>>>());
    let staged = staged.inspect_err(|_| new.iter().for_each(|path| drop(fs::remove_dir(path))))?;
    let _all_or_none = uninterrupted();
    staged.into_iter().try_for_each(Staged::commit)
}
