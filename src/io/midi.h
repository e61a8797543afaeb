/* The notes of a Standard MIDI File. */
#pragma once

#include "base/arena.h"

typedef struct {
    double start_s, length_s, number, velocity;
} Note;

typedef struct {
    int count;
    const Note *notes;
} Notes;

/** Follows tempo and the sustain pedal, and leaves out the drums. There is at least one note. */
bool midi_read(Arena *arena, const char *path, Notes *notes);
