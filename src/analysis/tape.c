#include "analysis/tape.h"

#include "base/numbers.h"

#include <string.h>

/** A constant offset is no sound, but would count as the loudest band. */
#define OFFSET_BELOW_HZ 2.0

enum { LEAST_READ = 16384 };

bool tape_open(Arena *arena, const char *path, Tape *tape) {
    *tape = (Tape){0};
    TRY(audio_in_open(arena, path, &tape->in));
    tape->sample_rate = audio_in_sample_rate(tape->in);
    return true;
}

bool tape_set_reach(Arena *arena, Tape *tape, int reach) {
    tape->reach = reach;
    tape->capacity = 4 * reach + LEAST_READ;
    TRY_ALLOC(arena, tape->samples, tape->capacity);
    return true;
}

static void remove_offset(Tape *tape, float *samples, int count) {
    if (tape->loaded == 0) {
        for (int i = 0; i < count; i++) {
            tape->offset += (double)samples[i] / count;
        }
    }
    const double pull = 2 * PI * OFFSET_BELOW_HZ / tape->sample_rate;
    for (int i = 0; i < count; i++) {
        const double step = pull * (samples[i] - tape->offset);
        samples[i] = (float)(samples[i] - tape->offset - step / 2);
        tape->offset += step;
    }
}

bool tape_wind(Tape *tape, int64_t place, Report *report) {
    while (!tape->ended && tape->loaded <= place + tape->reach) {
        const int64_t kept = lesser_count(tape->loaded - tape->first, 2 * (int64_t)tape->reach + 1);
        memmove(tape->samples, tape->samples + (tape->loaded - kept - tape->first),
                (size_t)kept * sizeof(float));
        tape->first = tape->loaded - kept;
        const int wanted = tape->capacity - (int)kept;
        int got = 0;
        TRY(audio_in_read(tape->in, tape->samples + kept, wanted, &got, report));
        remove_offset(tape, tape->samples + kept, got);
        tape->loaded += got;
        tape->ended = got < wanted;
    }
    return true;
}

void tape_copy(const Tape *tape, int64_t first, int count, float *samples) {
    if (first >= 0 && first + count <= tape->loaded) {
        memcpy(samples, tape->samples + (first - tape->first), (size_t)count * sizeof(float));
        return;
    }
    const int64_t period = 2 * tape->loaded;
    for (int i = 0; i < count; i++) {
        const int64_t within = first + i - floor_divide(first + i, period) * period;
        samples[i] = tape->samples[lesser_count(within, period - 1 - within) - tape->first];
    }
}
