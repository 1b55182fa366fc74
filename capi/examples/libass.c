/* Hands a movie's fonts to libass, and draws one frame of subtitles as a PGM image.
 *
 *   cc libass.c -o libass $(pkg-config --cflags --libs fontmux libass)
 *   ./libass out.mp4 samples/clip.ass 4500 frame.pgm
 */
#include <ass/ass.h>
#include <fontmux.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 640, HEIGHT = 360 };

static unsigned char frame[HEIGHT][WIDTH];

/* libass copies each font, so the session may move on or close afterwards. */
static int add_fonts(ASS_Library *library, const char *movie, uint64_t time_ms) {
    FontmuxSession *session;
    if (fontmux_open_path(movie, &session) != FONTMUX_STATUS_OK || fontmux_seek(session, time_ms, NULL) != FONTMUX_STATUS_OK) {
        fprintf(stderr, "%s\n", fontmux_last_error());
        fontmux_close(session);
        return 0;
    }
    for (size_t index = 0; index < fontmux_font_count(session); index++) {
        const char *name;
        const uint8_t *data;
        size_t length;
        if (fontmux_font_info(session, index, &name, NULL, NULL) == FONTMUX_STATUS_OK &&
            fontmux_font_data(session, index, &data, &length) == FONTMUX_STATUS_OK) {
            ass_add_font(library, name, (const char *)data, (int)length);
        } else {
            fprintf(stderr, "skipped a font: %s\n", fontmux_last_error());
        }
    }
    fontmux_close(session);
    return 1;
}

/* Returns the number of pixels that the text's fill covers. */
static long blend(const ASS_Image *image) {
    long covered = 0;
    for (; image; image = image->next) {
        for (int y = 0; y < image->h && image->type == IMAGE_TYPE_CHARACTER; y++) {
            for (int x = 0; x < image->w; x++) {
                unsigned char alpha = image->bitmap[y * image->stride + x];
                frame[image->dst_y + y][image->dst_x + x] |= alpha;
                covered += alpha > 0;
            }
        }
    }
    return covered;
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fprintf(stderr, "usage: %s MOVIE SUBTITLES.ass MILLISECONDS OUT.pgm\n", argv[0]);
        return 2;
    }
    long long time_ms = atoll(argv[3]);
    long covered = 0;
    ASS_Library *library = ass_library_init();
    ASS_Track *track = ass_read_file(library, argv[2], NULL);
    if (track && add_fonts(library, argv[1], (uint64_t)time_ms)) {
        ASS_Renderer *renderer = ass_renderer_init(library);
        ass_set_frame_size(renderer, WIDTH, HEIGHT);
        /* Without a provider of installed fonts, whatever is drawn comes from the movie. */
        ass_set_fonts(renderer, NULL, NULL, ASS_FONTPROVIDER_NONE, NULL, 0);
        covered = blend(ass_render_frame(renderer, track, time_ms, NULL));
        ass_renderer_done(renderer);
    }
    ass_free_track(track);
    ass_library_done(library);

    FILE *out = covered > 0 ? fopen(argv[4], "wb") : NULL;
    if (!out) {
        fprintf(stderr, "%s\n", covered > 0 ? "cannot write the frame" : "nothing was drawn");
        return 1;
    }
    fprintf(out, "P5 %d %d 255\n", WIDTH, HEIGHT);
    fwrite(frame, 1, sizeof frame, out);
    printf("drew %ld pixels\n", covered);
    return fclose(out) != 0;
}
