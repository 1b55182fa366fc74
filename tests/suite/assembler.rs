//! The terminal, against a plain model and by example.

use std::collections::BTreeMap;

use fontmux::Time;
use fontmux::assembler::{Assembler, Change, ChangeKind, Timeline};
use fontmux::stream::{Delivery, FontReference, ObjectDescriptorId, StreamId};
use proptest::prelude::*;

use crate::support::*;

#[derive(Clone, Debug)]
struct Sent {
    track: u32,
    name: &'static str,
    id: u8,
    extension: bool,
    store: bool,
}

fn any_sent() -> impl Strategy<Value = Sent> {
    (1..3u32, prop::sample::select(vec!["A", "B"]), 0..3u8, any::<bool>(), any::<bool>())
        .prop_map(|(track, name, id, extension, store)| Sent { track, name, id, extension, store })
}

/// Unit `serial` comes at that second, and has that one byte.
fn deliver(sent: &Sent, serial: usize) -> Delivery {
    let mut unit = subset_unit(sent.name, [serial as u8], sent.id, sent.extension);
    unit.store_font = sent.store;
    at(serial as u64, unit).on(StreamId::new(sent.track))
}

type State = BTreeMap<(u32, String), Vec<u8>>;

fn state(terminal: &Assembler) -> State {
    terminal
        .fonts()
        .map(|font| {
            (
                (font.stream().track.get(), font.name().into()),
                font.components().iter().map(|part| part.unit().font_data[0]).collect(),
            )
        })
        .collect()
}

/// Each held unit, with its serial and the ID of its chain.
#[derive(Default)]
struct Model(Vec<(Sent, u8, u8)>);

impl Model {
    fn push(&mut self, new: &Sent, serial: usize) {
        let same_font = |old: &Sent| (old.track, old.name) == (new.track, new.name);
        let own = || self.0.iter().filter(|(old, ..)| same_font(old));
        let joined = own()
            .rfind(|(old, ..)| old.id == new.id)
            .or(own().next_back())
            .filter(|_| new.extension)
            .map_or(new.id, |(.., chain)| *chain);
        self.0.retain(|(old, _, chain)| new.extension || !same_font(old) || ![0, old.id, *chain].contains(&new.id));
        self.0.push((new.clone(), serial as u8, joined));
    }

    fn state(&self) -> State {
        let mut state = State::new();
        self.0
            .iter()
            .for_each(|(sent, serial, _)| state.entry((sent.track, sent.name.into())).or_default().push(*serial));
        state
    }
}

fn assert_changes(before: &State, after: &State, changes: &[Change]) {
    let expected = |key| match (before.get(key), after.get(key)) {
        (None, _) => Some(ChangeKind::Added),
        (_, None) => Some(ChangeKind::Removed),
        (Some(old), Some(new)) => {
            (old != new).then(|| if new.starts_with(old) { ChangeKind::Extended } else { ChangeKind::Replaced })
        }
    };
    let expected: BTreeMap<_, _> =
        before.keys().chain(after.keys()).filter_map(|key| Some((key.clone(), expected(key)?))).collect();
    assert_eq!(
        changes
            .iter()
            .map(|change| ((change.stream.track.get(), change.name.clone()), change.kind))
            .collect::<BTreeMap<_, _>>(),
        expected
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn the_terminal_follows_the_model(events in prop::collection::vec((any_sent(), 0..12u8), 0..40)) {
        let (mut terminal, mut model) = (Assembler::new(), Model::default());
        for (serial, (sent, kind)) in events.iter().enumerate() {
            let before = model.state();
            let changes = match kind {
                0 => (model.0.clear(), terminal.end_session()).1,
                1 | 2 => (model.0.retain(|(old, ..)| old.store || old.track != sent.track), terminal.close_stream(StreamId::new(sent.track))).1,
                _ => (model.push(sent, serial), terminal.push(deliver(sent, serial))).1,
            };
            prop_assert_eq!(state(&terminal), model.state());
            assert_changes(&before, &model.state(), &changes);
        }
    }

    #[test]
    fn a_seek_gives_what_playing_from_the_start_gives(units in prop::collection::vec(any_sent(), 1..30), seeks in prop::collection::vec(0..32usize, 1..12)) {
        let mut timeline = Timeline::new(units.iter().enumerate().map(|(serial, sent)| deliver(sent, serial)));
        for second in seeks {
            let (before, mut model) = (state(timeline.terminal()), Model::default());
            units.iter().enumerate().take(second + 1).for_each(|(serial, sent)| model.push(sent, serial));
            let changes = timeline.seek(Time::from_secs(second as u64));
            prop_assert_eq!(state(timeline.terminal()), model.state());
            assert_changes(&before, &model.state(), &changes);
        }
    }
}

#[test]
fn a_late_unit_counts_from_the_next_seek_and_a_repeated_one_not_at_all() {
    let [base, extension] = [(0, false), (2, true)]
        .map(|(second, extension)| at(second, subset_unit("A", [second as u8], 1, extension)).on(StreamId::new(1)));
    let mut timeline = Timeline::new([extension.clone()]);
    assert!(timeline.seek(Time::from_secs(3))[0].without_base);
    [base, extension].into_iter().for_each(|delivery| timeline.insert(delivery));
    assert!(!timeline.seek(Time::from_secs(3))[0].without_base);
    assert_eq!(state(timeline.terminal()).into_values().collect::<Vec<_>>(), [[0, 2]]);
}

#[test]
fn a_basic_unit_replaces_its_predecessor_under_any_name() {
    let units = [at(0, unit("A", *b"a")), at(2, unit("B", *b"b"))];
    let track = fontmux::mux::FontTrack::new(units).with_unit_format(fontmux::stream::UnitFormat::Basic);
    let (mut terminal, read) = (Assembler::new(), deliveries(&mux(CLIP, [track])));
    let changes = read.into_iter().flat_map(|delivery| terminal.push(delivery));
    assert_eq!(
        changes.map(|change| format!("{:?} {}", change.kind, change.name)).collect::<Vec<_>>(),
        ["Added A", "Removed A", "Added B"]
    );
    assert_eq!(terminal.fonts().count(), 1);
}

#[test]
fn subsets_are_a_virtual_collection() {
    let mut terminal = Assembler::new();
    terminal.push(at(0, subset_unit("A", SAMPLE_FONT, 1, false)).on(StreamId::new(1)));
    terminal.push(at(1, subset_unit("A", *b"damaged", 1, true)).on(StreamId::new(1)));
    terminal.push(at(2, subset_unit("A", dejavu::sans::regular(), 1, true)).on(StreamId::new(1)));
    let second_of = |character| {
        terminal
            .lookup(&FontReference::new("A"), character)
            .unwrap()
            .map(|found| found.component.delivery().time.as_millis() / 1000)
    };
    assert_eq!(['a', 'Ж', '字'].map(second_of), [Some(0), Some(2), None]);
}

#[test]
fn references_choose_by_stream_subset_and_case() {
    let (mut terminal, described) =
        (Assembler::new(), StreamId::new(5).with_object_descriptor(ObjectDescriptorId::new(16).unwrap()));
    let sent = [
        (StreamId::new(4), "Times", 1),
        (described, "Times", 11),
        (described, "Times", 12),
        (StreamId::new(6), "times", 1),
    ];
    (0..).zip(sent).for_each(|(serial, (stream, name, id))| {
        _ = terminal.push(at(0, subset_unit(name, [serial], id, false)).on(stream))
    });
    let serials = |text: &str| {
        terminal.resolve(&text.parse().unwrap()).map(|fonts| {
            fonts.iter().flat_map(|font| font.components()).map(|part| part.unit().font_data[0]).collect::<Vec<_>>()
        })
    };
    assert_eq!(serials("Times").unwrap(), [0, 1, 2]);
    assert_eq!(serials("TIMES").unwrap(), [0, 1, 2, 3]);
    assert_eq!(serials("Times; OD:16; FSID:11").unwrap(), [1]);
    assert_eq!(serials("Times; track:6").unwrap(), [3]);
    assert!(
        serials("Times; track:4; FSID:2")
            .unwrap_err()
            .message()
            .contains(r#"there is "Times; OD:16; track:5; FSID:11""#)
    );
}
