pub mod boxes;
pub mod fonts;
pub mod shaping;

use std::io::Cursor;
use std::path::{Path, PathBuf};

use fontmux::assembler::{Extraction, Timeline};
use fontmux::demux::Demuxer;
use fontmux::mux::{FontTrack, Muxer};
use fontmux::stream::{AccessUnit, Delivery, FontFormat, StreamId, SubsetId, TimedUnit};
use fontmux::text::Subtitles;
use fontmux::{Limits, Time};

pub const SAMPLE_FONT: &[u8] = include_bytes!("../../../samples/FontmuxSample.ttf");
pub const CLIP: &[u8] = include_bytes!("../../../samples/clip.mp4");

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(14496);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// Words of characters that lie near each other in `repertoire`, and so mostly share a script.
    pub fn text(&mut self, repertoire: &[char], words: usize) -> String {
        let around = self.below(repertoire.len());
        let near: Vec<char> = repertoire[around.saturating_sub(40)..repertoire.len().min(around + 40)]
            .iter()
            .copied()
            .filter(|c| !c.is_control())
            .collect();
        (0..words)
            .map(|_| (0..2 + self.below(5)).map(|_| near[self.below(near.len())]).collect::<String>())
            .collect::<Vec<_>>()
            .join(" ")
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn unit(name: &str, data: impl Into<Vec<u8>>) -> AccessUnit {
    AccessUnit::new(name, FontFormat::TRUETYPE, data.into())
}

pub fn subset_unit(name: &str, data: impl Into<Vec<u8>>, id: u8, extension: bool) -> AccessUnit {
    let mut unit = unit(name, data);
    (unit.subset_id, unit.extension, unit.store_font) = (SubsetId::new(id).unwrap(), extension, true);
    unit
}

pub fn at(seconds: u64, unit: AccessUnit) -> TimedUnit {
    unit.at(Time::from_secs(seconds))
}

pub fn mux(movie: &[u8], tracks: impl IntoIterator<Item = FontTrack>) -> Vec<u8> {
    let (mut movie, mut out) = (Cursor::new(movie), Vec::new());
    let rewrite = tracks.into_iter().fold(Muxer::new(), Muxer::track).prepare(&mut movie).unwrap();
    rewrite.write(&mut movie, &mut out).unwrap();
    assert_eq!(out.len() as u64, rewrite.size());
    out
}

pub fn strip(movie: &[u8]) -> Vec<u8> {
    let (mut movie, mut out) = (Cursor::new(movie), Vec::new());
    fontmux::mux::strip(&mut movie, &[], Limits::default()).unwrap().write(&mut movie, &mut out).unwrap();
    out
}

pub fn deliveries(movie: &[u8]) -> Vec<Delivery> {
    let units = Demuxer::new(Cursor::new(movie)).unwrap().read_all();
    assert!(units.damage.is_empty(), "{:?}", units.damage);
    units.deliveries
}

pub fn timed_units(movie: &[u8]) -> Vec<TimedUnit> {
    deliveries(movie).into_iter().map(TimedUnit::from).collect()
}

pub fn timeline(units: &[TimedUnit]) -> Timeline {
    Timeline::new(units.iter().map(|unit| unit.clone().on(StreamId::new(1))))
}

/// The one font that the terminal holds at `time`.
pub fn font_at(timeline: &mut Timeline, time: Time) -> Vec<u8> {
    timeline.seek(time);
    let Extraction { files, remarks, damage, .. } = Extraction::of(timeline.terminal().fonts());
    assert!(
        files.len() == 1 && remarks.is_empty() && damage.is_empty(),
        "{} files, {remarks:?}, {damage:?}",
        files.len()
    );
    files[0].data.to_vec()
}

/// An SRT file with a cue every ten seconds, from the first second on.
pub fn srt(cues: &[impl AsRef<str>]) -> String {
    let cue = |(text, index): (&str, u64)| {
        format!(
            "{}\n{} --> {}\n{text}\n\n",
            index + 1,
            Time::from_secs(10 * index + 1),
            Time::from_secs(10 * index + 5)
        )
    };
    cues.iter().map(AsRef::as_ref).zip(0..).map(cue).collect()
}

pub fn subtitles(text: &str) -> Subtitles {
    Subtitles::parse("test", text.as_bytes(), None, Limits::default()).unwrap()
}

/// A folder to run the command in, with `clip.mp4` and `sample.ttf`.
pub struct Sandbox(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        let this = Self(tempfile::tempdir().unwrap());
        this.write("clip.mp4", CLIP);
        this.write("sample.ttf", SAMPLE_FONT);
        this
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, data: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), data).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Arguments are split at spaces outside single quotes.
    pub fn command(&self, program: &str, arguments: &str) -> assert_cmd::Command {
        let parts = arguments
            .split('\'')
            .enumerate()
            .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let mut command = assert_cmd::Command::new(program);
        command.current_dir(self.0.path()).args(parts);
        command
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Run {
        let output = self.command(env!("CARGO_BIN_EXE_fontmux"), arguments).write_stdin(input).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Run { code: output.status.code().unwrap(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.pipe(arguments, &[])
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, 0, "{arguments}\n{}{}", run.stdout, run.stderr);
        run
    }

    /// The command exits 2, says `expected`, and leaves the folder as it was.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, expected: &str) -> Run {
        let (before, run) = (self.list(""), self.run(arguments));
        assert!(run.code == 2 && run.stderr.contains(expected), "{arguments}: exit {}: {}", run.code, run.stderr);
        assert_eq!(self.list(""), before, "{arguments}");
        run
    }
}
