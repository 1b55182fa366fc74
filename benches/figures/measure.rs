//! Times whole processes, in turns, in a temporary folder.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Bench(tempfile::TempDir);

#[derive(Clone, Copy)]
pub struct Cost {
    /// The median wall time.
    pub seconds: f64,
    /// The peak resident set.
    pub megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.seconds {
            ..0.01 => write!(f, "{:.1} ms", 1e3 * self.seconds),
            ..1.0 => write!(f, "{:.0} ms", 1e3 * self.seconds),
            _ => write!(f, "{:.2} s", self.seconds),
        }
    }
}

impl Bench {
    /// The folder starts with `clip.mp4`, `sample.ttf` and `episode.srt`.
    pub fn new() -> Self {
        let (this, root) = (Self(tempfile::tempdir().unwrap()), Path::new(env!("CARGO_MANIFEST_DIR")));
        for (from, to) in [
            ("samples/clip.mp4", "clip.mp4"),
            ("samples/FontmuxSample.ttf", "sample.ttf"),
            ("../shared/data/subtitles/episode-ja.srt", "episode.srt"),
        ] {
            std::fs::write(this.path(to), std::fs::read(root.join(from)).expect(from)).unwrap();
        }
        this
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn size(&self, name: &str) -> f64 {
        self.path(name).metadata().expect(name).len() as f64
    }

    /// Copies an installed font into the folder.
    pub fn font(&self, name: &str) {
        let installed =
            walkdir::WalkDir::new("/usr/share/fonts").into_iter().flatten().find(|entry| entry.file_name() == name);
        std::fs::copy(installed.expect(name).path(), self.path(name)).unwrap();
    }

    /// Runs a line of words. `<FILE` gives standard input.
    pub fn run(&self, line: &str) -> String {
        let (inputs, words): (Vec<&str>, Vec<&str>) = line
            .split(' ')
            .map(|word| if word == "fontmux" { env!("CARGO_BIN_EXE_fontmux") } else { word })
            .partition(|word| word.starts_with('<'));
        let stdin =
            inputs.first().map_or(Stdio::null(), |input| std::fs::File::open(self.path(&input[1..])).unwrap().into());
        let output =
            Command::new(words[0]).args(&words[1..]).current_dir(self.0.path()).stdin(stdin).output().expect(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// Runs each line once for its memory, then `rounds` times in turns. Whatever is named `out*` is removed before each run.
    pub fn race<const N: usize>(&self, rounds: usize, lines: [&str; N]) -> [Cost; N] {
        let timed = |line: &str| {
            let outputs = std::fs::read_dir(self.0.path())
                .unwrap()
                .flatten()
                .filter(|entry| entry.file_name().as_encoded_bytes().starts_with(b"out"));
            outputs.for_each(|entry| {
                std::fs::remove_file(entry.path()).or_else(|_| std::fs::remove_dir_all(entry.path())).unwrap()
            });
            let start = Instant::now();
            self.run(line);
            start.elapsed().as_secs_f64()
        };
        let first = lines.map(|line| {
            (
                timed(&format!("time -f %M -o memory {line}")),
                std::fs::read_to_string(self.path("memory")).unwrap().trim().parse::<f64>().unwrap(),
            )
        });
        // A run is quicker after one that has just freed its memory, so each round starts at another line.
        let turn = |round: usize| {
            let mut seconds = [0.0; N];
            (0..N).map(|step| (round + step) % N).for_each(|index| seconds[index] = timed(lines[index]));
            seconds
        };
        let turns: Vec<[f64; N]> = (0..rounds).map(turn).collect();
        std::array::from_fn(|index| {
            let mut times: Vec<f64> = turns.iter().map(|turn| turn[index]).collect();
            times.sort_by(f64::total_cmp);
            Cost {
                seconds: times.get(rounds / 2).copied().unwrap_or(first[index].0),
                megabytes: first[index].1 * 1024.0 / 1e6,
            }
        })
    }
}

pub fn heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

pub fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", 100.0 * part / whole)
}

pub fn kilobytes(bytes: f64) -> String {
    format!("{:.0} kB", bytes / 1e3)
}
