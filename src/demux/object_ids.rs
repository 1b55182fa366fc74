//! Finds the object descriptor of each font track, through `iods` or an object descriptor stream.

use super::TrackInfo;
use crate::isobmff::movie::Moov;
use crate::isobmff::track::Track;
use crate::systems::{EsLink, ObjectDescriptor};
use crate::{Result, TrackId};

/// The object descriptor streams that lead to a font track. No other one is read.
pub fn streams<'a>(moov: &'a Moov, fonts: &[TrackInfo]) -> Vec<&'a Track> {
    let leads_to_fonts = |track: &Track| track.referenced(b"mpod").any(|id| fonts.iter().any(|font| font.id() == id));
    moov.tracks.iter().filter(|track| track.handler == b"odsm" && leads_to_fonts(track)).collect()
}

/// An `iods` that cannot be read is passed over: players ignore it, and many writers fill it carelessly.
pub fn apply_iods(moov: &Moov, fonts: &mut [TrackInfo]) {
    let Some((_, reader)) = moov.children.get(b"iods").and_then(|iods| iods.full().ok()) else { return };
    if let Ok(descriptor) = ObjectDescriptor::parse_at(reader.rest(), reader.offset()) {
        apply(&descriptor, None, fonts);
    }
}

/// Takes in one sample of an object descriptor stream.
pub fn apply_updates(stream: &Track, sample: &[u8], offset: u64, fonts: &mut [TrackInfo]) -> Result<()> {
    let descriptors =
        ObjectDescriptor::parse_updates(sample).map_err(|error| error.shifted(offset).in_track(stream.id))?;
    descriptors.iter().for_each(|descriptor| apply(descriptor, Some(stream), fonts));
    Ok(())
}

fn apply(descriptor: &ObjectDescriptor, stream: Option<&Track>, fonts: &mut [TrackInfo]) {
    for link in &descriptor.streams {
        let id = match link {
            EsLink::Inline(es) => Some(TrackId::new(es.es_id.into())),
            EsLink::Track(id) => Some(*id),
            EsLink::Reference(index) => {
                stream.and_then(|stream| stream.referenced(b"mpod").nth(usize::from(*index).checked_sub(1)?))
            }
        };
        if let Some(font) = fonts.iter_mut().find(|font| Some(font.id()) == id) {
            font.stream.object_descriptor = Some(descriptor.id);
        }
    }
}
