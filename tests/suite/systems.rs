//! Systems carriage, and the sync layer.

use std::io::Cursor;

use fontmux::assembler::Assembler;
use fontmux::demux::{Demuxer, PushDemuxer};
use fontmux::mux::FontTrack;
use fontmux::stream::{DecoderConfig, Edition, StreamId, TimedUnit, UnitFormat};
use fontmux::systems::*;
use fontmux::{Carriage, ErrorKind, Limits, Time};
use proptest::prelude::*;

use crate::splice::chain;
use crate::support::boxes::*;
use crate::support::*;

fn receive(config: SlConfig, packets: &[Vec<u8>]) -> (Vec<TimedUnit>, Vec<SlEvent>) {
    let mut receiver = Depacketizer::new(config, DecoderConfig::Enhanced).unwrap();
    let mut events: Vec<SlEvent> = packets.iter().flat_map(|packet| receiver.push(packet)).collect();
    events.extend(receiver.finish());
    (
        events
            .iter()
            .filter_map(|event| if let SlEvent::Unit(unit) = event { Some(unit.clone()) } else { None })
            .collect(),
        events,
    )
}

fn send(config: SlConfig, units: &[TimedUnit], size: usize) -> Vec<Vec<Vec<u8>>> {
    let mut sender = Packetizer::new(config, UnitFormat::Enhanced, size).unwrap();
    units.iter().map(|unit| sender.packetize(unit, unit.time).unwrap()).collect()
}

prop_compose! {
    fn any_config()(flags in any::<[bool; 5]>(), lengths in any::<[u8; 7]>()) -> SlConfig {
        let mut config = SlConfig::for_lossy_transport();
        (config.use_start_flag, config.use_end_flag) = (flags[0], flags[1] || !flags[0]);
        (config.use_random_access_flag, config.use_padding_flag, config.use_idle_flag) = (flags[2], flags[3], flags[4]);
        (config.timestamp_length, config.clock_length) = (20 + lengths[0] % 45, [0, 20, 33, 64][usize::from(lengths[1] % 4)]);
        (config.unit_length_length, config.bitrate_length, config.degradation_length) = (lengths[2] % 3 * 16, lengths[3], lengths[4] % 16);
        (config.unit_sequence_length, config.packet_sequence_length) = (lengths[5] % 17, lengths[6] % 17);
        config
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    // At 90 kHz, 20 bits wrap around every 11.7 seconds.
    #[test]
    fn any_configuration_carries_units_across_wrap_around(config in any_config(), units in prop::collection::vec(crate::stream::any_unit(), 1..12), size in 40..400usize) {
        prop_assert_eq!(SlConfig::parse(&config.to_bytes().unwrap()).unwrap(), config);
        let units: Vec<TimedUnit> = units.into_iter().zip(0..).map(|(unit, index)| at(5 * index, unit)).collect();
        let packets = send(config, &units, size).concat();
        let (received, events) = receive(config, &packets);
        prop_assert!(packets.iter().all(|packet| packet.len() <= size));
        prop_assert!(events.iter().all(|event| matches!(event, SlEvent::Unit(_) | SlEvent::Clock(_))), "{:?}", events);
        prop_assert_eq!(received, units);
    }
}

#[test]
fn loss_duplicates_and_late_joins_end_with_the_right_fonts() {
    let round = |round: u64| {
        [(0, false), (1, true), (2, true)].map(|(step, extension)| {
            at(10 * round + step, subset_unit("A", vec![(round + step) as u8; 300], 1, extension))
        })
    };
    let (config, units): (_, Vec<TimedUnit>) = (SlConfig::for_lossy_transport(), (0..5).flat_map(round).collect());
    let sent = send(config, &units, 100);
    for seed in 0..300 {
        let (mut random, mut packets, mut intact, mut count) = (Random(seed), Vec::new(), Vec::new(), 0);
        let joins_at = random.below(20);
        for (index, own) in sent.iter().enumerate() {
            let mut is_whole = true;
            for packet in own {
                // The last repeat comes through.
                let copies = if count < joins_at || index < 12 && random.below(10) == 0 {
                    0
                } else {
                    1 + usize::from(random.below(6) == 0)
                };
                packets.extend(std::iter::repeat_n(packet.clone(), copies));
                (is_whole, count) = (is_whole && copies > 0, count + 1);
            }
            intact.extend(is_whole.then(|| units[index].clone()));
        }
        let (received, events) = receive(config, &packets);
        assert_eq!(received, intact, "seed {seed}");
        let has_gap =
            intact.windows(2).any(|pair| units.iter().skip_while(|unit| **unit != pair[0]).nth(1) != Some(&pair[1]));
        assert!(!has_gap || events.iter().any(|event| matches!(event, SlEvent::Lost(_))), "seed {seed}");
        let mut terminal = Assembler::new();
        received.into_iter().for_each(|unit| _ = terminal.push(unit.on(StreamId::new(1))));
        let held: Vec<_> =
            terminal.fonts().flat_map(|font| font.components()).map(|part| part.unit().clone()).collect();
        assert_eq!(held, round(4).map(|timed| timed.unit));
    }
}

#[test]
fn unit_numbers_alone_tell_copies_and_losses() {
    let mut config = SlConfig::for_lossy_transport();
    (config.packet_sequence_length, config.unit_sequence_length) = (0, 8);
    let units = [0, 1, 2].map(|second| at(second, unit("A", [second as u8])));
    let sent = send(config, &units, 100);
    let (received, events) = receive(config, &[0, 0, 0, 2].map(|index| sent[index].last().unwrap().clone()));
    assert_eq!(received, [units[0].clone(), units[2].clone()]);
    assert_eq!(events.iter().filter(|event| matches!(event, SlEvent::Lost(_))).count(), 1);
}

#[test]
fn headers_have_one_time_and_the_random_access_flag() {
    let config = SlConfig::for_lossy_transport();
    let header = |packets: &Vec<Vec<u8>>| SlPacketHeader::parse(&config, &packets[0], true).unwrap().0;
    let headers: Vec<_> = send(config, &chain(), 100)
        .iter()
        .map(header)
        .map(|header| (header.random_access, header.decoding_time, header.composition_time))
        .collect();
    assert_eq!(headers, [(true, None, Some(0)), (false, None, Some(180_000)), (true, None, Some(360_000))]);

    let mut odd = header(&send(config, &chain(), 100)[0]);
    (odd.decoding_time, odd.random_access) = (Some(5), false);
    let (units, events) = receive(
        config,
        &[[odd.to_bytes(&config).unwrap(), chain()[0].unit.to_bytes(UnitFormat::Enhanced).unwrap()].concat()],
    );
    assert_eq!((units.len(), events.iter().filter(|event| matches!(event, SlEvent::Irregular(_))).count()), (1, 2));
}

#[test]
fn clock_packets_bridge_a_pause_that_timestamps_cannot() {
    let mut config = SlConfig::for_lossy_transport();
    (config.timestamp_length, config.clock_length) = (20, 20);
    let (mut sender, late) = (Packetizer::new(config, UnitFormat::Enhanced, 100).unwrap(), at(60, unit("A", *b"late")));
    assert!(sender.packetize(&late, late.time).unwrap_err().message().contains("clock packets"));
    let mut packets: Vec<_> = (1..6).map(|step| sender.clock_packet(Time::from_secs(10 * step)).unwrap()).collect();
    packets.extend(sender.packetize(&late, late.time).unwrap());
    assert_eq!(receive(config, &packets).0, [late]);
}

#[test]
fn without_timestamps_times_follow_from_durations() {
    let mut config = SlConfig::null();
    (config.start_composition_time, config.durations) =
        (1000, Some(SlDurations { timescale: 10, access_unit: 20, composition_unit: 20 }));
    assert_eq!(SlConfig::parse(&config.to_bytes().unwrap()).unwrap(), config);
    assert_eq!(
        receive(config, &send(config, &chain(), 100).concat())
            .0
            .iter()
            .map(|unit| unit.time.as_millis())
            .collect::<Vec<_>>(),
        [1000, 3000, 5000]
    );
    assert!(Packetizer::new(config, UnitFormat::Enhanced, 4).unwrap().packetize(&chain()[0], Time::ZERO).is_err());
}

#[test]
fn buffering_stops_at_the_limit() {
    let (mut config, mut limits) = (SlConfig::for_lossy_transport(), Limits::default());
    (config.unit_length_length, limits.font_bytes) = (0, 500);
    let mut receiver = Depacketizer::with_limits(config, DecoderConfig::Enhanced, limits).unwrap();
    let events: Vec<_> = send(config, &[at(0, unit("A", [0; 2000])), at(1, unit("B", [0; 400]))], 100)
        .concat()
        .iter()
        .flat_map(|packet| receiver.push(packet))
        .filter(|event| !matches!(event, SlEvent::Clock(_)))
        .collect();
    assert!(
        matches!(&events[..], [SlEvent::Lost(why), SlEvent::Unit(_)] if why.kind() == ErrorKind::Limit),
        "{events:?}"
    );
}

#[test]
fn from_converts_between_the_carriages() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux clip.mp4 -o fnt1.mp4 --font sample.ttf --basic");
    sandbox.ok("mux clip.mp4 -o esds.mp4 --from fnt1.mp4 --carriage esds");
    sandbox.ok("mux clip.mp4 -o kept.mp4 --from esds.mp4");
    sandbox.ok("mux clip.mp4 -o back.mp4 --from esds.mp4 --carriage fnt1");
    let esds = sandbox.read("esds.mp4");
    assert_eq!((word(&esds, find_all(&esds, "dpnd")[0] + 8), &sandbox.read("kept.mp4")), (4, &esds));
    assert_eq!(sandbox.read("back.mp4"), sandbox.read("fnt1.mp4"));
}

#[test]
fn the_2004_descriptor_keeps_its_fields_in_either_carriage() {
    let (sandbox, units) = (Sandbox::new(), vec![at(0, subset_unit("A", SAMPLE_FONT, 11, false))]);
    sandbox.write(
        "old.mp4",
        mux(
            CLIP,
            [FontTrack::new(units.clone())
                .with_unit_format(UnitFormat::Basic)
                .with_carriage(Carriage::Esds)
                .with_edition(Edition::Original2004)],
        ),
    );
    for carriage in ["esds", "fnt1"] {
        sandbox.ok(&format!("mux -o new.mp4 --from old.mp4 --carriage {carriage}"));
        assert_eq!(timed_units(&sandbox.read("new.mp4")), units);
    }
}

#[test]
fn object_descriptors_lead_to_tracks_through_iods_and_updates() {
    let update = b"\x01\x08\x11\x06\x04\x1F\x0F\x02\0\x01";
    let head = |start: u32| {
        let stream = trak(1, "odsm", &boxed("mp4s", &[&words(&[0, 1])]), &[(start, update.len() as u32)], &[]);
        let stream = boxed("trak", &[&stream[8..], &boxed("tref", &[&boxed("mpod", &[&words(&[2])])])]);
        front(1, 2, &[&boxed("iods", &[b"\0\0\0\0\x10\x0D\x01\xCF\xFF\xFF\xFF\xFF\xFF\x0E\x04\0\0\0\x03"]), &stream])
    };
    let movie = [head(head(0).len() as u32 + 8), boxed("mdat", &[update])].concat();
    let out = mux(
        &movie,
        [b"one", b"two"].map(|data| FontTrack::new([at(0, unit("A", *data))]).with_carriage(Carriage::Esds)),
    );
    let ids = |tracks: &[fontmux::demux::TrackInfo]| {
        tracks.iter().map(|track| track.stream().object_descriptor.unwrap().get()).collect::<Vec<_>>()
    };
    let mut pushed = PushDemuxer::new();
    pushed.push(&out).unwrap();
    assert_eq!(
        [ids(Demuxer::new(Cursor::new(&out)).unwrap().tracks()), ids(pushed.tracks().unwrap())],
        [[16, 7], [16, 7]]
    );

    let sandbox = Sandbox::new();
    sandbox.write("movie.mp4", &out);
    sandbox.ok("extract movie.mp4 -o fonts --raw --font 'A; OD:7'");
    assert_eq!(sandbox.read("fonts/A.ttf"), b"two");
    sandbox.refuses("extract movie.mp4 -o none --font 'A; OD:8'", "A; OD:16; track:2");
}

#[test]
fn a_systems_track_without_esds_is_reported_and_not_stripped_unasked() {
    let (sandbox, movie) = (Sandbox::new(), movie_of("mjsm", &boxed("mp4s", &[&words(&[0, 1])]), &[b"what".to_vec()]));
    sandbox.write("movie.mp4", &movie);
    let run = sandbox.run("extract movie.mp4 -o fonts");
    assert!(
        run.code == 1
            && run
                .stderr
                .contains(&format!("movie.mp4: track 1 (byte {}): `mp4s` has no `esds`", find_all(&movie, "mp4s")[0])),
        "{}",
        run.stderr
    );
    assert_eq!(strip(&movie), movie);
}
