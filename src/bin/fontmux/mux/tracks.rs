//! From the options of `mux` to the tracks to write.

use std::fs::File;

use clap::ArgMatches;
use fontmux::author::{Author, Authored, FontSource};
use fontmux::demux::Demuxer;
use fontmux::mux::FontTrack;
use fontmux::stream::{FontReference, UnitFormat};
use fontmux::text::Subtitles;
use fontmux::{Error, ErrorKind, Remark, Result, Time};

use super::Args;
use crate::input::Input;
use crate::{Context, invalid, mapped};

#[derive(Default)]
pub struct Tracks {
    pub tracks: Vec<FontTrack>,
    pub remarks: Vec<Remark>,
    pub references: Vec<FontReference>,
    /// When the text ends.
    pub end: Time,
}

impl Tracks {
    pub fn gather(
        args: &Args,
        matches: &ArgMatches,
        movie: Option<&mut Demuxer<File>>,
        context: &Context,
    ) -> Result<Self> {
        let (mut this, names) = (Self::default(), names(args, matches)?);
        if args.subsets() || !args.font.is_empty() {
            let authored = this.author(args, &names, movie, context)?.build()?;
            this.add(authored, args);
        } else if let Some(option) = args.authoring_option() {
            return Err(invalid(format!(
                "{option} does not apply to --plan or --from, whose units are written as they are"
            )));
        }
        if let Some(plan) = &args.plan {
            let author = Author::new().ignore_embedding_rights(args.ignore_embedding_rights).limits(context.limits);
            this.add(author.read_plan(plan)?, args);
        }
        for path in &args.from {
            let other = Input::open(path)?.read_fonts(context.limits)?;
            for fault in other.units.damage {
                if other.tracks.iter().any(|track| Some(track.id()) == fault.track()) {
                    return Err(fault);
                }
                this.remarks.push(Remark::warning(format!("{fault}; the units that can be found are copied")));
            }
            let filled: Vec<_> = other.tracks.iter().filter(|track| !track.samples().is_empty()).collect();
            if filled.is_empty() {
                return Err(Error::new(ErrorKind::NotFound, "it has no font track to copy").in_file(path));
            }
            for track in filled {
                this.tracks.push(FontTrack::copy_of(track, &other.units.deliveries, args.carriage)?);
            }
        }
        Ok(this)
    }

    fn add(&mut self, authored: Authored, args: &Args) {
        for stream in authored.streams {
            let carriage = stream.carriage.or(args.carriage).unwrap_or_default();
            self.tracks.push(FontTrack::new(stream.units).with_unit_format(stream.unit_format).with_carriage(carriage));
        }
        self.remarks.extend(authored.remarks);
        self.references.extend(authored.references);
        self.end = self.end.max(authored.end);
    }

    fn author(
        &mut self,
        args: &Args,
        names: &[Option<&String>],
        movie: Option<&mut Demuxer<File>>,
        context: &Context,
    ) -> Result<Author> {
        let mut author = Author::new()
            .limits(context.limits)
            .compression(args.compress.unwrap_or_default())
            .unit_format(if args.basic { UnitFormat::Basic } else { UnitFormat::Enhanced })
            .store(args.store)
            .single_track(args.single_track)
            .allow_missing(args.allow_missing)
            .all_features(args.all_features)
            .ignore_embedding_rights(args.ignore_embedding_rights)
            .duration(movie.as_ref().map(|movie| movie.duration()).unwrap_or_default());
        author = args.font_dir.iter().fold(author, Author::font_dir);
        author = args.incremental.into_iter().fold(author, Author::incremental);
        author = args.repeat.into_iter().fold(author, Author::repeat);
        author = args.no_system_fonts.then_some(false).into_iter().fold(author, Author::system_fonts);
        for (path, name) in args.font.iter().zip(names) {
            let sources = match (path.is_dir(), name) {
                (true, Some(_)) => return Err(invalid("--name names one font, and this is a folder").in_file(path)),
                (true, None) => FontSource::open_folder(path, context.limits, &mut self.remarks)?,
                (false, _) => {
                    let source = match args.subsets().then(|| mapped::bytes(path, context.limits)).flatten() {
                        Some(data) => FontSource::parse(data, context.limits)
                            .map(|source| source.with_path(path))
                            .map_err(|error| error.in_file(path)),
                        None => FontSource::open(path, context.limits),
                    };
                    vec![name.iter().fold(source?, |source, name| source.named(*name))]
                }
            };
            author = sources.into_iter().fold(author, Author::font);
        }
        Ok(if args.subsets() { author.subtitles(text(args, movie, context)?) } else { author })
    }
}

fn text(args: &Args, movie: Option<&mut Demuxer<File>>, context: &Context) -> Result<Vec<Subtitles>> {
    let mut all = movie.map(Subtitles::from_movie).transpose()?.unwrap_or_default();
    for path in &args.subtitles {
        all.extend(Subtitles::open(path, args.encoding.as_deref(), context.limits)?);
    }
    all.extend(args.text.iter().map(|text| Subtitles::plain("--text", text)));
    if all.iter().any(|subtitles| !subtitles.cues.is_empty()) {
        return Ok(all);
    }
    all.iter().flat_map(|subtitles| &subtitles.remarks).for_each(|remark| context.console.remark(remark));
    let why = match (&args.movie, all.is_empty()) {
        (Some(movie), true) => format!("{} has no subtitle track", movie.display()),
        (_, false) => "the subtitles have no text".into(),
        (None, true) => "there is no text".into(),
    };
    let whole =
        if args.font.is_empty() { "--font to embed a whole font" } else { "only --font, to embed the font whole" };
    Err(invalid(format!("{why}, so nothing says which glyphs to embed; pass --subtitles or --text, or {whole}")))
}

/// For each `--font`, the `--name` that follows it.
fn names<'a>(args: &'a Args, matches: &ArgMatches) -> Result<Vec<Option<&'a String>>> {
    let places = |id| matches.indices_of(id).into_iter().flatten();
    let mut names = vec![None; args.font.len()];
    for (place, name) in places("name").zip(&args.name) {
        let font = places("font").take_while(|&font| font < place).count().checked_sub(1);
        if font.is_none_or(|font| names[font].replace(name).is_some()) {
            return Err(invalid(format!("--name {name:?} must follow a --font that has no name yet")));
        }
    }
    Ok(names)
}
