//! A movie behind a callback.

use std::ffi::c_void;
use std::io::{self, Read, Seek, SeekFrom};

/// Reads up to `length` bytes at `offset` into `buffer`. Returns how many it read, or a negative number on failure.
pub type FontmuxRead =
    Option<unsafe extern "C" fn(user: *mut c_void, offset: u64, buffer: *mut u8, length: usize) -> i64>;

pub(crate) struct Source {
    pub read: unsafe extern "C" fn(*mut c_void, u64, *mut u8, usize) -> i64,
    pub user: *mut c_void,
    pub size: u64,
    pub position: u64,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: `fontmux_open_callback`'s caller vouches for the function and `user`, and the buffer is ours.
        let count = unsafe { (self.read)(self.user, self.position, buffer.as_mut_ptr(), buffer.len()) };
        let count = usize::try_from(count).ok().filter(|&count| count <= buffer.len());
        count
            .inspect(|&count| self.position += count as u64)
            .ok_or_else(|| io::Error::other("the read callback failed"))
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::End(delta) => self.size.saturating_add_signed(delta),
            SeekFrom::Current(delta) => self.position.saturating_add_signed(delta),
        };
        Ok(self.position)
    }
}
