//! A sender and a receiver of SL packets, with a channel between them that loses one.
//!
//!     cargo run --example broadcast -- samples/FontmuxSample.ttf

use fontmux::Time;
use fontmux::assembler::Assembler;
use fontmux::stream::{AccessUnit, DecoderConfig, Edition, FontFormat, StreamId, UnitFormat};
use fontmux::systems::{Depacketizer, EsDescriptor, Packetizer, SlConfig, SlEvent};

const PACKET_SIZE: usize = 1400;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let font = std::fs::read(std::env::args().nth(1).ok_or("usage: broadcast FONT")?)?;
    let unit = AccessUnit::new("Station", FontFormat::TRUETYPE, font);

    // The sender announces its stream with a descriptor, and repeats the font every ten seconds.
    let config = SlConfig::for_lossy_transport();
    let announcement =
        EsDescriptor::for_fonts(7, &DecoderConfig::Enhanced, Edition::Amended2014, config)?.to_bytes()?;
    let (mut sender, mut packets) = (Packetizer::new(config, UnitFormat::Enhanced, PACKET_SIZE)?, Vec::new());
    for time in [0, 10].map(Time::from_secs) {
        packets.extend(sender.packetize(&unit.clone().at(time), time)?);
    }
    packets.remove(1);

    let stream = EsDescriptor::parse(&announcement)?;
    let mut receiver = Depacketizer::new(stream.sl_config.ok_or("no SL configuration")?, stream.font_config()?)?;
    let mut terminal = Assembler::new();
    for event in packets.iter().flat_map(|packet| receiver.push(packet)) {
        match event {
            SlEvent::Unit(unit) => {
                println!(
                    "{}: {:?}",
                    unit.time,
                    terminal.push(unit.clone().on(StreamId::new(stream.es_id.into())))[0].kind
                )
            }
            SlEvent::Lost(why) => println!("{why}"),
            _ => {}
        }
    }
    Ok(())
}
