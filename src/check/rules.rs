//! Every rule. Their names are kept for good.

use std::fmt;

use crate::Severity;

/// What a rule looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Group {
    /// Boxes and sample tables.
    Track,
    /// Units, and how they follow each other.
    Stream,
    /// The fonts in them.
    Font,
    /// Compressed fonts.
    Mtx,
    /// Whether the subtitles can be drawn.
    Playback,
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// One thing that a file should do.
#[derive(Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Rule {
    /// Its stable name.
    pub name: &'static str,
    /// What it looks at.
    pub group: Group,
    /// An error is only what a standard plainly forbids. What rests on a reading, or what real writers do otherwise, is a warning.
    pub severity: Severity,
    /// The standard and its clause.
    pub clause: &'static str,
    /// What a file that passes does.
    pub requirement: &'static str,
}

macro_rules! rules {
    ($($group:ident { $($constant:ident $name:literal $severity:ident $clause:literal $requirement:literal)* })*) => {
        $($(pub static $constant: Rule = Rule { name: $name, group: Group::$group, severity: Severity::$severity, clause: $clause, requirement: $requirement };)*)*
        pub static ALL: &[&Rule] = &[$($(&$constant,)*)*];
    };
}

rules! {
    Track {
        FILE_STRUCTURE "file-structure" Error "14496-12"
            "Boxes and fragments are whole."
        SAMPLE_TABLE "sample-table" Error "14496-12"
            "A font track's sample tables agree with each other."
        TRACK_HANDLER "track-handler" Warning "14496-12"
            "The handler is `fdsm`."
        TRACK_MEDIA_HEADER "track-media-header" Warning "14496-12"
            "The media header is `nmhd`."
        TRACK_EMPTY "track-empty" Warning "14496-18 5.1"
            "A font track has at least one unit."
        TRACK_ENCRYPTED "track-encrypted" Warning "14496-12"
            "The track is not protected, so its units can be checked."
        SAMPLE_ENTRY_TYPE "sample-entry-type" Error "14496-18 5.6"
            "There is a sample entry, and each is `fnt1` or `mp4s`."
        SAMPLE_ENTRY_MISPRINT "sample-entry-misprint" Warning "14496-18 5.6"
            "The entry is not `fds1`, which the amendment misprints for `fnt1`."
        SAMPLE_ENTRY_RESERVED "sample-entry-reserved" Warning "14496-12"
            "The entry's six reserved bytes are zero."
        SAMPLE_ENTRY_INDEX "sample-entry-index" Error "14496-12"
            "Each sample names an entry that exists, and each entry a data reference."
        CONFIG_MISSING "config-missing" Error "14496-18 5.4"
            "An entry has its `fntC`, or its `esds` with a DecoderSpecificInfo."
        CONFIG_MALFORMED "config-malformed" Error "14496-18 5.4.1"
            "The configuration's fields and descriptors fit in it."
        CONFIG_RESERVED_BITS "config-reserved-bits" Error "14496-18 5.4.1"
            "The reserved bits of a basic DecoderSpecificInfo are zero."
        CONFIG_UNUSED_BIT "config-unused-bit" Warning "14496-18 5.6"
            "The bit after `fontFormat` is zero where no edition gives it a meaning."
        CONFIG_TRAILING_BYTES "config-trailing-bytes" Warning "14496-18 5.4.1"
            "An enhanced configuration has one byte."
        CONFIG_EDITION "config-edition" Note "14496-18 5.4.1"
            "A DecoderSpecificInfo has the amendment's syntax, not that of 2004."
        ESDS_STREAM_TYPE "esds-stream-type" Error "14496-18 5.1"
            "`streamType` is 0x0C."
        ESDS_OBJECT_TYPE "esds-object-type" Error "14496-18 5.1"
            "`objectTypeIndication` is 0x06."
        ESDS_SL_CONFIG "esds-sl-config" Warning "14496-18 5.3"
            "The SL configuration is `predefined` 2, which takes its time base from the file."
        UNIT_FORMATS_MIXED "unit-formats-mixed" Error "14496-18 5.2.1"
            "A track's units are all basic or all enhanced."
        FONT_REFERENCE_MISSING "font-reference-missing" Error "14496-18 5.6"
            "A subtitle track that names a carried font has a `font` reference to a track that carries it."
        FONT_TRACK_UNREFERENCED "font-track-unreferenced" Warning "14496-18 5.6"
            "Where there are subtitle tracks, one of them refers to each font track."
        FONT_REFERENCE_DANGLING "font-reference-dangling" Error "14496-18 5.6"
            "Each `font` reference leads to a font track."
        STREAM_DEPENDENCY_MISSING "stream-dependency-missing" Warning "14496-18 5.5.2"
            "A subtitle track that uses a Systems font track has a `dpnd` reference to it."
        SAMPLE_OUTSIDE_FILE "sample-outside-file" Error "14496-12"
            "Each sample lies inside the file."
        SAMPLE_NOT_CHECKED "sample-not-checked" Warning "14496-12"
            "Each sample can be checked: it is in this file, and within the checker's limits."
        SAMPLE_DURATION_ZERO "sample-duration-zero" Warning "14496-12"
            "Each sample but the last has a positive duration."
        COMPOSITION_TIME "composition-time" Error "14496-18 5.2.1"
            "Decoding and composition times are equal."
        FRAGMENT_WITHOUT_TFDT "fragment-without-tfdt" Warning "14496-12"
            "Each font track fragment has a `tfdt`, which Media Source needs."
    }
    Stream {
        UNIT_TRUNCATED "unit-truncated" Error "14496-18 5.2.2"
            "An enhanced unit's header fits in its sample."
        FONT_FORMAT_FORBIDDEN "font-format-forbidden" Error "14496-18 5.2.3"
            "A unit's `fontFormat` is not 0."
        FONT_FORMAT_RESERVED "font-format-reserved" Warning "14496-18 5.2.3"
            "`fontFormat` is not reserved: 5 to 0x3F, and 4 in a configuration."
        FONT_FORMAT_PRIVATE "font-format-private" Note "14496-18 5.2.3"
            "`fontFormat` is not private, so that any terminal can read it."
        FONT_NAME_ENCODING "font-name-encoding" Error "14496-18 5.2.3"
            "`fontName` is Unicode."
        FONT_NAME_FORM "font-name-form" Warning "14496-18 5.2.3"
            "`fontName` is plain UTF-8, without a byte-order mark or a NUL."
        FONT_NAME_EMPTY "font-name-empty" Warning "14496-18 5.2.3"
            "`fontName` is not empty."
        SUBSET_ID_FORBIDDEN "subset-id-forbidden" Error "14496-18 5.2.3"
            "`fontSubsetID` is not 0x7F."
        SUBSET_ID_REUSED "subset-id-reused" Note "14496-18 5.2.3"
            "Each subset has its own ID; one that repeats an ID replaces the earlier subset."
        SYNC_FLAG "sync-flag" Error "14496-18 5.2.1"
            "A sample is a sync sample exactly when its unit is no extension."
        EXTENSION_WITHOUT_BASE "extension-without-base" Error "14496-18 5.2.3"
            "An extension follows a subset of its name in its track."
        EXTENSION_SUBSET_ID "extension-subset-id" Note "14496-18 5.2.3"
            "An extension has its base's ID, as the 2004 text asks; the amendment allows a new one."
        EXTENSION_OF_COMPLETE_FONT "extension-of-complete-font" Warning "14496-18 5.2.3"
            "Neither an extension nor its base has ID 0, which means a complete font."
        EXTENSION_OUTLINES "extension-outlines" Warning "14496-18 5.2.3"
            "An extension has its base's kind of outline, so that they can be combined."
        STORE_FONT_BASE "store-font-base" Error "14496-18 5.2.3"
            "A subset that is extended has `storeFont` set."
        STORE_FONT_EXTENSION "store-font-extension" Error "14496-18 5.2.3"
            "An extension has `storeFont` set."
        COMPOSITE_MALFORMED "composite-malformed" Error "14496-28"
            "A composite font is well-formed, and names its components."
        COMPOSITE_COMPONENT_MISSING "composite-component-missing" Error "14496-18 5.2.3"
            "A composite font's components come before it, in its track."
    }
    Font {
        FONT_MALFORMED "font-malformed" Error "14496-18 3"
            "`fontData` has a table directory that can be read."
        FONT_FORMAT_MISMATCH "font-format-mismatch" Error "14496-18 5.2.3"
            "`fontData` is what `fontFormat` says."
        FONT_COLLECTION "font-collection" Note "14496-18 5.2.1"
            "A unit holds a single font, not a collection."
        FONT_WITHOUT_OUTLINES "font-without-outlines" Warning "14496-18 5.2.3"
            "The font has outlines, not bitmaps alone."
        TABLE_ORDER "table-order" Error "14496-22"
            "The directory lists each tag once, in ascending order."
        TABLE_SEARCH_FIELDS "table-search-fields" Warning "14496-22"
            "`searchRange`, `entrySelector` and `rangeShift` follow from `numTables`."
        TABLE_BOUNDS "table-bounds" Error "14496-22"
            "Each table lies inside the font."
        TABLE_OVERLAP "table-overlap" Warning "14496-22"
            "A face's tables do not overlap."
        TABLE_ALIGNMENT "table-alignment" Warning "14496-18 4.2.2"
            "Each table starts on a four-byte boundary."
        TABLE_PADDING "table-padding" Warning "14496-18 4.2.2"
            "Tables are padded with zeros."
        TABLE_CHECKSUM "table-checksum" Warning "14496-22"
            "Each table has the checksum in its record."
        FONT_CHECKSUM "font-checksum" Warning "14496-22"
            "`checksumAdjustment` fits the whole font."
        TABLE_REQUIRED "table-required" Error "14496-22"
            "`cmap`, `head`, `hhea`, `hmtx` and `maxp` are there, and `loca` with `glyf`."
        TABLE_EXPECTED "table-expected" Warning "14496-22"
            "`name`, `OS/2` and `post` are there; they are required, but subsetters drop them."
        HEAD_INVALID "head-invalid" Error "14496-22"
            "`head` and `maxp` are whole, with the magic number, a valid `unitsPerEm` and at least one glyph."
        METRICS_INVALID "metrics-invalid" Error "14496-22"
            "`hmtx` has the entries that `hhea` and `maxp` announce."
        CMAP_UNICODE "cmap-unicode" Error "14496-18 3"
            "The font has a Unicode `cmap`."
        LOCA_INVALID "loca-invalid" Error "14496-22"
            "`loca` has an offset for each glyph, and they rise within `glyf`."
        GLYF_INVALID "glyf-invalid" Error "14496-22"
            "Each glyph's data fits in its record, and its components exist and form no cycle."
        CFF_INVALID "cff-invalid" Error "14496-22"
            "The `CFF ` or `CFF2` table can be taken apart, and has a charstring for each glyph."
        EMBEDDING_RESTRICTED "embedding-restricted" Warning "14496-22 4.2.7.5"
            "`fsType` allows embedding; otherwise the author needs a licence."
        SUBSETTING_FORBIDDEN "subsetting-forbidden" Warning "14496-22 4.2.7.5"
            "The `fsType` of a subset allows subsetting."
    }
    Mtx {
        MTX_ACT3_MISSING "mtx-act3-missing" Error "14496-18 4.2.3.2"
            "A font of format 2 has an `act3` table."
        MTX_ACT3_FIRST_FACE "mtx-act3-first-face" Error "14496-18 4.2.3.3"
            "In a collection, only the first face lists `act3`."
        MTX_TABLE_LENGTH "mtx-table-length" Warning "14496-18 4.2.3.3"
            "`TableLength` is the padded length of `act3`."
        MTX_COMP_FONT_SIZE "mtx-comp-font-size" Warning "14496-18 4.2.3.3"
            "`CompFontSize` is the length of the font."
        MTX_UNCOMP_FONT_SIZE "mtx-uncomp-font-size" Warning "14496-18 4.2.3.3"
            "`UncompFontSize` is the length of the font with its blocks decoded."
        MTX_GLYF_RANGE "mtx-glyf-range" Warning "14496-18 4.2.3.3"
            "`GlyfStart` and `GlyfEnd` enclose the `glyf` tables."
        MTX_BLOCK_MAP "mtx-block-map" Error "14496-18 4.2.3.3"
            "The blocks lie in the font, do not overlap, and hold every table."
        MTX_BLOCK_ALIGNMENT "mtx-block-alignment" Warning "14496-18 4.2.2"
            "Each block starts on a four-byte boundary."
        MTX_BLOCK_TABLES "mtx-block-tables" Warning "14496-18 4.2.3.3"
            "A compressed block is one table, and consecutive plain tables are one block."
        MTX_INTERVAL "mtx-interval" Warning "14496-18 4.2.3.3"
            "`IsCompressed` is the interval, not a mere flag."
        MTX_BLOCK_HEADER "mtx-block-header" Error "14496-18 4.2.3.4"
            "A block's sizes, dictionary and counts agree with each other."
        MTX_CODE_TABLE "mtx-code-table" Error "14496-18 4.2.3.4"
            "There are 1 to 32 groups, and they make a prefix code for the tokens."
        MTX_CODE_ORDER "mtx-code-order" Warning "14496-18 4.2.3.4"
            "The groups come in ascending length."
        MTX_MARK_COUNT "mtx-mark-count" Warning "14496-18 4.2.3.4"
            "There is one mark for each interval, and none more."
        MTX_BIT_MARK "mtx-bit-mark" Error "14496-18 4.2.3.4"
            "Each mark gives the bit and the byte of a token's start."
        MTX_BIT_STRING "mtx-bit-string" Error "14496-18 4.2.3.4"
            "The bit string holds valid codes for all of `uncompDataSize`."
        MTX_CTF_RECORD "mtx-ctf-record" Error "14496-18 4.2.4"
            "Each CTF record is whole, and its hop codes have their values."
        MTX_CTF_LEFTOVER "mtx-ctf-leftover" Warning "14496-18 4.2.4"
            "Nothing but padding follows a CTF record."
        MTX_HEAD_FLAG "mtx-head-flag" Warning "14496-22"
            "Bit 11 of `head`'s flags marks the font as losslessly compressed."
    }
    Playback {
        CHARACTER_NOT_DELIVERED "character-not-delivered" Warning "14496-18 5.2.3"
            "Each subtitle character is in a delivered font by its cue's time."
        CHARACTER_MISSING_AFTER_JOIN "character-missing-after-join" Warning "14496-18 5.2.1"
            "That holds too for a player that joined at the last sync sample."
        REFERENCE_UNRESOLVED "reference-unresolved" Warning "14496-18 5.5.1"
            "A font reference with a track, an object descriptor or a subset leads to a font."
        SUBTITLES_UNREADABLE "subtitles-unreadable" Warning "14496-12"
            "The subtitle tracks can be read, so that their characters can be checked."
        FAMILY_NOT_CARRIED "family-not-carried" Note "14496-18 5.2.3"
            "Each family that the subtitles name is the name of a carried font."
        FONT_UNUSED "font-unused" Note "14496-18 5.2.3"
            "Each carried font serves some subtitle."
    }
}
