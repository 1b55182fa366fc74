//! Incremental fonts as sources.

use super::{Author, FontSource};
use crate::{Limits, Remark, Result};

/// An incremental font with the patches that the author's text needs, or else with all. Any other source stays as it is.
#[cfg(feature = "ift")]
pub fn patched(
    source: &FontSource,
    text_of: Option<&Author>,
    limits: Limits,
    remarks: &mut Vec<Remark>,
) -> Result<FontSource> {
    use super::source::Content;
    use crate::font::subset::Features;
    use crate::font::{FontFile, closure};
    use crate::ift::{self, Extender};

    let Some(font) = source.file().map(FontFile::first).filter(|font| ift::is_incremental(font)) else {
        return Ok(source.clone());
    };
    let path = source.path.as_ref().ok_or_else(|| {
        crate::Error::invalid("an incremental font must be opened by its path, beside which its patches lie")
    })?;
    let (extender, mut load) = (Extender::new().limits(limits), ift::folder_loader(path, limits));
    let may_subset = |author: &&Author| {
        author.features != Features::All
            && (font.embedding_rights().allows_subsetting() || author.ignore_embedding_rights)
    };
    let extended = match text_of.filter(may_subset) {
        Some(author) => {
            let runs = author.subtitles.iter().flat_map(|subtitles| &subtitles.cues).flat_map(|cue| &cue.runs);
            let text: String = runs.flat_map(|run| [run.text.as_str(), "\n", &run.entities]).collect();
            // What else a shaper may look up depends on the tables that the text itself brings.
            let (first, mut characters) = (extender.extend(font, &text, &mut load)?, Default::default());
            closure::add_characters(first.font.first(), &text, &mut characters);
            closure::add_arabic_forms(&mut characters);
            let mut second = extender.extend_to(first.font.first(), characters, load)?;
            second.patch_count += first.patch_count;
            second
        }
        None => extender.expand(font, load)?,
    };
    remarks.push(Remark::note(format!(
        "{} is incremental: loaded {} of its patches",
        source.label(),
        extended.patch_count
    )));
    let file = FontFile::from_face(&ift::finalized(extended.font.first().clone()))?;
    Ok(FontSource { content: Content::Font { file, compressed: None }, ..source.clone() })
}

#[cfg(not(feature = "ift"))]
pub fn patched(source: &FontSource, _: Option<&Author>, _: Limits, _: &mut Vec<Remark>) -> Result<FontSource> {
    match source.file().is_some_and(|file| file.first().has(b"IFT ") || file.first().has(b"IFTX")) {
        true => {
            Err(crate::Error::unsupported("the font is incremental, and this build of fontmux lacks the `ift` feature"))
        }
        false => Ok(source.clone()),
    }
}
