#include "spatial/sofa.h"

#include <string.h>

#ifdef DEFAULT_SOFA_UNPACKED

/* A Hrirs, then its measurements, then its responses. */
extern const _Alignas(64) unsigned char UNPACKED_SOFA[];

bool sofa_load_default(Arena *arena, Hrirs *hrirs) {
    (void)arena;
    memcpy(hrirs, UNPACKED_SOFA, sizeof *hrirs);
    hrirs->measurements = (const void *)(UNPACKED_SOFA + sizeof *hrirs);
    hrirs->responses = (const void *)(hrirs->measurements + hrirs->count);
    return true;
}

#else // a cross build cannot run the program that unpacks it

bool sofa_load_default(Arena *arena, Hrirs *hrirs) {
    return sofa_load(arena, DEFAULT_SOFA_PATH, hrirs);
}

#endif
