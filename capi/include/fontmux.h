/* The C API of fontmux. Generated from capi/src; `UPDATE=1 cargo test -p fontmux-capi` writes it again.
 *
 * Ownership: a session is the only thing to free, with fontmux_close(). Whatever you pass in is copied,
 * or used only during the call. Names and bytes that come out belong to the session, and stay valid
 * until the next fontmux_seek(), fontmux_feed() or fontmux_close() on it. Font indices last as long.
 *
 * Threads: use a session from one thread at a time. No call panics or unwinds into C. */

#ifndef FONTMUX_H
#define FONTMUX_H

#include <stddef.h>
#include <stdint.h>

// The configuration is the payload of an `fntC` box.
#define FONTMUX_CONFIG_FNTC 0

// The configuration is the payload of a DecoderSpecificInfo.
#define FONTMUX_CONFIG_DECODER_SPECIFIC_INFO 1

// How a call ended. After a failure, `fontmux_last_error` says why.
typedef enum {
  // It worked.
  FONTMUX_STATUS_OK = 0,
  // Reading failed.
  FONTMUX_STATUS_IO = 1,
  // The data is damaged, or is no MP4 file.
  FONTMUX_STATUS_MALFORMED = 2,
  // The data uses something that the library does not handle.
  FONTMUX_STATUS_UNSUPPORTED = 3,
  // The data is larger than the library's limits.
  FONTMUX_STATUS_LIMIT = 4,
  // An argument is null, out of range or badly spelt.
  FONTMUX_STATUS_INVALID_ARGUMENT = 5,
  // No font matches, or none has the character.
  FONTMUX_STATUS_NOT_FOUND = 6,
  // The library has a bug. The session should be closed.
  FONTMUX_STATUS_INTERNAL = 7,
} FontmuxStatus;

// A movie's fonts, as they stand at one time.
typedef struct FontmuxSession FontmuxSession;

// Reads up to `length` bytes at `offset` into `buffer`. Returns how many it read, or a negative number on failure.
typedef int64_t (*FontmuxRead)(void *user, uint64_t offset, uint8_t *buffer, size_t length);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Reads the font tracks of a file, and none of its other media. The session stands at time 0.
// On failure `*out` is null.
//
// # Safety
// `path` is a string (UTF-8 on Windows), and `out` may be written.
FontmuxStatus fontmux_open_path(const char *path, FontmuxSession **out);

// As `fontmux_open_path`, for a movie of `size` bytes behind a callback, which is called only before this returns.
//
// # Safety
// `read` keeps to its contract when it is given `user`, and `out` may be written.
FontmuxStatus fontmux_open_callback(FontmuxRead read,
                                    void *user,
                                    uint64_t size,
                                    FontmuxSession **out);

// Makes a session without fonts, for `fontmux_feed`.
//
// # Safety
// `out` may be written.
FontmuxStatus fontmux_open_empty(FontmuxSession **out);

// Frees a session and all that came out of it. Null is ignored.
//
// # Safety
// `session` is open, and is not used again.
void fontmux_close(FontmuxSession *session);

// Adds one sample from the player's own demuxer. It counts from the next `fontmux_seek` on, and feeding
// it again does no harm. `config_kind` is a `FONTMUX_CONFIG_` value.
//
// # Safety
// `session` is open, and each pointer has its length in bytes.
FontmuxStatus fontmux_feed(FontmuxSession *session,
                           uint32_t track,
                           uint32_t config_kind,
                           const uint8_t *config,
                           size_t config_length,
                           uint64_t time_ms,
                           const uint8_t *sample,
                           size_t sample_length);

// Moves forwards or backwards to a time. It is cheap enough for every frame. `changed`, which may be
// null, gets the number of fonts that came, went or changed.
//
// # Safety
// `session` is open, and `changed` is null or may be written.
FontmuxStatus fontmux_seek(FontmuxSession *session,
                           uint64_t time_ms,
                           size_t *changed);

// The number of fonts that exist now; 0 for a null session.
//
// # Safety
// `session` is null or open.
size_t fontmux_font_count(const FontmuxSession *session);

// A font's `fontName` in UTF-8, its track, and a version that is higher than all earlier ones each time
// that a font comes or changes. Any of the three may be null.
//
// # Safety
// `session` is open, and the other pointers are null or may be written.
FontmuxStatus fontmux_font_info(FontmuxSession *session,
                                size_t index,
                                const char **name,
                                uint32_t *track,
                                uint64_t *version);

// A font as one TTF, OTF or TTC file that answers to its `fontName`: decompressed, with its extensions
// merged. A composite font or a private payload is `FONTMUX_STATUS_UNSUPPORTED`.
//
// # Safety
// `session` is open, and the other pointers are null or may be written.
FontmuxStatus fontmux_font_data(FontmuxSession *session,
                                size_t index,
                                const uint8_t **data,
                                size_t *length);

// Finds the font that a reference such as `Name; track:4; FSID:1` means. If `code_point` is not 0, it
// finds the font that draws that character: the same one, or a component of a composite font.
//
// # Safety
// `session` is open, `reference` is a string, and `index` is null or may be written.
FontmuxStatus fontmux_find(FontmuxSession *session,
                           const char *reference,
                           uint32_t code_point,
                           size_t *index);

// The text of a fault that opening passed over, counted from 0; null after the last. It is valid until `fontmux_close`.
//
// # Safety
// `session` is null or open.
const char *fontmux_damage(const FontmuxSession *session,
                           size_t index);

// The text of this thread's last failure, in UTF-8; never null. It is valid until the thread's next call that fails.
const char *fontmux_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FONTMUX_H */
