//! Cases for the stream rules.

use super::recipe::{Recipe, font_for};
use super::{Variation, fonts, pick};
use crate::check::rules::*;

/// Adds a composite font with one component.
fn composite(recipe: &mut Recipe, component: &str, end: &str) {
    let unit = recipe.another(0);
    (unit.format, unit.name) = (4, "Composite".into());
    unit.data =
        format!(r#"<PosingFont name="Composite"><Components><ComponentDef name="{component}"/></Components>{end}"#)
            .into();
}

pub static CASES: &[Variation] = &[
    (&UNIT_TRUNCATED, |r, trips| {
        Ok((r.unit().basic, r.unit().data) =
            pick(trips, (true, b"\x02\xC8Font".to_vec()), (false, r.unit().data.clone())))
    }),
    (&FONT_FORMAT_FORBIDDEN, |r, trips| Ok(r.unit().format = pick(trips, 0, 1))),
    (&FONT_FORMAT_RESERVED, |r, trips| Ok(r.unit().format = pick(trips, 0x3F, 0x40))),
    (&FONT_FORMAT_PRIVATE, |r, trips| Ok(r.unit().format = pick(trips, 0x40, 1))),
    (&FONT_NAME_ENCODING, |r, trips| Ok(r.unit().name = pick(trips, &b"Caf\xE9"[..], "Café".as_bytes()).into())),
    (&FONT_NAME_FORM, |r, trips| Ok(r.unit().name = pick(trips, &b"\xFE\xFF\0A"[..], b"A").into())),
    (&FONT_NAME_EMPTY, |r, trips| Ok(r.unit().name.truncate(pick(trips, 0, 1)))),
    (&SUBSET_ID_FORBIDDEN, |r, trips| Ok(r.unit().subset = pick(trips, 0x7F, 0x7E))),
    (&SUBSET_ID_REUSED, |r, trips| {
        r.unit().subset = 1;
        let second = r.another(2);
        Ok((second.subset, second.data) = (pick(trips, 1, 2), font_for("xyz")?.to_bytes()?.into()))
    }),
    (&SYNC_FLAG, |r, trips| Ok(r.extension().sync = trips)),
    (&EXTENSION_WITHOUT_BASE, |r, trips| Ok(r.extension().name.truncate(pick(trips, 7, usize::MAX)))),
    (&EXTENSION_SUBSET_ID, |r, trips| Ok(r.extension().subset = pick(trips, 2, 1))),
    (&EXTENSION_OF_COMPLETE_FONT, |r, trips| {
        r.extension();
        Ok(r.units.iter_mut().for_each(|unit| unit.subset = pick(trips, 0, 1)))
    }),
    (&EXTENSION_OUTLINES, |r, trips| {
        let cff = fonts::as_cff(&r.font, 0)?;
        let extension = r.extension();
        Ok((extension.format, extension.data) = pick(trips, (3, cff), (1, extension.data.clone())))
    }),
    (&STORE_FONT_BASE, |r, trips| {
        r.extension();
        Ok(r.unit().store = !trips)
    }),
    (&STORE_FONT_EXTENSION, |r, trips| Ok(r.extension().store = !trips)),
    (&COMPOSITE_MALFORMED, |r, trips| Ok(composite(r, "FontmuxSample", pick(trips, "", "</PosingFont>")))),
    (&COMPOSITE_COMPONENT_MISSING, |r, trips| {
        Ok(composite(r, pick(trips, "Absent", "FontmuxSample"), "</PosingFont>"))
    }),
];
