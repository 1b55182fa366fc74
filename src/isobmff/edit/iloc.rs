//! `iloc`: the file offsets of metadata items, such as cover pictures.

use std::io::{Read, Seek};
use std::ops::Range;

use bytes::{BufMut, Bytes};

use super::splice::Splice;
use crate::Result;
use crate::isobmff::boxes::{Atom, Header, Version};
use crate::isobmff::movie::{Movie, load};
use crate::isobmff::write;

pub struct ItemLocations {
    atom: Atom,
    ancestors: Vec<Header>,
    version: Version,
    offset_size: usize,
    length_size: usize,
    base_offset_size: usize,
    index_size: usize,
    items: Vec<Item>,
}

struct Item {
    /// `item_ID`, `construction_method` and `data_reference_index`, as they were.
    head: Bytes,
    /// Whether its offsets count from the start of this file.
    in_file: bool,
    base_offset: u64,
    extents: Vec<Extent>,
}

#[derive(Clone, Copy)]
struct Extent {
    index: u64,
    offset: u64,
    length: u64,
}

/// Every `iloc` of the file, the movie and its tracks.
pub fn find(movie: &Movie, source: &mut (impl Read + Seek)) -> Result<Vec<ItemLocations>> {
    let mut found = Vec::new();
    for header in movie.boxes.iter().filter(|header| matches!(&header.kind.0, b"meta" | b"meco")) {
        search(&load(source, header, &movie.limits)?, &[], &mut found)?;
    }
    let moov = &movie.moov.children;
    moov.boxes.iter().try_for_each(|atom| search(atom, &[moov.parent], &mut found))?;
    Ok(found)
}

fn search(atom: &Atom, ancestors: &[Header], found: &mut Vec<ItemLocations>) -> Result<()> {
    // moov/trak/udta/meco/meta is as deep as an `iloc` lies.
    const DEEPEST: usize = 5;
    let children = match &atom.kind().0 {
        b"iloc" => {
            found.push(ItemLocations::parse(atom, ancestors)?);
            return Ok(());
        }
        _ if ancestors.len() >= DEEPEST => return Ok(()),
        // QuickTime's `meta` is not a full box.
        b"meta" if atom.payload.get(4..8) != Some(b"hdlr") => atom.children_after(4),
        b"meta" | b"meco" | b"trak" | b"udta" => atom.children(),
        _ => return Ok(()),
    };
    // User data need not be boxes; what is not is carried as it is.
    let ancestors = [ancestors, &[atom.header]].concat();
    children.iter().flat_map(|children| &children.boxes).try_for_each(|child| search(child, &ancestors, found))
}

impl ItemLocations {
    fn parse(atom: &Atom, ancestors: &[Header]) -> Result<Self> {
        let (version, mut reader) = atom.full()?;
        let sizes = reader.u16("field sizes")?;
        let [offset_size, length_size, base_offset_size, index_size] =
            [12, 8, 4, 0].map(|shift| usize::from(sizes >> shift & 15));
        let index_size = if version.version == 0 { 0 } else { index_size };
        if version.version > 2 || [offset_size, length_size, base_offset_size, index_size].iter().any(|&size| size > 8)
        {
            return Err(atom.header.error("has a version or field size that the standard does not define"));
        }
        let (id_size, mut items) = (if version.version == 2 { 4 } else { 2 }, Vec::new());
        for _ in 0..reader.uint(id_size, "item_count")? {
            let start = reader.position();
            reader.take(id_size, "item_ID")?;
            let construction_method = if version.version == 0 { 0 } else { reader.u16("construction_method")? & 15 };
            let in_file = reader.u16("data_reference_index")? == 0 && construction_method == 0;
            let head = atom.payload.slice(start..reader.position());
            let base_offset = reader.uint(base_offset_size, "base_offset")?;
            let count = reader.u16("extent_count")?;
            if count > 1 && index_size + offset_size + length_size == 0 {
                return Err(atom.header.error("lists several extents that have no fields"));
            }
            let extents = (0..count).map(|_| {
                let (index, offset) =
                    (reader.uint(index_size, "extent_index")?, reader.uint(offset_size, "extent_offset")?);
                Ok(Extent { index, offset, length: reader.uint(length_size, "extent_length")? })
            });
            items.push(Item { head, in_file, base_offset, extents: extents.collect::<Result<_>>()? });
        }
        let (atom, ancestors) = (atom.clone(), ancestors.to_vec());
        Ok(Self { atom, ancestors, version, offset_size, length_size, base_offset_size, index_size, items })
    }

    /// The ranges of this file that items occupy.
    pub fn extents(&self) -> impl Iterator<Item = Range<u64>> {
        self.items.iter().filter(|item| item.in_file).flat_map(|item| {
            item.extents.iter().map(|extent| {
                let start = item.base_offset.saturating_add(extent.offset);
                start..start.saturating_add(extent.length)
            })
        })
    }

    pub fn rewrite(&self, splice: &mut Splice) {
        if !self.items.iter().any(|item| item.in_file) {
            return;
        }
        let map = splice.map;
        let moved = |item: &Item| {
            let to_new = |offset: u64| if item.in_file && offset != 0 { map.get(offset) } else { offset };
            let base_offset = to_new(item.base_offset);
            let offset =
                |extent: &Extent| to_new(item.base_offset.saturating_add(extent.offset)).saturating_sub(base_offset);
            let extents = item.extents.iter().map(|extent| Extent { offset: offset(extent), ..*extent }).collect();
            Item { head: item.head.clone(), in_file: item.in_file, base_offset, extents }
        };
        let items: Vec<Item> = self.items.iter().map(moved).collect();
        let fitting =
            |size: usize, most: Option<u64>| if u128::from(most.unwrap_or(0)) >> (8 * size) == 0 { size } else { 8 };
        let base_offset_size = fitting(self.base_offset_size, items.iter().map(|item| item.base_offset).max());
        let offset_size =
            fitting(self.offset_size, items.iter().flat_map(|item| &item.extents).map(|extent| extent.offset).max());
        let mut payload =
            vec![(offset_size << 4 | self.length_size) as u8, (base_offset_size << 4 | self.index_size) as u8];
        payload.put_uint(items.len() as u64, if self.version.version == 2 { 4 } else { 2 });
        for item in &items {
            payload.put_slice(&item.head);
            payload.put_uint(item.base_offset, base_offset_size);
            payload.put_u16(item.extents.len() as u16);
            for extent in &item.extents {
                payload.put_uint(extent.index, self.index_size);
                payload.put_uint(extent.offset, offset_size);
                payload.put_uint(extent.length, self.length_size);
            }
        }
        let new = write::full_box(b"iloc", self.version.version, self.version.flags, &payload);
        splice.replace(&self.ancestors, self.atom.header.range(), new);
    }
}
