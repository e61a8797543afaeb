/* Run by the build: unpack_sofa SOFA BLOB SOURCE writes the set's bytes, and C that links them. */
#include "spatial/sofa.h"

#include <stdio.h>

static bool write_blob(const Hrirs *hrirs, const char *path) {
    FILE *file = fopen(path, "wbe");
    TRY(file);
    const Hrirs header = {hrirs->count, hrirs->taps, hrirs->sample_rate, NULL, NULL};
    const size_t count = (size_t)hrirs->count;
    fwrite(&header, sizeof header, 1, file);
    fwrite(hrirs->measurements, sizeof(Measurement), count, file);
    fwrite(hrirs->responses, 2 * (size_t)hrirs->taps * sizeof(float), count, file);
    const bool ok = !ferror(file);
    return fclose(file) == 0 && ok;
}

static bool write_source(const char *blob_path, const char *path) {
    FILE *file = fopen(path, "we");
    TRY(file);
    fprintf(file,
            "__asm__(\".pushsection .rodata; .balign 64; .globl UNPACKED_SOFA; "
            ".hidden UNPACKED_SOFA; UNPACKED_SOFA: .incbin \\\"%s\\\"; .popsection\");\n",
            blob_path);
    return fclose(file) == 0;
}

int main(int count, char **words) {
    Report report = {.message = "usage: unpack_sofa SOFA BLOB SOURCE, with room on the disk"};
    Arena arena = {.report = &report};
    Hrirs hrirs;
    const bool ok = count == 4 && sofa_load(&arena, words[1], &hrirs) &&
                    write_blob(&hrirs, words[2]) && write_source(words[2], words[3]);
    arena_free(&arena);
    if (!ok) {
        fprintf(stderr, "%s\n", report.message);
    }
    return !ok;
}
