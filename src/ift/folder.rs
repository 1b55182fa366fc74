//! Loads patches from a folder, and from nowhere else.

use std::path::{Path, PathBuf};

use crate::limits::Limit;
use crate::{Error, ErrorKind, Limits, Result, files};

/// A loader for [`Extender`](super::Extender) that reads the patches of the font at `font_path` from its folder or below.
/// An absolute URL is refused, and so is a path or a link that leads out.
pub fn folder_loader(font_path: &Path, limits: Limits) -> impl FnMut(&str) -> Result<Vec<u8>> + use<> {
    let folder =
        font_path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned();
    move |url| {
        let outside = || {
            Error::unsupported(format!(
                "the patch URL {url:?} leaves the font's folder, and patches are read from nowhere else"
            ))
        };
        let path = folder.join(relative_path(url).ok_or_else(outside)?);
        let real = path.canonicalize().map_err(|_| {
            Error::new(ErrorKind::NotFound, format!("the patch {url:?} is missing: there is no {}", path.display()))
        })?;
        if !real.starts_with(folder.canonicalize()?) {
            return Err(outside());
        }
        match real.is_file() {
            true => files::read(&real, Limit::FontBytes, &limits)
                .map_err(|error| error.context(format_args!("the patch {url:?}"))),
            false => Err(Error::malformed(format!("the patch {url:?} is not a file"))),
        }
    }
}

fn relative_path(url: &str) -> Option<PathBuf> {
    let (path, mut relative) = (url.split(['?', '#']).next().filter(|path| !path.starts_with('/'))?, PathBuf::new());
    for segment in path.split('/') {
        match &*percent_encoding::percent_decode_str(segment).decode_utf8().ok()? {
            "" | "." => {}
            ".." => relative.pop().then_some(())?,
            // A colon starts a scheme, or on Windows a drive.
            name if name.contains(['/', '\\', ':', '\0']) => return None,
            name => relative.push(name),
        }
    }
    Some(relative)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_below_the_folder_are_taken() {
        assert_eq!(relative_path("./a/x/../b%20c.ift_gk?v=1"), Some(Path::new("a").join("b c.ift_gk")));
        for url in [
            "../x",
            "a/../../x",
            "%2e%2e/x",
            "a%2f..%2f..%2fx",
            "/x",
            "//host.invalid/x",
            "https://host.invalid/x",
            "file:x",
            "C:\\x",
            "..\\x",
        ] {
            assert_eq!(relative_path(url), None, "{url}");
        }
    }
}
