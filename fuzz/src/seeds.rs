//! Small, sound inputs for each target.

use font_test_data::{
    CANTARELL_VF_TRIMMED, NOTO_SANS_JP_CFF, NOTO_SERIF_DISPLAY_TRIMMED, TTHINT_SUBSET, VAZIRMATN_VAR,
};
use fontmux::Time;
use fontmux::author::Author;
use fontmux::font::FontFile;
use fontmux::mtx::Compressor;
use fontmux::stream::{AccessUnit, DecoderConfig, Edition, FontFormat, UnitFormat};
use fontmux::systems::{EsDescriptor, Packetizer, SlConfig};
use fontmux::text::Subtitles;

const SAMPLE: &[u8] = include_bytes!("../../samples/FontmuxSample.ttf");
const FONTS: [&[u8]; 6] =
    [SAMPLE, TTHINT_SUBSET, VAZIRMATN_VAR, NOTO_SERIF_DISPLAY_TRIMMED, NOTO_SANS_JP_CFF, CANTARELL_VF_TRIMMED];

fn joined(parts: &[Vec<u8>]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u16).to_be_bytes()[..], part].concat()).collect()
}

/// The font with two of its characters, from the `skip`th last on.
fn subset(font: &[u8], skip: usize) -> Vec<u8> {
    let file = FontFile::parse(font.to_vec()).unwrap();
    let text: String = file.first().characters().into_iter().rev().cycle().skip(skip).take(2).collect();
    Author::new().font(file).subtitles([Subtitles::plain("text", &text)]).build().unwrap().streams[0].units[0]
        .unit
        .font_data
        .to_vec()
}

pub fn boxes() -> Vec<Vec<u8>> {
    let cases = fontmux::conformance::cases()
        .unwrap()
        .into_iter()
        .filter(|case| case.rule.group == fontmux::check::Group::Track && !case.trips);
    cases.map(|case| case.data).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

pub fn units() -> Vec<Vec<u8>> {
    let unit = AccessUnit::new("Name", FontFormat::CFF, &b"data"[..]);
    let es = EsDescriptor::for_fonts(
        1,
        &DecoderConfig::for_unit(&unit, UnitFormat::Basic),
        Edition::Original2004,
        SlConfig::for_lossy_transport(),
    );
    vec![
        unit.to_bytes(UnitFormat::Enhanced).unwrap(),
        es.unwrap().to_bytes().unwrap(),
        b"\x01\x08\x11\x06\x04\x1F\x0F\x02\0\x01".into(),
        b"A; OD:16; FSID:1".into(),
    ]
}

pub fn sl() -> Vec<Vec<u8>> {
    let config = SlConfig::for_lossy_transport();
    let mut sender = Packetizer::new(config, UnitFormat::Enhanced, 30).unwrap();
    let packets = [0, 1]
        .map(Time::from_secs)
        .map(|time| sender.packetize(&AccessUnit::new("A", FontFormat::CFF, vec![7; 50]).at(time), time).unwrap());
    vec![joined(&[vec![config.to_bytes().unwrap()], packets.concat()].concat())]
}

pub fn mtx() -> Vec<Vec<u8>> {
    let forms = |font: &&[u8]| {
        let file = FontFile::parse(subset(font, 1)).unwrap();
        let compressors = [Compressor::new().interval(32).tables(file.first().tags()), Compressor::new().tables([])];
        compressors.map(|compressor| compressor.compress(&file).unwrap()).into_iter().chain([file.data().to_vec()])
    };
    FONTS[..3].iter().flat_map(forms).collect()
}

pub fn cff() -> Vec<Vec<u8>> {
    FONTS.iter().map(|font| if font.len() < 6000 { font.to_vec() } else { subset(font, 0) }).collect()
}

pub fn merge() -> Vec<Vec<u8>> {
    let text = "0:00:01,0 --> 0:00:02,0\na\n\n0:00:11,0 --> 0:00:12,0\nBCDGOQRS38&@é";
    let own = Author::new().font(FontFile::parse(SAMPLE).unwrap()).subtitles([Subtitles::parse(
        "text",
        text.as_bytes(),
        None,
        Default::default(),
    )
    .unwrap()]);
    let own: Vec<_> = own.incremental(Time::from_secs(10)).build().unwrap().streams[0]
        .units
        .iter()
        .map(|timed| timed.unit.font_data.to_vec())
        .collect();
    FONTS.iter().map(|font| joined(&[subset(font, 0), subset(font, 2)])).chain([joined(&own)]).collect()
}

pub fn subtitles() -> Vec<Vec<u8>> {
    let texts = [
        "1\n00:00:01,000 --> 00:00:02,000\n<font face=\"A, é\"><b>字&amp;</b>{\\fnB\\i1}\n\n2 0:0:3.5 → 0:0:4\nb",
        "WEBVTT\n\nSTYLE\n::cue(v[voice=\"é\"].a#b), ::cue { font: bold 1em/2 'A', b; font-style: italic } /* c */\n\nb\n00:01.000 --> 00:02.000\n<v.a é>x<00:01.5>",
        "[V4+ Styles]\nFormat: Name,Fontname,Bold\nStyle: A,@é,-1\n[Events]\nFormat: Start,Style,Text,End\nDialogue: 0:00:01.00,A,{\\t(0,\\b700)\\rA\\p0}é\\N\\{,0:0:2",
        "<?xml version='1.0' encoding='gbk'?><tt frameRate='25' frameRateMultiplier='1000 1001'><head><style id='a' style='a' fontFamily='é'/><region id='r'/></head>\
         <body timeContainer='seq'><p begin='0:0:1:2.1' dur='5t' style='a' region='r'>a<span end='1h'><set fontWeight='bold'/>b<br/></span><!--c--></p></body></tt>",
    ];
    texts
        .iter()
        .map(|text| text.as_bytes().to_vec())
        .chain([texts[0].encode_utf16().flat_map(u16::to_le_bytes).collect()])
        .collect()
}

pub fn composite() -> Vec<Vec<u8>> {
    let recipe = r"<!DOCTYPE PosingFont SYSTEM 'a' [<!--c-->]><PosingFont name='A'><Components><ComponentDef name='A'>
        <UnicodeCharSet uset='[^\u0020-\U0001F600\x{41}é[a-f]-[b]&amp;[\uD83D\uDE00]]'/></ComponentDef></Components></PosingFont>";
    vec![recipe.into()]
}
