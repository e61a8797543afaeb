#include "sound/basic/weighting_names.h"

#include "base/diagnostics.h"
#include "base/numbers.h"
#include "base/strings.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/** Whether a word is a level's symbol with this weighting, such as LAeq, LpA, LAFmax or LeqA. */
static bool is_level_symbol(const char *word, char weighting) {
    TRY(strchr(word, weighting) || strchr(word, toupper(weighting)));
    static const char *const FORMS[] = {
        "l%c",     "l%ceq",   "l%cf",   "l%cs",    "l%ce",   "lp%c",    "lw%c",
        "leq%c",   "l%cmax",  "l%cmin", "l%cfeq",  "l%cseq", "l%cfmax", "l%csmax",
        "l%cfmin", "l%csmin", "l%cieq", "l%cpeak", "lp%ceq", "db%c",    "%ceq"};
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        char symbol[16];
        const int before = (int)strcspn(FORMS[i], "%");
        snprintf(symbol, sizeof symbol, "%.*s%c%s", before, FORMS[i], weighting,
                 FORMS[i] + before + 2);
        if (string_compare_nocase(word, symbol) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_weighting_word(const char *word) {
    return string_ncompare_nocase(word, "weight", 6) == 0 || word_equals(word, "wt") ||
           string_find_nocase(word, "bewert");
}

bool names_weighting(const char *text, char weighting) {
    char previous[24] = "";
    for (const char *at = text; *at;) {
        char word[24];
        int length = 0;
        while (isalpha((unsigned char)at[length])) {
            length++;
        }
        snprintf(word, sizeof word, "%.*s", length, at);
        const bool is_letter = length == 1 && tolower((unsigned char)*at) == weighting;
        if (is_level_symbol(word, weighting) ||
            (is_letter && (word_equals(previous, "db") || word_equals(previous, "leq") ||
                           word_equals(previous, "spl") || word_equals(previous, "lp") ||
                           is_weighting_word(previous))) ||
            (is_weighting_word(word) && word_equals(previous, (char[]){weighting, 0}))) {
            return true;
        }
        memcpy(previous, length ? word : previous, length ? strlen(word) + 1 : 0);
        at += length ? length : 1;
    }
    return false;
}

BandWeighting weighting_named(const char *text) {
    if (names_weighting(text, 'z') || string_find_nocase(text, "unweighted") ||
        string_find_nocase(text, "linear") || string_find_nocase(text, "(lin)")) {
        return BAND_WEIGHTING_Z;
    }
    if (names_weighting(text, 'a')) {
        return BAND_WEIGHTING_A;
    }
    return names_weighting(text, 'c') ? BAND_WEIGHTING_C : BAND_WEIGHTING_UNSTATED;
}
