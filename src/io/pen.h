/* Writes a text file that appears whole or not at all. Errors show at the end. */
#pragma once

#include "base/arena.h"

typedef struct Pen Pen;

bool pen_open(Arena *arena, const char *path, Pen **pen);
void pen_text(Pen *pen, const char *text);

/** `before`, then the number to this many significant digits. */
void pen_number(Pen *pen, const char *before, int digits, double number);

bool pen_commit(Pen *pen, Report *report);
