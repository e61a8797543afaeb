#include "io/escape.h"

#include "io/text_file.h"

#include <nettle/base64.h>
#include <string.h>

void writer_html(TextWriter *writer, const char *text) {
    for (const char *c = text; *c; c++) {
        if (strchr("<>&\"'", *c)) {
            writer_print(writer, "&#%d;", *c);
        } else {
            writer_bytes(writer, c, 1);
        }
    }
}

void writer_json_string(TextWriter *writer, const char *text) {
    writer_text(writer, "\"");
    for (const char *c = text; *c; c++) {
        if ((unsigned char)*c < ' ' || strchr("<>&\"\\", *c)) {
            writer_print(writer, "\\u%04x", (unsigned)*c);
        } else {
            writer_bytes(writer, c, 1);
        }
    }
    writer_text(writer, "\"");
}

void writer_base64(TextWriter *writer, const void *bytes, size_t size) {
    enum { BLOCK_BYTES = 3 * 1024 }; // a multiple of 3, so that only the last block is padded
    for (size_t done = 0; done < size; done += BLOCK_BYTES) {
        char text[BASE64_ENCODE_RAW_LENGTH(BLOCK_BYTES)];
        const size_t count = size - done < BLOCK_BYTES ? size - done : BLOCK_BYTES;
        base64_encode_raw(text, count, (const uint8_t *)bytes + done);
        writer_bytes(writer, text, BASE64_ENCODE_RAW_LENGTH(count));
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

char *printable_text(Arena *arena, const char *text) {
    const size_t length = strlen(text);
    char *copy = arena_alloc(arena, 4 * length + 4, 1);
    if (!copy) {
        return NULL;
    }
    text_truncate(text, (int)length, copy);
    for (char *c = copy; *c; c++) {
        if (strncmp(c, "\xEF\xBF\xBE", 3) == 0 || strncmp(c, "\xEF\xBF\xBF", 3) == 0) {
            memset(c, '?', 3); // XML forbids U+FFFE and U+FFFF
        } else if ((unsigned char)*c < ' ' && *c != '\n') {
            *c = '?';
        }
    }
    return copy;
}

bool writer_json_text_member(Arena *arena, TextWriter *writer, const char *name, const char *text) {
    const char *printable = printable_text(arena, text);
    TRY(printable);
    writer_print(writer, "\"%s\": ", name);
    writer_json_string(writer, printable);
    writer_text(writer, ", ");
    return true;
}
