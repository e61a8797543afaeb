#include "io/pen.h"

#include "io/whole_file.h"

#include <stdio.h>

struct Pen {
    WholeFile *file;
    size_t used;
    char text[1 << 15];
};

bool pen_open(Arena *arena, const char *path, Pen **pen) {
    TRY_ALLOC(arena, *pen, 1);
    return whole_file_open(arena, path, &(*pen)->file);
}

static void flush(Pen *pen) {
    whole_file_write(pen->file, whole_file_size(pen->file), pen->text, pen->used);
    pen->used = 0;
}

void pen_text(Pen *pen, const char *text) {
    for (; *text; text++) {
        if (pen->used == sizeof pen->text) {
            flush(pen);
        }
        pen->text[pen->used++] = *text;
    }
}

void pen_number(Pen *pen, const char *before, int digits, double number) {
    char text[32];
    snprintf(text, sizeof text, "%.*g", digits, number);
    pen_text(pen, before);
    pen_text(pen, text);
}

bool pen_commit(Pen *pen, Report *report) {
    flush(pen);
    return whole_file_commit(pen->file, report);
}
