//! Round trips of clause 5's syntax.

use fontmux::stream::*;
use fontmux::systems::{EsDescriptor, SlConfig};
use proptest::prelude::*;

use crate::support::seeded;

prop_compose! {
    pub fn any_unit()(
        format in 1..=0x7Fu8, name in "[\\PC&&[^\u{FEFF}]]{0,40}", id in 0..0x7Fu8, flags in any::<[bool; 2]>(),
        spec_info in prop::collection::vec(any::<u8>(), 0..256), data in prop::collection::vec(any::<u8>(), 0..300),
    ) -> AccessUnit {
        let mut unit = AccessUnit::new(name, FontFormat::new(format).unwrap(), data);
        (unit.subset_id, unit.store_font, unit.extension, unit.spec_info) = (SubsetId::new(id).unwrap(), flags[0], flags[1], spec_info.into());
        unit
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn enhanced_units_round_trip(unit in any_unit()) {
        let bytes = unit.to_bytes(UnitFormat::Enhanced).unwrap();
        prop_assert_eq!(bytes.len(), 4 + unit.font_name.len() + unit.spec_info.len() + unit.font_data.len());
        prop_assert_eq!(AccessUnit::parse(&DecoderConfig::Enhanced, bytes).unwrap(), unit);
    }

    #[test]
    fn basic_units_round_trip_under_each_configuration(mut unit in any_unit()) {
        prop_assume!(unit.font_format != FontFormat::COMPOSITE);
        unit.extension = false;
        let config = DecoderConfig::for_unit(&unit, UnitFormat::Basic);
        let es = EsDescriptor::for_fonts(7, &config, Edition::Original2004, SlConfig::for_lossy_transport()).unwrap();
        prop_assert_eq!(&EsDescriptor::parse(&es.to_bytes().unwrap()).unwrap().font_config().unwrap(), &config);
        prop_assert_eq!(&AccessUnit::parse(&config, unit.to_bytes(UnitFormat::Basic).unwrap()).unwrap(), &unit);

        (unit.store_font, unit.subset_id) = (false, SubsetId::COMPLETE);
        let config = DecoderConfig::for_unit(&unit, UnitFormat::Basic);
        prop_assert_eq!(&DecoderConfig::from_fntc(&config.to_fntc().unwrap()).unwrap(), &config);
        prop_assert_eq!(DecoderConfig::from_decoder_specific_info(&config.to_decoder_specific_info(Edition::Amended2014).unwrap()).unwrap(), config);
    }

    #[test]
    fn a_cut_header_is_a_located_error(unit in any_unit(), cut in any::<prop::sample::Index>()) {
        let mut bytes = unit.to_bytes(UnitFormat::Enhanced).unwrap();
        bytes.truncate(cut.index(bytes.len() - unit.font_data.len()));
        let length = bytes.len() as u64;
        prop_assert!(AccessUnit::parse(&DecoderConfig::Enhanced, bytes).unwrap_err().offset().unwrap() <= length);
    }

    #[test]
    fn references_round_trip(name in "[a-zA-Z字][a-zA-Z ;]{0,12}[a-z]", track in any::<Option<u32>>(), id in prop::option::of(0..0x7Fu8)) {
        let mut reference = FontReference::new(name);
        (reference.track, reference.subset_id) = (track.map(TrackId::new), id.map(|id| SubsetId::new(id).unwrap()));
        prop_assert_eq!(reference.to_string().parse::<FontReference>().unwrap(), reference);
    }
}
