#include "sound/basic/band_file.h"

#include "base/numbers.h"
#include "sound/basic/band_table.h"

#include <stdlib.h>
#include <string.h>

enum { LISTED_SPECTRA = 8 };

typedef struct {
    const char *path;
    const cJSON *spectrum;
    int weighting;
} BandFileKeys;

/** The spectra of a table that are still in question. */
typedef struct {
    const Reader *reader;
    const cJSON *node;
    BandFileKeys keys;
    BandTable table;
    const TableSpectrum **chosen;
    int count;
} Choice;

static const char *const WEIGHTINGS[] = {
    [BAND_WEIGHTING_Z] = "Z", [BAND_WEIGHTING_A] = "A", [BAND_WEIGHTING_C] = "C"};

/** Keeps the spectra that pass a test, if any does. Returns whether any did. */
static bool prefer(Choice *choice, bool (*passes)(const TableSpectrum *, const void *),
                   const void *argument) {
    int count = 0;
    for (int i = 0; i < choice->count; i++) {
        if (passes(choice->chosen[i], argument)) {
            choice->chosen[count++] = choice->chosen[i];
        }
    }
    choice->count = count ? count : choice->count;
    return count > 0;
}

static bool has_bandwidth(const TableSpectrum *spectrum, const void *bands) {
    return spectrum->per_octave == ((const Bands *)bands)->per_octave;
}

static bool is_named(const TableSpectrum *spectrum, const void *name) {
    return word_equals(spectrum->name, name);
}

static bool name_contains(const TableSpectrum *spectrum, const void *part) {
    return string_find_nocase(spectrum->name, part) != NULL;
}

/** Whether the name has "eq" as in Leq, LZeq and L_eq, and not as in "equipment". */
static bool is_equivalent_level(const TableSpectrum *spectrum, const void *unused) {
    (void)unused;
    const char *eq = string_find_nocase(spectrum->name, "eq");
    return eq && eq[2] != 'u' && eq[2] != 'U';
}

static bool is_unweighted(const TableSpectrum *spectrum, const void *unused) {
    (void)unused;
    return spectrum->weighting == BAND_WEIGHTING_Z;
}

static bool is_logged(const TableSpectrum *spectrum, const void *unused) {
    (void)unused;
    return spectrum->is_logged;
}

static bool fail_to_choose(const Choice *choice, const char *problem) {
    char names[MESSAGE_SIZE / 2] = "";
    for (int i = 0; i < lesser_count(choice->count, LISTED_SPECTRA); i++) {
        string_append(names, sizeof names, "%s%d \"%s\"", i ? ", " : "",
                      (int)(choice->chosen[i] - choice->table.spectra) + 1,
                      choice->chosen[i]->name);
    }
    return FAIL_AT(choice->reader, choice->node,
                   "%s: %s; set \"spectrum\" to a number or name: %s%s", choice->keys.path, problem,
                   names, choice->count > LISTED_SPECTRA ? ", ..." : "");
}

static bool apply_users_choice(Choice *choice) {
    const cJSON *wanted = choice->keys.spectrum;
    if (cJSON_IsNumber(wanted) && wanted->valuedouble >= 1 &&
        wanted->valuedouble <= choice->count && wanted->valuedouble == floor(wanted->valuedouble)) {
        choice->chosen[0] = choice->chosen[(int)wanted->valuedouble - 1];
        choice->count = 1;
        return true;
    }
    return (cJSON_IsString(wanted) && (prefer(choice, is_named, wanted->valuestring) ||
                                       prefer(choice, name_contains, wanted->valuestring))) ||
           fail_to_choose(choice, "the table has no such spectrum");
}

/** A name without the digits and marks of a time stamp. Returns its next letter. */
static const char *skip_stamp(const char *name) {
    return name + strspn(name, "0123456789 :.,/-+T");
}

/** Whether the spectra are the rows of a log of one quantity. */
static bool is_one_log(const Choice *choice) {
    const TableSpectrum *first = choice->chosen[0];
    for (int i = 0; i < choice->count; i++) {
        const TableSpectrum *other = choice->chosen[i];
        TRY(other->is_logged && other->thirds == first->thirds &&
            strcmp(skip_stamp(other->name), skip_stamp(first->name)) == 0);
    }
    return true;
}

static bool choose(Choice *choice, const Bands *bands) {
    TRY(!choice->keys.spectrum || apply_users_choice(choice));
    TRY(prefer(choice, has_bandwidth, bands) ||
        FAIL_AT(choice->reader, choice->node, "%s: the table has %s bands; give it as \"%s\"",
                choice->keys.path, bands->per_octave == 1 ? "third-octave" : "octave",
                bands->per_octave == 1 ? "third_octaves" : "octaves"));
    if (prefer(choice, is_equivalent_level, NULL)) {
        prefer(choice, is_unweighted, NULL);
    }
    prefer(choice, is_logged, NULL);
    TRY(choice->count == 1 || is_one_log(choice) ||
        fail_to_choose(choice, "the table has several spectra"));
    if (choice->count > 1) {
        reader_warn(choice->reader, choice->node,
                    "%s: the energy mean of %d logged spectra is used; set \"spectrum\" to a "
                    "number to take one",
                    choice->keys.path, choice->count);
    }
    for (int i = 0; i < choice->count; i++) {
        const TableSpectrum *spectrum = choice->chosen[i];
        TRY(!spectrum->bad_cell ||
            FAIL_AT(
                choice->reader, choice->node,
                "%s:%d: \"%s\" is not a level of up to 200 dB; correct it, or leave the cell empty",
                choice->keys.path, spectrum->bad_line, spectrum->bad_cell));
    }
    return true;
}

static double centre_hz(int third) {
    return 1000 * pow(10, third / 10.0);
}

/** The power gain of a weighting, with the poles and the normalisation of IEC 61672-1. */
static double weighting_gain(BandWeighting weighting, double hz) {
    if (weighting == BAND_WEIGHTING_C) {
        return square(gain_from_db(0.0619) /
                      ((1 + square(20.598997 / hz)) * (1 + square(hz / 12194.217))));
    }
    return weighting == BAND_WEIGHTING_A ? a_weighting(hz) : 1;
}

/** Whether the bands add up to the table's A-weighted total as they are, and not once weighted. */
static bool adds_up_to_total_a(const TableSpectrum *spectrum) {
    double plain = 0;
    double weighted = 0;
    for (int i = 0; i < spectrum->count; i++) {
        const double power = greater(power_from_level(spectrum->levels_db[i]), 0);
        plain += power;
        weighted += power * a_weighting(centre_hz(spectrum->thirds[i]));
    }
    return fabs(level_from_power(plain) - spectrum->total_a_db) < 0.2 &&
           fabs(level_from_power(weighted) - spectrum->total_a_db) > 0.5;
}

/** A weighting that is named away from the levels may be that of the broadband values alone. */
static bool resolve_weighting(const Choice *choice, BandWeighting *weighting) {
    static const char CURE[] =
        "set \"weighting\" to that of the bands: \"A\", \"C\", or \"Z\" for none";
    const TableSpectrum *spectrum = choice->chosen[0];
    *weighting = choice->keys.weighting == BAND_WEIGHTING_UNSTATED
                     ? spectrum->weighting
                     : (BandWeighting)choice->keys.weighting;
    if (*weighting != BAND_WEIGHTING_UNSTATED) {
        return true;
    }
    TRY(!choice->table.weighting_note ||
        FAIL_AT(choice->reader, choice->node, "%s: \"%s\" suggests that the bands are weighted; %s",
                choice->keys.path, choice->table.weighting_note, CURE));
    return !adds_up_to_total_a(spectrum) ||
           FAIL_AT(
               choice->reader, choice->node,
               "%s: the bands add up to the A-weighted total, so they seem to be A-weighted; %s",
               choice->keys.path, CURE);
}

/** The energy mean of one band over the chosen spectra that have a level for it, or 0. */
static double mean_power_pa2(const Choice *choice, int band) {
    double sum = 0;
    int count = 0;
    for (int i = 0; i < choice->count; i++) {
        const double level_db = choice->chosen[i]->levels_db[band];
        sum += isnan(level_db) ? 0 : power_from_level(level_db);
        count += !isnan(level_db);
    }
    return count ? sum / count : 0;
}

/** Fails if no band has power, and warns of a silent band between others. */
static bool check_coverage(const Choice *choice, const Bands *bands) {
    int last = -1;
    for (int band = 0; band < MAX_BANDS; band++) {
        if (bands->power_pa2[band] > 0 && last >= 0 && band > last + 1) {
            reader_warn(choice->reader, choice->node,
                        "%s: there is no level between the bands at about %.0f and %.0f Hz, so the "
                        "noise is silent there; add the missing levels",
                        choice->keys.path, band_centre_hz(bands, last),
                        band_centre_hz(bands, band));
        }
        last = bands->power_pa2[band] > 0 ? band : last;
    }
    return last >= 0 || FAIL_AT(choice->reader, choice->node,
                                "%s: no band from %g to %d Hz has a level; add some",
                                choice->keys.path, LOWEST_BAND_HZ, HIGHEST_BAND_HZ);
}

static bool fill_bands(const Choice *choice, BandWeighting weighting, Bands *bands) {
    const TableSpectrum *first = choice->chosen[0];
    bool is_cut = false;
    for (int i = 0; i < first->count; i++) {
        const double hz = centre_hz(first->thirds[i]);
        const double power_pa2 = mean_power_pa2(choice, i) / weighting_gain(weighting, hz);
        TRY(bands->per_octave == 3 || first->thirds[i] % 3 == 0 ||
            FAIL_AT(choice->reader, choice->node,
                    "%s: %.0f Hz is not the centre of an octave band; correct it",
                    choice->keys.path, hz));
        if (hz < LOWEST_BAND_HZ || hz > 1.01 * HIGHEST_BAND_HZ) {
            is_cut |= power_pa2 > 0;
        } else {
            bands->power_pa2[band_nearest(bands, hz)] = power_pa2;
        }
    }
    if (is_cut) {
        reader_warn(choice->reader, choice->node, "%s: the bands outside %g to %d Hz are left out",
                    choice->keys.path, LOWEST_BAND_HZ, HIGHEST_BAND_HZ);
    }
    return check_coverage(choice, bands);
}

bool band_file_read(Reader *reader, const cJSON *node, Bands *bands) {
    Choice choice = {reader, node, {.weighting = BAND_WEIGHTING_UNSTATED}};
    BandWeighting weighting = BAND_WEIGHTING_Z;
    TRY(read_object(reader, &BAND_FILE_TYPE, node, &choice.keys));
    TRY(band_table_read(reader->scratch, choice.keys.path, &choice.table) ||
        FAIL_LOCATED(reader, node));
    TRY(choice.chosen = arena_alloc(reader->scratch, (size_t)choice.table.count, sizeof(void *)));
    for (; choice.count < choice.table.count; choice.count++) {
        choice.chosen[choice.count] = &choice.table.spectra[choice.count];
    }
    return choose(&choice, bands) && resolve_weighting(&choice, &weighting) &&
           fill_bands(&choice, weighting, bands);
}

static const Type WEIGHTING_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(WEIGHTINGS)};
static const Type *const SPECTRUM_FORMS[] = {&TEXT_TYPE, &INTEGER_TYPE, NULL};
static const Type SPECTRUM_TYPE = {.kind = KIND_FORMS, .forms = SPECTRUM_FORMS, .deferred = true};

static const Key BAND_FILE_KEYS[] = {
    {"file", &FILE_TYPE, offsetof(BandFileKeys, path), REQUIRED, 0, 0, NULL,
     "A sound level meter's table, with the bands in rows or across columns."},
    {"spectrum", &SPECTRUM_TYPE, offsetof(BandFileKeys, spectrum), NULL, 0, 0, NULL,
     "Which of several spectra to take: a part of its name, or its number from 1. Default: the "
     "equivalent level, and the energy mean of a log."},
    {"weighting", &WEIGHTING_TYPE, offsetof(BandFileKeys, weighting), NULL, 0, 0, NULL,
     "The frequency weighting of the table's bands, which is removed. Default: as the spectrum's "
     "name states, or else `Z`."},
    {0},
};

const Type BAND_FILE_TYPE = {.kind = KIND_OBJECT,
                             .name = "band_file",
                             .help =
                                 "The band levels of a noise, from a sound level meter's table.",
                             .keys = BAND_FILE_KEYS};
