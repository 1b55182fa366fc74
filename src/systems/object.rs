//! Object descriptors, which give streams the IDs that font references use (5.5.1).

use super::EsDescriptor;
use super::descriptor::{self, Descriptor, tag};
use crate::reader::Reader;
use crate::stream::ObjectDescriptorId;
use crate::{Result, TrackId};

/// The command that delivers object descriptors.
const OBJECT_DESCRIPTOR_UPDATE: u8 = 0x01;

/// A group of streams under one ID.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ObjectDescriptor {
    /// `ObjectDescriptorID`.
    pub id: ObjectDescriptorId,
    /// `URLstring`. This library never opens it.
    pub url: Option<String>,
    /// The five profile and level indications of an initial object descriptor.
    pub profiles: Option<[u8; 5]>,
    /// Its streams.
    pub streams: Vec<EsLink>,
}

/// How an object descriptor names a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EsLink {
    /// By its whole descriptor.
    Inline(Box<EsDescriptor>),
    /// `ES_ID_Inc`: by its track.
    Track(TrackId),
    /// `ES_ID_Ref`: by its place in the `mpod` track reference, counted from 1.
    Reference(u16),
}

impl ObjectDescriptor {
    /// An ordinary descriptor of these streams.
    pub fn new(id: ObjectDescriptorId, streams: Vec<EsLink>) -> Self {
        Self { id, url: None, profiles: None, streams }
    }

    /// Reads an ordinary or initial descriptor, in its Systems or its MP4 form, from its tag on.
    pub fn parse(data: &[u8]) -> Result<Self> {
        Self::parse_at(data, 0)
    }

    pub(crate) fn parse_at(data: &[u8], offset: u64) -> Result<Self> {
        let tags = [tag::OBJECT, tag::INITIAL_OBJECT, tag::MP4_OBJECT, tag::MP4_INITIAL_OBJECT];
        Self::from_descriptor(&Descriptor::expect(data, offset, &tags, "an object descriptor")?)
    }

    /// The descriptors that the update commands in one unit of an object descriptor stream deliver.
    pub fn parse_updates(unit: &[u8]) -> Result<Vec<Self>> {
        let (commands, mut all) = (Descriptor::list(&mut Reader::new(unit, 0, "the unit"))?, Vec::new());
        for update in commands.iter().filter(|command| command.tag == OBJECT_DESCRIPTOR_UPDATE) {
            for child in Descriptor::list(&mut update.reader("the update command"))? {
                if matches!(child.tag, tag::OBJECT | tag::MP4_OBJECT) {
                    all.push(Self::from_descriptor(&child)?);
                }
            }
        }
        Ok(all)
    }

    fn from_descriptor(descriptor: &Descriptor) -> Result<Self> {
        let mut reader = descriptor.reader("the object descriptor");
        let word = reader.u16("ObjectDescriptorID")?;
        let url = (word & 0x20 != 0).then(|| descriptor::read_url(&mut reader)).transpose()?;
        let has_profiles = url.is_none() && matches!(descriptor.tag, tag::INITIAL_OBJECT | tag::MP4_INITIAL_OBJECT);
        let profiles = has_profiles
            .then(|| reader.take(5, "profile indications"))
            .transpose()?
            .and_then(|bytes| bytes.try_into().ok());
        let mut streams = Vec::new();
        for child in Descriptor::list(&mut reader)? {
            streams.push(match child.tag {
                tag::ES => EsLink::Inline(Box::new(EsDescriptor::from_descriptor(&child)?.0)),
                tag::ES_ID_INC => EsLink::Track(TrackId::new(child.reader("the ES_ID_Inc").u32("Track_ID")?)),
                tag::ES_ID_REF => EsLink::Reference(child.reader("the ES_ID_Ref").u16("ref_index")?),
                _ => continue,
            });
        }
        Ok(Self { id: ObjectDescriptorId(word >> 6), url, profiles, streams })
    }

    /// The whole descriptor: in the MP4 form if it names a stream by track or reference.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let in_mp4 = self.streams.iter().any(|link| !matches!(link, EsLink::Inline(_)));
        let (tag, reserved) = match (self.profiles.is_some(), in_mp4) {
            (false, false) => (tag::OBJECT, 0x1F),
            (false, true) => (tag::MP4_OBJECT, 0x1F),
            (true, false) => (tag::INITIAL_OBJECT, 0x0F),
            (true, true) => (tag::MP4_INITIAL_OBJECT, 0x0F),
        };
        let mut out = (self.id.get() << 6 | u16::from(self.url.is_some()) << 5 | reserved).to_be_bytes().to_vec();
        match &self.url {
            Some(url) => descriptor::write_url(url, &mut out)?,
            None => out.extend(self.profiles.iter().flatten()),
        }
        for link in &self.streams {
            out.extend(match link {
                EsLink::Inline(es) => es.to_bytes(),
                EsLink::Track(id) => descriptor::write(tag::ES_ID_INC, &id.get().to_be_bytes()),
                EsLink::Reference(index) => descriptor::write(tag::ES_ID_REF, &index.to_be_bytes()),
            }?);
        }
        descriptor::write(tag, &out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_both_mp4_forms() {
        let id = ObjectDescriptorId(16);
        let initial = ObjectDescriptor {
            profiles: Some([0xFF; 5]),
            ..ObjectDescriptor::new(id, vec![EsLink::Track(TrackId::new(4))])
        };
        let bytes = b"\x10\x0D\x04\x0F\xFF\xFF\xFF\xFF\xFF\x0E\x04\0\0\0\x04";
        assert_eq!(initial.to_bytes().unwrap(), bytes);
        assert_eq!(ObjectDescriptor::parse(bytes).unwrap(), initial);
        let removal_then_update = b"\x02\x02\x04\x00\x01\x08\x11\x06\x04\x1F\x0F\x02\0\x01";
        assert_eq!(
            ObjectDescriptor::parse_updates(removal_then_update).unwrap(),
            [ObjectDescriptor::new(id, vec![EsLink::Reference(1)])]
        );
    }
}
