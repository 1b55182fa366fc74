//! Box headers, and boxes held in memory.

use std::ops::Range;

use bytes::Bytes;

use crate::error::{Fault, grouped};
use crate::reader::Reader;
use crate::{Error, Result, Tag};

/// How a header gives its box's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SizeForm {
    Compact,
    Large,
    /// Size 0: the box runs to the end of its container.
    ToEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub kind: Tag,
    pub offset: u64,
    /// With the header.
    pub size: u64,
    pub form: SizeForm,
}

impl Header {
    /// The most bytes that a header takes. A `uuid` box's type counts as payload.
    pub const MAX_LENGTH: usize = 16;

    /// Reads the header at the start of `data`. The box may outrun `container_end`; see [`Self::fits`].
    pub fn parse(data: &[u8], offset: u64, container_end: u64) -> Result<Self> {
        let mut reader = Reader::new(data, offset, "a box header");
        let (size, kind) = (reader.u32("size")?, reader.tag("type")?);
        let (size, form) = match size {
            0 => (container_end - offset, SizeForm::ToEnd),
            1 => (reader.u64("largesize")?, SizeForm::Large),
            size => (size.into(), SizeForm::Compact),
        };
        let header = Self { kind, offset, size, form };
        if size < header.length() || offset.checked_add(size).is_none() {
            return Err(header.error(format!("has the impossible size {size}")));
        }
        Ok(header)
    }

    /// Checks that the box ends inside its container.
    pub fn fits(&self, container_end: u64, container: impl std::fmt::Display) -> Result<()> {
        if self.end() <= container_end {
            return Ok(());
        }
        let (size, left) = (grouped(self.size), grouped(container_end - self.offset));
        Err(self
            .error(format!("declares {size} bytes, but {container} has {left} left; the file is cut short or damaged")))
    }

    pub fn length(&self) -> u64 {
        if self.form == SizeForm::Large { 16 } else { 8 }
    }

    pub fn payload_offset(&self) -> u64 {
        self.offset + self.length()
    }

    pub fn end(&self) -> u64 {
        self.offset + self.size
    }

    pub fn range(&self) -> Range<u64> {
        self.offset..self.end()
    }

    pub fn error(&self, what: impl std::fmt::Display) -> Error {
        Error::malformed(format!("{:?} {what}", self.kind)).at(self.offset)
    }
}

/// A box in memory, which knows its place in the file.
#[derive(Clone, Debug)]
pub struct Atom {
    pub header: Header,
    pub payload: Bytes,
    /// The type in backquotes, for messages.
    label: [u8; 6],
}

/// The first four bytes of a full box.
#[derive(Clone, Copy, Debug)]
pub struct Version {
    pub version: u8,
    pub flags: u32,
}

impl Version {
    /// The bytes in a time or offset that version 1 widens.
    pub fn width(self) -> usize {
        if self.version == 1 { 8 } else { 4 }
    }

    pub fn has(self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

impl Atom {
    pub fn new(header: Header, payload: Bytes) -> Self {
        let [a, b, c, d] = header.kind.0;
        Self { header, payload, label: [b'`', a, b, c, d, b'`'] }
    }

    pub fn kind(&self) -> Tag {
        self.header.kind
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader::new(&self.payload, self.header.payload_offset(), str::from_utf8(&self.label).unwrap_or("the box"))
    }

    /// The version and flags of a full box, and a reader of what follows.
    pub fn full(&self) -> Result<(Version, Reader<'_>)> {
        let mut reader = self.reader();
        let word = reader.u32("version")?;
        Ok((Version { version: (word >> 24) as u8, flags: word & 0xFF_FFFF }, reader))
    }

    /// The records of a full box that holds an `entry_count` and entries of `size` bytes.
    pub fn table(&self, size: usize) -> Result<Bytes> {
        let (_, mut reader) = self.full()?;
        let count = reader.u32("entry_count")?;
        Ok(self.payload.slice_ref(reader.records(count.into(), size, "entry_count")?))
    }

    pub fn children(&self) -> Result<Children> {
        self.children_after(0)
    }

    /// The boxes that follow `skip` bytes of other fields.
    pub fn children_after(&self, skip: usize) -> Result<Children> {
        let mut reader = self.reader();
        reader.take(skip, "fixed fields")?;
        let mut boxes = Vec::new();
        // QuickTime ends some lists with four zero bytes, and some writers pad with more.
        while reader.rest().len() >= 8 && reader.rest()[..8] != [0; 8] {
            let header = Header::parse(reader.rest(), reader.offset(), self.header.end())?;
            header.fits(self.header.end(), format_args!("{:?}", self.kind()))?;
            let whole = reader.take(header.size as usize, "last box")?;
            boxes.push(Self::new(header, self.payload.slice_ref(&whole[header.length() as usize..])));
        }
        Ok(Children { parent: self.header, boxes })
    }
}

/// The boxes inside one box.
#[derive(Clone, Debug)]
pub struct Children {
    pub parent: Header,
    pub boxes: Vec<Atom>,
}

impl Children {
    pub fn all<'a>(&'a self, kind: &'a [u8; 4]) -> impl Iterator<Item = &'a Atom> {
        self.boxes.iter().filter(move |atom| atom.kind() == kind)
    }

    pub fn get(&self, kind: &[u8; 4]) -> Option<&Atom> {
        self.boxes.iter().find(|atom| atom.kind() == kind)
    }

    pub fn require(&self, kind: &[u8; 4]) -> Result<&Atom> {
        self.get(kind).ok_or_else(|| self.parent.error(format!("has no {:?}", Tag::new(kind))).of_kind(Fault::Missing))
    }

    /// The boxes inside the child `kind`, if there is one.
    pub fn inside(&self, kind: &[u8; 4]) -> Result<Option<Self>> {
        self.get(kind).map(Atom::children).transpose()
    }
}
