//! Headless Chromium, against a server of the test's own on the loopback address.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use super::*;
use crate::support::fonts::renamed;
use crate::support::*;

const CUES: [&str; 3] = [
    "The quick brown fox jumps",
    "Съешь ещё этих мягких французских булок",
    "Ξεσκεπάζω την ψυχοφθόρα βδελυγμία булок fox",
];

fn serve(mut stream: TcpStream, folder: &Path, done: &Sender<String>) -> Option<()> {
    let head: Vec<String> =
        BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let (path, query) = head.first()?.split(' ').nth(1).map(|target| target.split_once('?').unwrap_or((target, "")))?;
    if path == "/done" {
        return done.send(query.to_owned()).ok();
    }
    let file = path
        .strip_prefix("/web/")
        .map_or_else(|| folder.join(&path[1..]), |rest| root().join("examples/web").join(rest));
    let (data, kind) = (
        std::fs::read(file).ok()?,
        if path.ends_with("js") {
            "text/javascript"
        } else if path.ends_with("html") {
            "text/html"
        } else {
            "video/mp4"
        },
    );
    // Seeking needs ranges.
    let start: Option<usize> =
        head.iter().find_map(|line| line.strip_prefix("Range: bytes=")?.split('-').next()?.parse().ok());
    let status = start.map_or("200 OK".into(), |start| {
        format!("206 Partial Content\r\nContent-Range: bytes {start}-{}/{}", data.len() - 1, data.len())
    });
    let body = &data[start.unwrap_or(0)..];
    write!(
        stream,
        "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    )
    .and_then(|()| stream.write_all(body))
    .ok()
}

fn run_page(sandbox: &Sandbox) -> serde_json::Value {
    let (listener, (done, result), folder) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel(), sandbox.path(""));
    let url = format!("http://{}/page.html", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (folder, done) = (folder.clone(), done.clone());
            std::thread::spawn(move || serve(stream, &folder, &done));
        }
    });
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --no-proxy-server";
    // Chromium's sandbox does not start for root.
    let as_root = (sandbox.tool("id", "-u").trim() == "0").then_some("--no-sandbox");
    let mut browser = Command::new("chromium");
    browser.args(flags.split(' ')).args(as_root).arg("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
    let mut browser = browser
        .arg(format!("--user-data-dir={}", sandbox.path("profile").display()))
        .arg(url)
        .stderr(Stdio::null())
        .spawn()
        .expect("chromium");
    let encoded = result.recv_timeout(Duration::from_secs(180));
    browser.kill().and_then(|()| browser.wait()).unwrap();
    serde_json::from_slice(&data_encoding::BASE64.decode(encoded.expect("the page reports").as_bytes()).unwrap())
        .unwrap()
}

#[test]
#[ignore = "needs Chromium, ffmpeg, HarfBuzz and `npm install` in examples/web"]
fn chromium_plays_our_movies_and_draws_in_the_carried_font() {
    let (sandbox, script) = (Sandbox::new(), std::fs::read_to_string(root().join("samples/clip.ass")).unwrap());
    // No installed font has this one's name or its widths.
    sandbox.write("carried/font.ttf", renamed(dejavu::serif_condensed::bold_italic(), "Carried", 400, false, &[]));
    let events = CUES.iter().zip([0, 2, 4]).map(|(line, second)| {
        format!("Dialogue: 0,0:00:0{second}.00,0:00:0{}.00,Default,,0,0,0,,{line}\n", second + 2)
    });
    sandbox.write(
        "text.ass",
        script.split("Dialogue").next().unwrap().replace("Fontmux Sample", "Carried") + &events.collect::<String>(),
    );
    sandbox.write("page.html", include_str!("browser.html"));
    sandbox.tool(
        "ffmpeg",
        "-v error -i clip.mp4 -i text.ass -map 0:v -map 0:a -map 1 -c copy -c:s mov_text -movflags faststart bare.mp4",
    );
    sandbox.tool(
        "ffmpeg",
        "-v error -i clip.mp4 -sn -c copy -movflags frag_keyframe+empty_moov+default_base_moof fragmented.mp4",
    );
    sandbox.ok("mux bare.mp4 -o plain.mp4 --font-dir carried --incremental 2 --compress woff2");
    sandbox.ok("mux fragmented.mp4 -o fragmented.mp4 --font-dir carried --subtitles text.ass --incremental 2");
    assert_eq!(deliveries(&sandbox.read("plain.mp4")).len(), 3);

    let results = run_page(&sandbox);
    assert_eq!(
        ["plain.mp4", "fragmented.mp4", "streamed", "supportsFnt1"].map(|key| results[key].as_bool()),
        [true, true, true, false].map(Some),
        "{results}"
    );
    let shaped: serde_json::Value = serde_json::from_str(
        &sandbox.tool("hb-shape", &format!("carried/font.ttf --features=-kern -O json '{}'", CUES[2])),
    )
    .unwrap();
    let expected: f64 = shaped.as_array().unwrap().iter().map(|glyph| glyph["ax"].as_f64().unwrap()).sum();
    let error = |key: &str| (results[key].as_f64().unwrap() - expected).abs();
    assert!(error("width of plain.mp4") < 2.0 && error("width of bare.mp4") > 100.0, "{expected} {results}");
}
