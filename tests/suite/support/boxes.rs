//! Builds and searches MP4 boxes, without the library.

use std::ops::Range;

pub fn boxed(kind: &str, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [&(payload.len() as u32 + 8).to_be_bytes(), kind.as_bytes(), &payload].concat()
}

pub fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

pub fn word(data: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(data[at..at + 4].try_into().unwrap())
}

/// Where each box with this type starts.
pub fn find_all(data: &[u8], kind: &str) -> Vec<usize> {
    data.windows(4).enumerate().filter(|(_, window)| *window == kind.as_bytes()).map(|(at, _)| at - 4).collect()
}

pub fn top_level(data: &[u8]) -> Vec<(String, Range<usize>)> {
    let (mut boxes, mut at) = (Vec::new(), 0);
    while at < data.len() {
        let end = match word(data, at) {
            0 => data.len(),
            1 => at + word(data, at + 12) as usize,
            size => at + size as usize,
        };
        boxes.push((String::from_utf8_lossy(&data[at + 4..at + 8]).into_owned(), at..end));
        at = end;
    }
    boxes
}

pub fn kinds(data: &[u8]) -> String {
    top_level(data).into_iter().map(|(kind, _)| kind).collect::<Vec<_>>().join(" ")
}

/// A track with a timescale of 1000, whose samples last a second and are a chunk each.
pub fn trak(id: u32, handler: &str, entry: &[u8], samples: &[(u32, u32)], extra: &[u8]) -> Vec<u8> {
    let count = samples.len() as u32;
    let tkhd = boxed("tkhd", &[&words(&[3, 0, 0, id, 0, 1000 * count]), &[0; 60]]);
    let mdhd = boxed("mdhd", &[&words(&[0, 0, 0, 1000, 1000 * count, 0x55C4_0000])]);
    let hdlr = boxed("hdlr", &[&[0; 8], handler.as_bytes(), &[0; 13]]);
    let dinf = boxed("dinf", &[&boxed("dref", &[&words(&[0, 1]), &boxed("url ", &[&words(&[1])])])]);
    let (offsets, sizes): (Vec<u32>, Vec<u32>) = samples.iter().copied().unzip();
    let run = |entry: &[u32]| if count == 0 { words(&[0, 0]) } else { words(&[&[0, 1], entry].concat()) };
    let tables = [
        boxed("stsd", &[&words(&[0, 1]), entry]),
        boxed("stts", &[&run(&[count, 1000])]),
        boxed("stsc", &[&run(&[1, 1, 1])]),
        boxed("stsz", &[&words(&[0, 0, count]), &words(&sizes)]),
        boxed("stco", &[&words(&[0, count]), &words(&offsets)]),
    ];
    boxed(
        "trak",
        &[&tkhd, &boxed("mdia", &[&mdhd, &hdlr, &boxed("minf", &[&dinf, &boxed("stbl", &[&tables.concat(), extra])])])],
    )
}

pub fn data_trak(id: u32, samples: &[(u32, u32)], extra: &[u8]) -> Vec<u8> {
    trak(id, "meta", &boxed("mett", &[&words(&[0, 1, 0])]), samples, extra)
}

/// `ftyp` and `moov`.
pub fn front(seconds: u32, next_track: u32, children: &[&[u8]]) -> Vec<u8> {
    let mvhd = boxed("mvhd", &[&words(&[0, 0, 0, 1000, 1000 * seconds]), &[0; 76], &words(&[next_track])]);
    [boxed("ftyp", &[b"isom\0\0\0\0isom"]), boxed("moov", &[&mvhd, &children.concat()])].concat()
}

/// A fast-start movie with one track of these samples.
pub fn movie_of(handler: &str, entry: &[u8], samples: &[Vec<u8>]) -> Vec<u8> {
    let head = |start: u32| {
        let places: Vec<_> = samples
            .iter()
            .scan(start, |at, sample| Some((std::mem::replace(at, *at + sample.len() as u32), sample.len() as u32)))
            .collect();
        front(samples.len() as u32, 2, &[&trak(1, handler, entry, &places, &[])])
    };
    [head(head(0).len() as u32 + 8), boxed("mdat", &[&samples.concat()])].concat()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
    Explicit,
    Moof,
    Implicit,
}

/// The eight bytes of a track's sample in one second.
pub fn payload(track: u32, second: u32) -> Vec<u8> {
    format!("<{track}:{second:04}>").into_bytes()
}

/// Two tracks in one-second fragments, with `sidx` and `mfra`.
pub fn fragmented(base: Base, seconds: u32) -> Vec<u8> {
    let mvex = boxed(
        "mvex",
        &[&boxed("trex", &[&words(&[0, 1, 1, 1000, 8, 0])]), &boxed("trex", &[&words(&[0, 2, 1, 1000, 8, 0])])],
    );
    let mut out = front(0, 3, &[&data_trak(1, &[], &[]), &data_trak(2, &[], &[]), &mvex]);
    let moof = |second: u32, at: u32, size: u32| {
        let traf = |track: u32| {
            let (tfhd, offset) = match base {
                Base::Explicit => (words(&[1, track, 0, at + size + 8 * track]), None),
                Base::Moof => (words(&[0x2_0000, track]), Some(size + 8 * track)),
                Base::Implicit => (words(&[0, track]), (track == 1).then_some(size + 8)),
            };
            let trun = words(&[&[offset.is_some().into(), 1], offset.as_slice()].concat());
            boxed(
                "traf",
                &[&boxed("tfhd", &[&tfhd]), &boxed("tfdt", &[&words(&[0, 1000 * second])]), &boxed("trun", &[&trun])],
            )
        };
        boxed("moof", &[&boxed("mfhd", &[&words(&[0, second + 1])]), &traf(1), &traf(2)])
    };
    let size = moof(0, 0, 0).len() as u32;
    out.extend(boxed(
        "sidx",
        &[&words(&[0, 1, 1000, 0, 0, seconds]), &words(&[size + 24, 1000, 1 << 31]).repeat(seconds as usize)],
    ));
    let mut entries = Vec::new();
    for second in 0..seconds {
        entries.extend([&words(&[1000 * second, out.len() as u32])[..], &[2, 1, 1]].concat());
        out.extend(
            [moof(second, out.len() as u32, size), boxed("mdat", &[&payload(1, second), &payload(2, second)])].concat(),
        );
    }
    let tfra = boxed("tfra", &[&words(&[0, 2, 0, seconds]), &entries]);
    [out, boxed("mfra", &[&tfra, &boxed("mfro", &[&words(&[0, tfra.len() as u32 + 24])])])].concat()
}
