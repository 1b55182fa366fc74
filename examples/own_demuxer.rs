//! Feeds the assembler from another demuxer, the `mp4` crate.
//!
//!     cargo run --example own_demuxer -- out.mp4

use fontmux::Time;
use fontmux::assembler::Assembler;
use fontmux::stream::{AccessUnit, DecoderConfig, StreamId};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut reader = mp4::read_mp4(std::fs::File::open(std::env::args().nth(1).ok_or("usage: own_demuxer MOVIE")?)?)?;
    let font_tracks = reader.tracks().values().filter(|track| track.trak.mdia.hdlr.handler_type.value == *b"fdsm");
    let font_tracks: Vec<_> =
        font_tracks.map(|track| (track.track_id(), track.timescale(), track.sample_count())).collect();

    // This crate drops sample entries that it does not know. With one that keeps them, pass the
    // `fntC` payload to `DecoderConfig::from_fntc`.
    let (config, mut terminal) = (DecoderConfig::Enhanced, Assembler::new());
    for (id, timescale, count) in font_tracks {
        for number in 1..=count {
            let sample = reader.read_sample(id, number)?.ok_or("a sample is missing")?;
            let time = Time::from_ticks(sample.start_time, timescale);
            let mut delivery = AccessUnit::parse(&config, sample.bytes)?.at(time).on(StreamId::new(id));
            delivery.unit_format = config.unit_format();
            for change in terminal.push(delivery) {
                println!("{time}: {:?} {:?}", change.kind, change.name);
            }
        }
    }
    for font in terminal.fonts() {
        println!("{:?} {} the letter e", font.name(), if font.find('e').is_some() { "has" } else { "lacks" });
    }
    Ok(())
}
