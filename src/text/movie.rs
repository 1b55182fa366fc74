//! The subtitle tracks of a movie.

use std::io::{Read, Seek};

use super::css::Sheet;
use super::markup::Markup;
use super::{FontRequest, Place, Run, SubtitleFormat, Subtitles, ttml, tx3g};
use crate::carriage::FontEntry;
use crate::demux::{Demuxer, SampleReader};
use crate::isobmff::Sample;
use crate::isobmff::boxes::{Atom, Header, SizeForm};
use crate::isobmff::track::Track;
use crate::limits::Limit;
use crate::{Error, ErrorKind, Limits, Remark, Result, Tag, Time};

enum Decoder {
    Tx3g(tx3g::Entry),
    WebVtt(Sheet),
    Ttml,
    Plain,
}

impl Decoder {
    fn of(entry: &Atom) -> Result<Self> {
        match &entry.kind().0 {
            b"tx3g" => tx3g::Entry::parse(entry).map(Self::Tx3g),
            b"text" => Ok(Self::Tx3g(tx3g::Entry::default())),
            b"wvtt" => {
                let header = entry
                    .children_after(8)?
                    .get(b"vttC")
                    .map(|config| String::from_utf8_lossy(&config.payload).replace("\r\n", "\n"));
                Ok(Self::WebVtt(Sheet::of_webvtt(&header.unwrap_or_default())))
            }
            b"stpp" | b"dfxp" => Ok(Self::Ttml),
            b"stxt" | b"sbtt" => Ok(Self::Plain),
            _ => Err(Error::unsupported(format!(
                "its {:?} samples are encrypted, or in a format that is not read",
                entry.kind()
            ))
            .at(entry.header.offset)),
        }
    }

    fn format(&self) -> SubtitleFormat {
        match self {
            Self::Tx3g(_) => SubtitleFormat::Tx3g,
            Self::WebVtt(_) => SubtitleFormat::WebVtt,
            Self::Ttml => SubtitleFormat::Ttml,
            Self::Plain => SubtitleFormat::Plain,
        }
    }

    fn read(
        &self,
        track: &Track,
        sample: &Sample,
        data: Atom,
        place: Place,
        limits: &Limits,
        out: &mut Subtitles,
    ) -> Result<()> {
        let start = track.presentation_time(sample);
        let end = start.plus(Time::from_ticks(sample.duration.into(), track.timescale));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        match self {
            Self::Tx3g(entry) => out.push(start, end, place, entry.runs(&data)?),
            Self::Plain => out.push(start, end, place, vec![Run::new(text(&data.payload), FontRequest::default())]),
            Self::WebVtt(sheet) => {
                for cue in data.children()?.all(b"vttc") {
                    let children = cue.children()?;
                    let [id, payload] = [b"iden", b"payl"]
                        .map(|kind| children.get(kind).map(|atom| text(&atom.payload)).unwrap_or_default());
                    out.push(start, end, place, Markup::new(sheet, true, &id).runs(&payload));
                }
            }
            Self::Ttml if data.payload.is_empty() => {}
            Self::Ttml => {
                // Images may follow the document.
                let whole = encoding_rs::UTF_8.decode(&data.payload).0;
                let root_end = whole.match_indices("tt>").map(|(at, _)| at).find(|&at| {
                    whole[..at]
                        .rsplit('<')
                        .next()
                        .is_some_and(|tag| tag == "/" || tag.starts_with('/') && tag.ends_with(':'))
                });
                let mut document = Subtitles::new(format!("{}, {place}", out.source), SubtitleFormat::Ttml);
                ttml::read(root_end.map_or(&whole, |at| &whole[..at + 3]), limits, &mut document)?;
                out.remarks.extend(document.remarks.into_iter().take(20usize.saturating_sub(out.remarks.len())));
                for cue in document.cues {
                    // Times are the track's; where a writer counts from the sample instead, this errs early.
                    let [from, to] = [cue.start, cue.end]
                        .map(|time| track.to_presentation(time.to_ticks(track.timescale)).clamp(start, end));
                    out.push(from, to, place, cue.runs);
                }
            }
        }
        Ok(())
    }
}

impl Subtitles {
    /// The text of each `tx3g`, `wvtt` and `stpp` track; chapter lists are no subtitles. A track in another
    /// format comes without cues, and with a warning.
    pub fn from_movie<R: Read + Seek>(demuxer: &mut Demuxer<R>) -> Result<Vec<Self>> {
        let tracks =
            Self::of_each_track(demuxer).into_iter().map(|track| match track.map_err(|error| demuxer.named(error)) {
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    let remarks = vec![Remark::warning(format!("{error}; give its text with --subtitles"))];
                    Ok(Self { remarks, ..Self::new("a track that is not read", SubtitleFormat::Plain) })
                }
                other => other,
            });
        tracks.collect()
    }

    pub(crate) fn of_each_track<R: Read + Seek>(demuxer: &mut Demuxer<R>) -> Vec<Result<Self>> {
        let (prefix, movie) =
            (demuxer.path().map(|path| format!("{}, ", path.display())).unwrap_or_default(), &demuxer.movie);
        let (mut reader, mut listed, mut total) = (SampleReader::new(movie, &mut demuxer.source), 0, 0);
        let mut read_track = |track: &Track| {
            let decoders: Vec<Decoder> = track.entries.iter().map(Decoder::of).collect::<Result<_>>()?;
            let mut out = Self::new(
                format!("{prefix}track {}", track.id),
                decoders.first().map_or(SubtitleFormat::Plain, Decoder::format),
            );
            for (sample, number) in movie.samples(track, &mut listed)?.iter().zip(1..) {
                total += u64::from(sample.size);
                let mut read = || {
                    let decoder = decoders
                        .get((sample.description_index as usize).wrapping_sub(1))
                        .ok_or_else(|| Error::malformed("the sample's entry does not exist"))?;
                    let data = reader.read(track, sample, Limit::TextBytes)?;
                    movie.limits.check(Limit::TextBytes, "the size of the subtitles", total)?;
                    let header = Header {
                        kind: Tag::new(b"mdat"),
                        offset: sample.offset.saturating_sub(8),
                        size: 8 + data.len() as u64,
                        form: SizeForm::Compact,
                    };
                    decoder.read(
                        track,
                        sample,
                        Atom::new(header, data),
                        Place::Sample { track: track.id, sample: number, offset: sample.offset },
                        &movie.limits,
                        &mut out,
                    )
                };
                read().map_err(|error| error.in_sample(number).at(sample.offset))?;
            }
            Ok(out)
        };
        let tracks = movie.moov.subtitle_tracks().filter(|track| FontEntry::of_track(track).is_none());
        tracks.map(|track| read_track(track).map_err(|error: Error| error.in_track(track.id))).collect()
    }
}
