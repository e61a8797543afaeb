#include "io/clock_time.h"

#include "base/diagnostics.h"
#include "base/strings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/** Advances past a run of digits. Returns true if there were one to four. */
static bool parse_digits(const char **text, long *number) {
    const size_t length = strspn(*text, "0123456789");
    *number = strtol(*text, NULL, 10);
    *text += length;
    return length > 0 && length < 5;
}

/** Advances past the next character if it is one of `characters`, and returns whether it was. */
static bool skip_one_of(const char **text, const char *characters) {
    const bool found = **text && strchr(characters, **text);
    *text += found;
    return found;
}

/** The parts of a timestamp as written, before their ranges are checked. */
typedef struct {
    int date_count;
    long date[3];     /**< the date's numbers, in the order written */
    long named_month; /**< from 1; 0 if the month has no name */
    bool has_dots;    /**< between the date's numbers */
    int field_count;
    long fields[3]; /**< h:m:s, h:m or m:s */
    double total;   /**< of the fields and the fraction, in units of the last field */
    char half_day;  /**< 'a' for AM, 'p' for PM, or else 0 */
    long zone_sign, zone_hours, zone_minutes;
} Timestamp;

/** The number, from 1, of the name that a word of three or more letters begins; or else 0. */
static int find_name(const char *const *names, int count, const char *word, size_t length) {
    for (int i = 0; i < count && length >= 3; i++) {
        if (string_ncompare_nocase(names[i], word, length) == 0) {
            return i + 1;
        }
    }
    return 0;
}

/**
 * Reads a month, a weekday, AM or PM, or a zone's abbreviation. The abbreviation is ignored, since
 * only the differences between a log's times matter.
 */
static bool parse_word(const char **text, Timestamp *stamp) {
    static const char *const MONTHS[] = {"January",   "February", "March",    "April",
                                         "May",       "June",     "July",     "August",
                                         "September", "October",  "November", "December"};
    static const char *const WEEKDAYS[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                           "Friday", "Saturday", "Sunday"};
    const char *word = *text;
    while (isalpha((unsigned char)**text)) {
        ++*text;
    }
    const size_t length = (size_t)(*text - word);
    const int month = find_name(MONTHS, 12, word, length);
    const bool is_after_time = stamp->field_count > 0;
    if (length == 2 && is_after_time && strchr("aApP", word[0]) &&
        tolower((unsigned char)word[1]) == 'm') {
        stamp->half_day = (char)tolower((unsigned char)word[0]);
        return true;
    }
    stamp->named_month = month ? month : stamp->named_month;
    const bool is_zone = is_after_time && length <= 4 &&
                         strspn(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == length &&
                         strchr("CTZ", word[length - 1]);
    return month || is_zone || find_name(WEEKDAYS, 7, word, length) ||
           (length == 1 && *word == 'T');
}

/** Parses "±hh", "±hhmm" or "±hh:mm". */
static bool parse_zone(const char **text, Timestamp *stamp) {
    stamp->zone_sign = *(*text)++ == '-' ? -1 : 1;
    TRY(parse_digits(text, &stamp->zone_hours));
    if (!(skip_one_of(text, ":") && parse_digits(text, &stamp->zone_minutes)) &&
        stamp->zone_hours >= 100) {
        stamp->zone_minutes = stamp->zone_hours % 100;
        stamp->zone_hours /= 100;
    }
    return true;
}

static bool parse_time_of_day(const char **text, Timestamp *stamp) {
    TRY(stamp->field_count == 0);
    do {
        long *field = &stamp->fields[stamp->field_count++];
        TRY(parse_digits(text, field));
        stamp->total = 60 * stamp->total + (double)*field;
    } while (stamp->field_count < 3 && skip_one_of(text, ":"));
    double digit_weight = skip_one_of(text, ".,") ? 0.1 : 0;
    for (; digit_weight > 0 && isdigit((unsigned char)**text); ++*text) {
        stamp->total += digit_weight * (**text - '0');
        digit_weight /= 10;
    }
    return true;
}

static bool parse_part(const char **text, Timestamp *stamp) {
    if (isalpha((unsigned char)**text)) {
        return parse_word(text, stamp);
    }
    if (isdigit((unsigned char)**text)) {
        return (*text)[strspn(*text, "0123456789")] == ':'
                   ? parse_time_of_day(text, stamp)
                   : stamp->date_count < 3 && parse_digits(text, &stamp->date[stamp->date_count++]);
    }
    if (stamp->field_count > 0 && strchr("+-", **text)) {
        return parse_zone(text, stamp);
    }
    stamp->has_dots |= **text == '.';
    return skip_one_of(text, stamp->date_count > 0 || stamp->named_month ? " -/.,_" : " ,");
}

static bool parse_timestamp(const char *text, Timestamp *stamp) {
    TRY(strchr(text, ':'));
    *stamp = (Timestamp){0};
    while (*text) {
        TRY(parse_part(&text, stamp));
    }
    return stamp->field_count >= 2 &&
           (stamp->named_month ? stamp->date_count == 2 : stamp->date_count % 3 == 0);
}

/** Writes the year, month and day. Returns false if there is no date, or its order is unknown. */
static bool order_date(const Timestamp *stamp, long date[3]) {
    const long *given = stamp->date;
    const bool year_is_first = given[0] > 1000;
    const int last = stamp->date_count - 1;
    TRY(stamp->named_month || (stamp->date_count == 3 && (year_is_first || stamp->has_dots)));
    date[0] = given[year_is_first ? 0 : last];
    date[0] += date[0] < 100 ? 2000 : 0;
    date[1] = stamp->named_month ? stamp->named_month : given[1];
    date[2] = given[year_is_first ? last : 0];
    return true;
}

static bool date_exists(const long date[3]) {
    static const int DAYS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool is_leap_year = date[0] % 4 == 0 && (date[0] % 100 != 0 || date[0] % 400 == 0);
    return date[1] >= 1 && date[1] <= 12 && date[2] >= 1 &&
           date[2] <= DAYS[date[1] - 1] + (date[1] == 2 && is_leap_year);
}

static bool is_time_of_day(const Timestamp *stamp) {
    return stamp->date_count > 0 || stamp->half_day;
}

/** Second 60 is allowed anywhere: it is a leap second, or 59.96 as a logger rounds it. */
static bool is_in_range(const Timestamp *stamp) {
    const long *fields = stamp->fields;
    TRY(stamp->zone_hours < 24 && stamp->zone_minutes < 60);
    if (!is_time_of_day(stamp) && stamp->field_count == 2) {
        return fields[1] <= 60;
    }
    TRY(fields[1] < 60 && fields[2] <= 60 && (!stamp->half_day || fields[0] <= 12));
    const bool is_end_of_day = stamp->total == 24 * 60 * (stamp->field_count == 3 ? 60 : 1);
    return !is_time_of_day(stamp) || fields[0] < 24 || is_end_of_day;
}

/**
 * Seconds from 1970 to midnight UTC at the start of a date. Years are counted from March, so that a
 * leap day comes last.
 */
static double calendar_date_s(int year, int month, int day) {
    enum { DAYS_FROM_MARCH_0_TO_1970 = 719468 };
    const int years = year - (month <= 2);
    const int months = (month + 9) % 12;
    const int days =
        365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + day - 1;
    return 86400.0 * (days - DAYS_FROM_MARCH_0_TO_1970);
}

bool clock_time_has_syntax(const char *text) {
    Timestamp stamp;
    return parse_timestamp(text, &stamp);
}

bool clock_time_parse(const char *text, double *seconds) {
    Timestamp stamp;
    long date[3];
    TRY(parse_timestamp(text, &stamp) && is_in_range(&stamp));
    const bool has_date = order_date(&stamp, date);
    TRY(!has_date || date_exists(date));
    const long half_days = stamp.half_day ? (stamp.half_day == 'p') - (stamp.fields[0] == 12) : 0;
    const long zone_s = stamp.zone_sign * (3600 * stamp.zone_hours + 60 * stamp.zone_minutes);
    *seconds = (has_date ? calendar_date_s((int)date[0], (int)date[1], (int)date[2]) : 0) +
               stamp.total * (stamp.field_count == 2 && is_time_of_day(&stamp) ? 60 : 1) +
               (double)(12L * 3600 * half_days - zone_s);
    return true;
}
