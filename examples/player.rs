//! A player's loop: before each frame it asks which fonts changed, and reloads only those.
//!
//!     cargo run --example player -- out.mp4

use fontmux::Time;
use fontmux::assembler::Timeline;
use fontmux::demux::Demuxer;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut demuxer = Demuxer::open(std::env::args().nth(1).ok_or("usage: player MOVIE")?)?;
    let units = demuxer.read_all();
    units.damage.iter().for_each(|fault| eprintln!("skipped: {fault}"));
    let mut timeline = Timeline::new(units.deliveries);

    // It plays to the end at 25 frames a second, and then the viewer seeks back to the start.
    let frames = (0..=demuxer.duration().as_millis()).step_by(40).chain([0]);
    for time in frames.map(Time::from_millis) {
        for change in timeline.seek(time) {
            match timeline.terminal().font(change.stream, &change.name) {
                // A renderer would be given `data` here, as with libass's `ass_add_font`.
                Some(font) => {
                    println!("{time}: {:?} {:?}, {} bytes", change.kind, change.name, font.to_file()?.data.len())
                }
                None => println!("{time}: {:?} is gone", change.name),
            }
        }
    }
    Ok(())
}
