//! Subtitles as people save them.

use std::io::Cursor;

use fontmux::Limits;
use fontmux::demux::Demuxer;
use fontmux::text::{SubtitleFormat, Subtitles};

use crate::support::boxes::*;
use crate::support::*;

/// Each cue as `milliseconds: families/weight[i]=text|...`.
fn cues(subtitles: &Subtitles) -> Vec<String> {
    let run = |run: &fontmux::text::Run| {
        format!(
            "{}/{}{}={}",
            run.font.families.join("+"),
            run.font.style.weight,
            if run.font.style.italic { "i" } else { "" },
            run.text
        )
    };
    subtitles
        .cues
        .iter()
        .map(|cue| format!("{}: {}", cue.start.as_millis(), cue.runs.iter().map(run).collect::<Vec<_>>().join("|")))
        .collect()
}

fn parse(data: &[u8], encoding: Option<&str>) -> fontmux::Result<Subtitles> {
    Subtitles::parse("test", data, encoding, Limits::default())
}

#[test]
fn every_encoding_is_detected_and_named() {
    let cases = [
        (encoding_rs::SHIFT_JIS, "今日はいい天気ですね。映画を見に行きましょう。"),
        (encoding_rs::EUC_JP, "今日はいい天気ですね。映画を見に行きましょう。"),
        (encoding_rs::ISO_2022_JP, "今日はいい天気ですね。"),
        (encoding_rs::GBK, "今天天气很好，我们一起去看电影吧。"),
        (encoding_rs::BIG5, "今天天氣很好，我們一起去看電影吧。"),
        (encoding_rs::EUC_KR, "오늘은 날씨가 좋네요. 영화를 보러 갑시다."),
        (encoding_rs::WINDOWS_1251, "Сегодня хорошая погода, пойдём в кино."),
        (encoding_rs::WINDOWS_1252, "Il était une fois un garçon très déçu à Noël."),
    ];
    for (encoding, text) in cases {
        let read = parse(&encoding.encode(&srt(&[text])).0, None).unwrap();
        assert_eq!(cues(&read), [format!("1000: /400={text}")]);
        assert!(read.remarks[0].message.contains(encoding.name()), "{:?}", read.remarks);
    }
    assert_eq!(cues(&parse(b"\xE9", Some("cp1251")).unwrap()), ["0: /400=й"]);
    assert!(parse(b"", Some("klingon")).is_err() && parse(SAMPLE_FONT, None).is_err());
}

#[test]
fn utf_16_and_any_line_ends() {
    for (mark, end) in [("", "\n"), ("\u{FEFF}", "\r\n"), ("", "\r")] {
        let text = format!("{mark}{}", srt(&["字幕\n𠮷", "b"]).replace('\n', end));
        let [little, big]: [Vec<u8>; 2] =
            [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| text.encode_utf16().flat_map(bytes).collect());
        for data in [text.as_bytes(), &little, &big] {
            assert_eq!(cues(&parse(data, None).unwrap()), ["1000: /400=字幕\n𠮷", "11000: /400=b"]);
        }
    }
}

#[test]
fn a_sloppy_srt_loses_no_cue() {
    let read = subtitles(
        "0:0:1,5 --> 0:0:2,0\nno number\n2\n00:00:03.000-->00:00:04.000 X1:0\n42\n\nafter a gap\n\n3\n\n00:05,000 -> 00:06,000\na --> b\n\n4 00:00:07:250 --> 00:00:08:000\nsame line\n\n5\n00:0x:09,000 --> 00:00:10,000\nbad time",
    );
    assert_eq!(
        cues(&read),
        [
            "1500: /400=no number",
            "3000: /400=42\nafter a gap",
            "5000: /400=a --> b",
            "7250: /400=same line",
            "7250: /400=bad time"
        ]
    );
    assert_eq!(
        read.remarks.iter().map(|remark| &remark.message[..42]).collect::<Vec<_>>(),
        ["test: line 18: the start time cannot be re"]
    );
}

#[test]
fn text_that_looks_like_syntax_is_kept() {
    let times = "00:00:01,000 --> 00:00:02,000";
    let cases = [
        (srt(&["10:30 → 11:45 Zug nach Köln"]), "1000: /400=10:30 → 11:45 Zug nach Köln"),
        (srt(&["Price 1.50 -> 2.75"]), "1000: /400=Price 1.50 -> 2.75"),
        ("10:30 -> 11:45 Bus".into(), "0: /400=10:30 -> 11:45 Bus"),
        ("[Events]".into(), "0: /400=[Events]"),
        (format!("{times} X1:0 Hello"), "1000: /400=Hello"),
        (format!("{times}\n777\n{times}\nb"), "1000: /400=777"),
        (format!("{times}\u{2028}a"), "1000: /400=a"),
        (format!("WEBVTT\n\n{times}\na\n\nNote this"), "1000: /400=a\nNote this"),
        (format!("{times}\n<font face=Two Words size=3>a"), "1000: Two Words/400=a"),
        ("[Script Info]\nDialogue 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,a".into(), "1000: /400=a"),
        ("<tt><body><p><a>Q</a><metadata>no</metadata>&nbsp;R&D &amp;</p></body></tt>".into(), "0: /400=Q\u{A0}R&D &"),
    ];
    for (text, first) in cases {
        assert_eq!(cues(&subtitles(&text))[0], first, "{text}");
    }
}

#[test]
fn short_unmarked_utf_16_and_a_false_mark() {
    for text in ["一个人一天走一千里", "今天天气很好\n我们去看电影", "Hi"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let read = parse(&text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>(), None).unwrap();
            assert_eq!(read.cues[0].runs[0].text, text.lines().next().unwrap());
        }
    }
    assert_eq!(cues(&parse(b"\xEF\xBB\xBF\xE9", Some("cp1251")).unwrap()), ["0: /400=й"]);
}

#[test]
fn a_declaration_may_give_a_code_page_by_its_number() {
    let document =
        encoding_rs::SHIFT_JIS.encode("<?xml version='1.0' encoding='cp932'?><tt><body><p>東京</p></body></tt>").0;
    let read = parse(&document, None).unwrap();
    assert_eq!((cues(&read), read.remarks.len()), (vec!["0: /400=東京".to_owned()], 0));
}

#[test]
fn srt_tags_and_entities() {
    let read = subtitles(&srt(&[
        "<B>a<i>b</b>c</i>&amp;&eacute;",
        "{\\an8}<font color=red face='One, Two'>d</font>1 < 2 <x>",
        "{\\fnThree\\b1}e",
    ]));
    assert_eq!(
        cues(&read),
        ["1000: /700=a|/700i=b|/400i=c|/400=&é", "11000: One+Two/400=d|/400=1 < 2 <x>", "21000: Three/700=e"]
    );
}

#[test]
fn webvtt_styles_notes_and_identifiers() {
    let style = "STYLE\n::cue { font-family: \"Base, One\", serif } /* ::cue { font-weight: 900 } */\n::cue(.loud), ::cue(v[voice=\"Ann Lee\"]) { font: italic bold 1.2em/2 Loud }\n::cue(#end) { font-weight: 300 }";
    let read = subtitles(&format!(
        "WEBVTT - title\nKind: captions\n\n{style}\n\nNOTE not\ntext\n\n00:01.000 --> 00:02.000 line:0\na<c.x.loud>b</c><00:01.500>&lt;<v Ann Lee>c\n\nend\n00:03.000 --> 00:04.000\n<ruby>d<rt>e</rt></ruby>"
    ));
    assert_eq!((read.format, read.remarks.len()), (SubtitleFormat::WebVtt, 0));
    assert_eq!(
        cues(&read),
        ["1000: Base, One+serif/400=a|Loud/700i=b|Base, One+serif/400=<|Loud/700i=c", "3000: Base, One+serif/300=de"]
    );
}

#[test]
fn ass_styles_overrides_and_drawings() {
    let read = subtitles(
        "[V4+ Styles]\nFormat: Italic, Fontname, Name, Bold\nStyle: 0,@Main,Default,0\nStyle: -1,Sign,Sign,-1\n[Events]\nFormat: Style, End, Start, Text\n\
         Comment: Default,0:00:09.00,0:00:00.00,never\n\
         Dialogue: *default,0:00:09.00,0:00:01.50,a, b{note}{\\bord2\\blur1\\iclip(1,2,3,4)\\pos(1,2)}\\Nc\\h{\\fnOther\\b600\\i1}d{\\fn\\b0}e{\\rSign}f{\\i0\\r}g\n\
         Dialogue: Sign,0:00:09.00,0:00:02.00,{\\p1}m 0 0 l 9 9{\\p0\\t(0,9,\\fnMoving)}h\\{{\n\
         Dialogue: Gone,0:00:09.00,0:00:03.00,i",
    );
    let first = "1500: Main/400=a, b\nc\u{A0}|Other/600i=d|Main/400i=e|Sign/700i=f|Main/400=g";
    assert_eq!(cues(&read), [first, "2000: Moving/700i=h{{", "3000: Main/400=i"]);
    assert!(read.remarks[0].message.contains("line 10: there is no style \"Gone\""));
}

const TTML: &str = r#"<tt xmlns="http://www.w3.org/ns/ttml" xmlns:s="http://www.w3.org/ns/ttml#styling" xmlns:p="http://www.w3.org/ns/ttml#parameter" p:frameRate="25" p:tickRate="1000">
<head><styling><style xml:id="base" style="bold" s:fontFamily="'One', sansSerif"/><style xml:id="bold" style="base2" s:fontWeight="bold"/><style xml:id="base2" style="bold"/></styling>
<layout><region xml:id="top"><style s:fontFamily="Region" s:fontStyle="italic"/></region></layout></head>
<body><div begin="1s"><p begin="00:00:01:05" style="base">a<span s:fontWeight="normal">b<br/></span><metadata>not text</metadata></p><p begin="2500t" region="top">c<span begin="10f">d</span></p></div>
<div timeContainer="seq"><p dur="1m">e</p><p dur="1s">f</p></div></body></tt>"#;

#[test]
fn ttml_styles_regions_frames_and_ticks() {
    let expected = [
        "2200: One+sansSerif/700=a|One+sansSerif/400=b\n",
        "3900: Region/400i=d",
        "3500: Region/400i=c",
        "0: /400=e",
        "60000: /400=f",
    ];
    assert_eq!(cues(&subtitles(&format!("\n<?xml version=\"1.0\"?>{TTML}"))), expected);
    assert!(parse(TTML.replace("</p>", "").as_bytes(), None).unwrap_err().message().contains("bad XML"));
}

fn from_movie(movie: &[u8]) -> Vec<String> {
    Subtitles::from_movie(&mut Demuxer::new(Cursor::new(movie)).unwrap()).unwrap().iter().flat_map(cues).collect()
}

#[test]
fn tx3g_font_table_and_style_runs() {
    assert_eq!(from_movie(CLIP)[2], "4000: Fontmux Sample/400=To a café, by AVE at 9:30!");
    let record = |start: u8, end: u8, font: u8, flags: u8| [0, start, 0, end, 0, font, flags, 18, 0, 0, 0, 0];
    let entry = boxed(
        "tx3g",
        &[&words(&[0, 1]), &[0; 18], &record(0, 0, 1, 0), &boxed("ftab", &[b"\0\x02\0\x01\x03One\0\x02\x08Two,Mono"])],
    );
    let styled = [&b"\0\x06"[..], "é字c".as_bytes(), &boxed("styl", &[&[0, 1], &record(1, 2, 2, 3)])].concat();
    let movie = movie_of("sbtl", &entry, &[vec![0, 0], styled, b"\0\x04\xFE\xFF\x04\x16".to_vec()]);
    assert_eq!(from_movie(&movie), ["1000: One/400=é|Two+Mono/700i=字|One/400=c", "2000: One/400=Ж"]);
}

#[test]
fn wvtt_and_stpp_tracks() {
    let entry =
        boxed("wvtt", &[&words(&[0, 1]), &boxed("vttC", &[b"WEBVTT\n\nSTYLE\n::cue(b) { font-family: Heavy }"])]);
    let movie = movie_of(
        "text",
        &entry,
        &[boxed("vtte", &[]), boxed("vttc", &[&boxed("sttg", &[b"line:0"]), &boxed("payl", &[b"a<b>b"])])],
    );
    assert_eq!(from_movie(&movie), ["1000: /400=a|Heavy/700=b"]);
    let document = [&br#"<tt><body><p begin="1.5s">c</p></body></tt>"#[..], b"\x89PNG"].concat();
    assert_eq!(
        from_movie(&movie_of("subt", &boxed("stpp", &[&words(&[0, 1, 0])]), &[b"<tt/>".to_vec(), document])),
        ["1500: /400=c"]
    );
}

#[test]
fn anything_else_is_plain_text() {
    assert_eq!(cues(&subtitles("one: 1 --> two\n\n<b>3</b>")), ["0: /400=one: 1 --> two", "0: /400=<b>3</b>"]);
}
