//! Reads font tracks: from a file with [`Demuxer`], or from bytes as they arrive with [`PushDemuxer`].

mod file;
mod object_ids;
mod push;
mod track;

pub use file::Demuxer;
pub(crate) use file::SampleReader;
pub use push::PushDemuxer;
pub use track::TrackInfo;

use crate::Error;
use crate::stream::Delivery;

/// Units that were read, and the faults that were passed over on the way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Units {
    /// The sound units.
    pub deliveries: Vec<Delivery>,
    /// What could not be read.
    pub damage: Vec<Error>,
    /// Where the last unit of each length was appended.
    by_length: std::collections::HashMap<usize, usize>,
}

impl Units {
    /// Adds the units and faults of a later read. A repeated unit shares the memory of its original.
    pub fn append(&mut self, mut later: Self) {
        for mut delivery in later.deliveries {
            let last = self.by_length.insert(delivery.unit.font_data.len(), self.deliveries.len());
            let is_same = |old: &&Delivery| old.unit == delivery.unit && old.header == delivery.header;
            if let Some(original) = last.and_then(|index| self.deliveries.get(index)).filter(is_same) {
                (delivery.unit, delivery.header) = (original.unit.clone(), original.header.clone());
            }
            self.deliveries.push(delivery);
        }
        self.damage.append(&mut later.damage);
    }

    fn record(&mut self, result: crate::Result<Delivery>) {
        match result {
            Ok(delivery) => self.deliveries.push(delivery),
            Err(error) => self.damage.push(error),
        }
    }
}
