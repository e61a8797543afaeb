/*
 * Finds the spectra in a sound level meter's table. Such a table has one row or column of band
 * labels, and rows or columns of levels beside it, among titles, settings and broadband totals.
 */
#pragma once

#include "base/arena.h"
#include "sound/basic/weighting_names.h"

/** The third-octave bands from 0.5 Hz to 100 kHz. */
enum { MAX_TABLE_BANDS = 54 };

/** One row or column of levels. */
typedef struct {
    const char *name; /**< the text that labels the levels, such as "LZeq"; may be "" */
    int per_octave;   /**< 1 or 3 */
    int count;
    const int *thirds;       /**< each band, in third octaves from 1 kHz */
    const double *levels_db; /**< NAN where the table has no value */
    BandWeighting weighting; /**< as the name states it */
    bool is_logged;          /**< the row has a time stamp */
    double total_a_db;       /**< the A-weighted broadband level beside the bands, or NAN */
    const char *bad_cell;    /**< a cell among the levels that is no level, or NULL */
    int bad_line;
} TableSpectrum;

typedef struct {
    int count;
    const TableSpectrum *spectra;
    /** A title, unit or setting that names A- or C-weighting, but is no total's label; or NULL. */
    const char *weighting_note;
} BandTable;

/** Reads the file into `arena`. Fails unless it has levels in at least three adjacent bands. */
bool band_table_read(Arena *arena, const char *path, BandTable *table);
