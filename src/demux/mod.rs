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
}

impl Units {
    /// Adds the units and faults of a later read.
    pub fn append(&mut self, mut later: Self) {
        self.deliveries.append(&mut later.deliveries);
        self.damage.append(&mut later.damage);
    }

    fn record(&mut self, result: crate::Result<Delivery>) {
        match result {
            Ok(delivery) => self.deliveries.push(delivery),
            Err(error) => self.damage.push(error),
        }
    }
}
