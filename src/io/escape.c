#include "io/escape.h"

#include "io/cells.h"

#include <nettle/base64.h>
#include <string.h>

static bool needs_guard(const char *text) {
    double number = 0;
    text += strspn(text, "'");
    return text[0] && strchr("=+-@\t\r", text[0]) && !cell_number(text, &number);
}

void pen_cell(Pen *pen, const char *text) {
    const bool quoted = text[strcspn(text, ",;|\t\"\n\r")] || (text[0] && strchr(" #%", text[0]));
    pen_text(pen, quoted ? "\"" : "");
    pen_text(pen, needs_guard(text) ? "'" : "");
    for (const char *c = text; *c; c++) {
        pen_bytes(pen, *c == '"' ? "\"\"" : c, *c == '"' ? 2 : 1);
    }
    pen_text(pen, quoted ? "\"" : "");
}

const char *cell_unguarded(const char *cell) {
    return cell + (cell[0] == '\'' && needs_guard(cell));
}

void pen_html(Pen *pen, const char *text) {
    for (const char *c = text; *c; c++) {
        if (strchr("<>&\"'", *c)) {
            pen_print(pen, "&#%d;", *c);
        } else {
            pen_bytes(pen, c, 1);
        }
    }
}

void pen_json(Pen *pen, const char *text) {
    pen_text(pen, "\"");
    for (const char *c = text; *c; c++) {
        if ((unsigned char)*c < ' ' || strchr("<>&\"\\", *c)) {
            pen_print(pen, "\\u%04x", (unsigned)*c);
        } else {
            pen_bytes(pen, c, 1);
        }
    }
    pen_text(pen, "\"");
}

void pen_base64(Pen *pen, const void *bytes, size_t size) {
    enum { AT_ONCE = 3 * 1024 };
    for (size_t done = 0; done < size; done += AT_ONCE) {
        char text[BASE64_ENCODE_RAW_LENGTH(AT_ONCE)];
        const size_t count = size - done < AT_ONCE ? size - done : AT_ONCE;
        base64_encode_raw(text, count, (const uint8_t *)bytes + done);
        pen_bytes(pen, text, BASE64_ENCODE_RAW_LENGTH(count));
    }
}

void make_file_name_safe(char *name) {
    for (char *c = name; *c == '.'; c++) {
        *c = '_';
    }
    for (char *c = name; *c; c++) {
        *c = (char)((unsigned char)*c < ' ' || strchr("/\\<>:\"|?*\x7f", *c) ? '_' : *c);
    }
}
