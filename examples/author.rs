//! An authoring tool: embeds the glyphs that a movie's subtitles need.
//!
//!     cargo run --example author -- samples/clip.mp4 samples out.mp4

use std::fs::File;

use fontmux::author::{Author, Compression};
use fontmux::demux::Demuxer;
use fontmux::mux::{FontTrack, Muxer};
use fontmux::text::Subtitles;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [movie, font_dir, out] = &arguments[..] else { return Err("usage: author MOVIE FONT_DIR OUT".into()) };

    let mut demuxer = Demuxer::open(movie)?;
    let subtitles = Subtitles::from_movie(&mut demuxer)?;
    let authored = Author::new().subtitles(subtitles).font_dir(font_dir).compression(Compression::Mtx).build()?;
    authored.remarks.iter().for_each(|remark| eprintln!("{remark}"));

    let tracks = authored.streams.into_iter().map(|stream| FontTrack::new(stream.units));
    let mut movie = demuxer.into_inner();
    let rewrite = tracks.fold(Muxer::new(), Muxer::track).prepare(&mut movie)?;
    rewrite.write(&mut movie, File::create_new(out)?)?;
    println!("added {} font track(s)", rewrite.tracks().len());
    Ok(())
}
