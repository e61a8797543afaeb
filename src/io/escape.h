/*
 * Escaping and encoding, so that a user's text or data is safe in HTML, in JSON and in file names.
 */
#pragma once

#include "io/text_writer.h"

/** Writes text escaped for HTML content or a quoted attribute value. */
void writer_html(TextWriter *writer, const char *text);

/** Writes a JSON string with its quotes, escaped so that it is also safe in an HTML script. */
void writer_json_string(TextWriter *writer, const char *text);

/** Writes `size` bytes in Base64, without line breaks. */
void writer_base64(TextWriter *writer, const void *bytes, size_t size);

/**
 * Replaces with '_', in place, all leading dots, path separators, control characters and characters
 * that Windows forbids. The name then cannot lead out of its folder or hide the file.
 */
void make_file_name_safe(char *name);

/** Writes `"name": "text", ` for a JSON object, with the text as printable_text gives it. */
bool writer_json_text_member(Arena *arena, TextWriter *writer, const char *name, const char *text);

/** Copies text into the arena, with '?' for what a terminal or an XML document cannot hold. */
char *printable_text(Arena *arena, const char *text);
