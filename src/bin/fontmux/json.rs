//! The JSON that several commands share. Keys are only ever added.

use fontmux::stream::{AccessUnit, UnitFormat};
use fontmux::{Error, Remark, Time};
use serde_json::{Value, json};

pub fn unit_format(format: UnitFormat) -> &'static str {
    match format {
        UnitFormat::Basic => "basic",
        UnitFormat::Enhanced => "enhanced",
    }
}

pub fn unit(time: Time, sync: bool, size: u64, unit: &AccessUnit) -> Value {
    json!({
        "time": time.as_secs_f64(),
        "sync": sync,
        "size": size,
        "font_name": unit.font_name,
        "font_format": unit.font_format.get(),
        "store_font": unit.store_font,
        "subset_id": unit.subset_id.get(),
        "extension": unit.extension,
        "spec_info": hex::encode(&unit.spec_info),
        "font_data_size": unit.font_data.len(),
    })
}

pub fn remarks(remarks: &[Remark]) -> Value {
    remarks.iter().map(|remark| json!({"severity": remark.severity.to_string(), "message": remark.message})).collect()
}

pub fn errors(errors: &[Error]) -> Value {
    let error = |error: &Error| json!({"track": error.track().map(fontmux::TrackId::get), "sample": error.sample(), "offset": error.offset(), "message": error.message()});
    errors.iter().map(error).collect()
}
