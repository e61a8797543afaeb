#include "io/logs/xml_log.h"

#include "base/list.h"
#include "io/clock_time.h"
#include "io/table/cells.h"

#include <expat.h>
#include <math.h>
#include <string.h>

enum { TIME, FIRST, SECOND, HEIGHT, ID, TYPE, COLUMNS };

typedef struct {
    const char *cells[COLUMNS]; /**< NULL while unknown */
    int line;
} Point;

/** The state that Expat's callbacks share. */
typedef struct {
    XML_Parser parser;
    Arena *arena;
    const char *path;
    bool failed, is_geodetic;
    int skipped_lines;      /**< the blank lines before the text that Expat sees */
    int depth, point_depth; /**< of the current element, and of the <trkpt> around it or else 0 */
    size_t length;          /**< of `text` */
    char text[256];         /**< the current element's text */
    Point point;            /**< in GPX and KML, the one being read; in FCD, the step's time */
    int track_count;
    bool in_track, in_point; /**< in KML: within a <Track>, and within a <Point> */
    size_t next_time,
        next_place; /**< in a KML track: the points that the next <when> and <coord> fill */
    List points;
    List placemarks; /**< of Point: KML's timed points, which count only if it has no track */
} XmlLog;

static int current_line(const XmlLog *log) {
    return log->skipped_lines + (int)XML_GetCurrentLineNumber(log->parser);
}

/** Compares an element's name, without any namespace prefix. */
static bool is_named(const char *name, const char *wanted) {
    const char *colon = strchr(name, ':');
    return strcmp(colon ? colon + 1 : name, wanted) == 0;
}

/** Copies text to the arena, without surrounding white space. Returns NULL for NULL. */
static const char *keep(XmlLog *log, const char *text) {
    char *copy = text ? arena_copy_string(log->arena, text) : NULL;
    log->failed |= text && !copy;
    return copy ? cell_trim(copy) : NULL;
}

static const char *attribute(XmlLog *log, const char **attributes, const char *name) {
    while (attributes[0] && strcmp(attributes[0], name) != 0) {
        attributes += 2;
    }
    return attributes[0] ? keep(log, attributes[1]) : NULL;
}

static void append(XmlLog *log, List *list, const Point *point) {
    log->failed |= !list_append(list, point, log->arena->diagnostics);
}

/** Until a track gives its name, its id is its number. */
static void begin_track(XmlLog *log) {
    log->point = (Point){.line = current_line(log)};
    log->failed |= !(log->point.cells[ID] = arena_format(log->arena, "%d", ++log->track_count));
}

static void add_simulated(XmlLog *log, const char *name, const char **attributes) {
    const Point point = {{log->point.cells[TIME], attribute(log, attributes, "x"),
                          attribute(log, attributes, "y"), attribute(log, attributes, "z"),
                          attribute(log, attributes, "id"),
                          is_named(name, "person") ? "person" : attribute(log, attributes, "type")},
                         current_line(log)};
    append(log, &log->points, &point);
}

static void on_start(void *data, const char *name, const char **attributes) {
    XmlLog *log = data;
    log->length = 0;
    log->depth++;
    if (is_named(name, "vehicle") || is_named(name, "person")) {
        if (!log->is_geodetic && log->point.cells[TIME]) {
            add_simulated(log, name, attributes);
        }
    } else if (is_named(name, "timestep")) {
        log->point.cells[TIME] = attribute(log, attributes, "time");
    } else if (is_named(name, "trk") || is_named(name, "Placemark")) {
        log->is_geodetic = true;
        begin_track(log);
    } else if (is_named(name, "trkpt")) {
        log->is_geodetic = true;
        log->point_depth = log->depth;
        log->point = (Point){{NULL, attribute(log, attributes, "lat"),
                              attribute(log, attributes, "lon"), NULL, log->point.cells[ID]},
                             current_line(log)};
    } else if (is_named(name, "Track")) {
        log->is_geodetic = log->in_track = true;
        log->next_time = log->next_place = log->points.count;
    }
    log->in_point |= is_named(name, "Point");
}

static void on_text(void *data, const char *text, int length) {
    XmlLog *log = data;
    for (int i = 0; i < length && log->length + 1 < sizeof log->text; i++) {
        const bool is_blank = (unsigned char)text[i] <= ' ';
        log->text[log->length] = (char)(is_blank ? ' ' : text[i]);
        log->length += !is_blank || (log->length > 0 && log->text[log->length - 1] != ' ');
    }
}

/** KML gives the longitude, the latitude and the height. An empty element is a gap. */
static void read_coordinates(XmlLog *log, Point *point) {
    static const int ORDER[] = {SECOND, FIRST, HEIGHT};
    char *rest = log->text;
    for (int i = 0; i < 3; i++) {
        char *number = rest + strspn(rest, " ,");
        rest = number + strcspn(number, " ,");
        const bool has_more = *rest != '\0';
        *rest = '\0';
        rest += has_more;
        point->cells[ORDER[i]] = *number || i < 2 ? keep(log, number) : NULL;
    }
}

/** A track lists its times and its places apart, or in turn. Returns NULL if memory ran out. */
static Point *track_point(XmlLog *log, size_t index) {
    if (index >= log->points.count) {
        append(log, &log->points,
               &(Point){.cells[ID] = log->point.cells[ID], .line = current_line(log)});
    }
    return log->failed ? NULL : (Point *)log->points.items + index;
}

static void end_in_track(XmlLog *log, const char *name) {
    const bool is_time = is_named(name, "when");
    Point *point = is_time || is_named(name, "coord")
                       ? track_point(log, is_time ? log->next_time++ : log->next_place++)
                       : NULL;
    if (point && is_time) {
        point->cells[TIME] = keep(log, log->text);
    } else if (point) {
        read_coordinates(log, point);
    }
    log->in_track = !is_named(name, "Track");
}

static void end_in_gpx_point(XmlLog *log, const char *name) {
    if (log->depth == log->point_depth) {
        append(log, &log->points, &log->point);
        log->point_depth = 0;
    } else if (log->depth == log->point_depth + 1 && log->text[0] &&
               (is_named(name, "ele") || is_named(name, "time"))) {
        log->point.cells[is_named(name, "ele") ? HEIGHT : TIME] = keep(log, log->text);
    }
}

static void on_end(void *data, const char *name) {
    XmlLog *log = data;
    Point *point = &log->point;
    log->text[log->length] = '\0';
    if (log->point_depth) {
        end_in_gpx_point(log, name);
    } else if (log->in_track) {
        end_in_track(log, name);
    } else if (is_named(name, "name") && log->text[0]) {
        point->cells[ID] = keep(log, log->text);
    } else if (is_named(name, "when") || is_named(name, "begin")) {
        point->cells[TIME] = keep(log, log->text);
    } else if (is_named(name, "coordinates") && log->in_point) {
        read_coordinates(log, point);
    } else if (is_named(name, "Placemark") && point->cells[TIME] && point->cells[FIRST]) {
        point->cells[ID] = NULL;
        append(log, &log->placemarks, point);
    }
    log->in_point &= !is_named(name, "Point");
    log->depth--;
}

static bool check_point(const XmlLog *log, const Point *point) {
    const char *const *cells = point->cells;
    double value = 0;
    TRY((cells[FIRST] && cells[SECOND] &&
         (!log->is_geodetic || !cell_parse_number(cells[FIRST], &value) || fabs(value) <= 90)) ||
        FAIL(log->arena->diagnostics, ERROR_INPUT,
             "%s:%d: this point has no valid %s; correct or remove it", log->path, point->line,
             log->is_geodetic ? "lat and lon" : "x and y"));
    return (cells[TIME] && (!log->is_geodetic || clock_time_parse(cells[TIME], &value))) ||
           FAIL(log->arena->diagnostics, ERROR_INPUT,
                "%s:%d: this point has no valid time; use a recorded track, not a planned route",
                log->path, point->line);
}

static bool fill_table(const XmlLog *log, const List *list, Table *table) {
    static const char *const NAMES[][COLUMNS] = {{"time", "x", "y", "z", "id", "type"},
                                                 {"time", "lat", "lon", "elevation", "id", "type"}};
    static const char *const UNITS[][COLUMNS] = {{"s", "", "", "m", "", ""},
                                                 {"", "degrees", "degrees", "m", "", ""}};
    const Point *points = list->items;
    *table = (Table){log->path,
                     COLUMNS,
                     (int)list->count,
                     arena_copy(log->arena, NAMES[log->is_geodetic], COLUMNS, sizeof(char *)),
                     arena_copy(log->arena, UNITS[log->is_geodetic], COLUMNS, sizeof(char *)),
                     true};
    TRY(table->names && table->units);
    TRY_ALLOC(log->arena, table->cells, list->count * COLUMNS);
    TRY_ALLOC(log->arena, table->lines, list->count);
    const char *height = "0";
    for (size_t i = list->count; i-- > 0;) {
        height = points[i].cells[HEIGHT] ? points[i].cells[HEIGHT] : height;
    }
    for (size_t i = 0; i < list->count; i++) {
        TRY(check_point(log, &points[i]));
        for (size_t c = 0; c < COLUMNS; c++) {
            table->cells[i * COLUMNS + c] = points[i].cells[c] ? points[i].cells[c] : "";
        }
        height = points[i].cells[HEIGHT] ? points[i].cells[HEIGHT] : height;
        table->cells[i * COLUMNS + HEIGHT] = height;
        table->lines[i] = points[i].line;
    }
    return list->count > 0 || FAIL(log->arena->diagnostics, ERROR_INPUT,
                                   "%s: the file has no track points with times; export a recorded "
                                   "track as GPX or KML, or SUMO's FCD output",
                                   log->path);
}

static void free_parser(void *parser) {
    XML_ParserFree(parser);
}

bool xml_log_parse(Arena *arena, const char *path, const char *text, Table *table) {
    XmlLog log = {XML_ParserCreate("UTF-8"), arena, path, .points.item_size = sizeof(Point),
                  .placemarks.item_size = sizeof(Point)};
    TRY(arena_adopt(arena, log.parser, free_parser));
    XML_SetUserData(log.parser, &log);
    XML_SetElementHandler(log.parser, on_start, on_end);
    XML_SetCharacterDataHandler(log.parser, on_text);
    // Expat refuses white space before the XML declaration.
    for (; *text && strchr(" \t\n", *text); text++) {
        log.skipped_lines += *text == '\n';
    }
    const bool parsed = XML_Parse(log.parser, text, (int)strlen(text), XML_TRUE) == XML_STATUS_OK;
    log.failed |= !list_move_to_arena(&log.points, arena);
    log.failed |= !list_move_to_arena(&log.placemarks, arena);
    TRY(!log.failed);
    TRY(parsed || FAIL(arena->diagnostics, ERROR_INPUT,
                       "%s:%d: this XML file is damaged (%s); export it again", path,
                       current_line(&log), XML_ErrorString(XML_GetErrorCode(log.parser))));
    return fill_table(&log, log.points.count > 0 ? &log.points : &log.placemarks, table);
}
