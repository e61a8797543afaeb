#include "measure/test_results.h"

#include "io/escape.h"
#include "measure/comparison_output.h"

#include <string.h>

static const struct {
    const char *label, *name;
} OUTCOMES[] = {[TEST_PASSED] = {"ok", "passed"},
                [TEST_UPDATED] = {"updated", "updated"},
                [TEST_SKIPPED] = {"skipped", "skipped"},
                [TEST_DIFFERENT] = {"FAILED", "different"},
                [TEST_NO_FINGERPRINT] = {"FAILED", "no_fingerprint"},
                [TEST_BROKEN] = {"FAILED", "broken"}};

static bool has_failed(const TestResult *result) {
    return result->outcome >= TEST_DIFFERENT;
}

static int count_outcome(const TestResults *results, TestOutcome outcome) {
    int count = 0;
    for (int i = 0; i < results->count; i++) {
        count += results->items[i].outcome == outcome;
    }
    return count;
}

int test_results_count_failed(const TestResults *results) {
    int count = 0;
    for (int i = 0; i < results->count; i++) {
        count += has_failed(&results->items[i]);
    }
    return count;
}

static bool write_text_result(Arena *arena, const TestResult *result, TextWriter *writer) {
    const char *path = printable_text(arena, result->path);
    const char *message =
        printable_text(arena, result->outcome == TEST_PASSED ? "" : result->message);
    TRY(path && message);
    writer_print(writer, "%-8s %s\n", OUTCOMES[result->outcome].label, path);
    while (*message) {
        const size_t length = strcspn(message, "\n");
        writer_print(writer, "%9s%.*s\n", "", (int)length, message);
        message += length + (message[length] == '\n');
    }
    return true;
}

bool test_results_write_text(Arena *arena, const TestResults *results, bool failures_only,
                             TextWriter *writer) {
    const int failed = test_results_count_failed(results);
    const int updated = count_outcome(results, TEST_UPDATED);
    for (const TestResult *r = results->items; r < results->items + results->count; r++) {
        TRY((failures_only && !has_failed(r)) || write_text_result(arena, r, writer));
    }
    if (failed || !failures_only) {
        writer_print(writer, "%d passed, ", count_outcome(results, TEST_PASSED));
        if (updated) {
            writer_print(writer, "%d updated, ", updated);
        }
        writer_print(writer, "%d failed\n", failed);
    }
    if (count_outcome(results, TEST_DIFFERENT)) {
        writer_text(writer, "If the changes are intended, run this command with --update.\n");
    }
    return true;
}

static bool write_json_result(Arena *arena, const TestResult *result, TextWriter *writer) {
    const char *const members[][2] = {{"name", result->name},
                                      {"file", result->path},
                                      {"outcome", OUTCOMES[result->outcome].name},
                                      {"message", result->message}};
    writer_text(writer, "{");
    for (size_t i = 0; i < sizeof members / sizeof members[0]; i++) {
        TRY(writer_json_text_member(arena, writer, members[i][0], members[i][1]));
    }
    writer_print(writer, "\"elapsed_s\": %.3f, \"comparison\": ", result->seconds);
    writer_print(writer, result->comparison ? "{%s}}" : "null}", result->comparison);
    return true;
}

bool test_results_write_json(Arena *arena, const TestResults *results, TextWriter *writer) {
    writer_print(writer, "{\"passed\": %d, \"updated\": %d, \"failed\": %d",
                 count_outcome(results, TEST_PASSED), count_outcome(results, TEST_UPDATED),
                 test_results_count_failed(results));
    for (int skipped = 0; skipped < 2; skipped++) {
        const char *separator = "\n";
        writer_text(writer, skipped ? "], \"skipped\": [" : ", \"scenes\": [");
        for (const TestResult *r = results->items; r < results->items + results->count; r++) {
            if ((r->outcome == TEST_SKIPPED) == skipped) {
                writer_text(writer, separator);
                TRY(write_json_result(arena, r, writer));
                separator = ",\n";
            }
        }
    }
    writer_text(writer, "]}\n");
    return true;
}

static bool write_attribute(Arena *arena, const char *name, const char *value, TextWriter *writer) {
    const char *printable = printable_text(arena, value);
    TRY(printable);
    writer_print(writer, " %s=\"", name);
    writer_html(writer, printable);
    writer_text(writer, "\"");
    return true;
}

/** CI servers show a failure's `message` in their summary, so it is the cause if one is known. */
static bool write_failure(Arena *arena, const TestResult *result, TextWriter *writer) {
    const char *message = printable_text(arena, result->message);
    TRY(message);
    const char *cause = strstr(message, "\ncause: ");
    const char *line = cause ? cause + 1 : message;
    const char *summary = arena_format(arena, "%.*s", (int)strcspn(line, "\n"), line);
    writer_print(writer, ">\n      <failure type=\"%s\"", OUTCOMES[result->outcome].name);
    TRY(summary && write_attribute(arena, "message", summary, writer));
    writer_text(writer, ">");
    writer_html(writer, message);
    writer_text(writer, "</failure>\n    </testcase>\n");
    return true;
}

bool test_results_write_junit(Arena *arena, const TestResults *results, TextWriter *writer) {
    const TestResult *end = results->items + results->count;
    double seconds = 0;
    for (const TestResult *r = results->items; r < end; r++) {
        seconds += r->seconds;
    }
    writer_text(writer, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite");
    TRY(write_attribute(arena, "name", results->suite, writer));
    writer_print(writer,
                 " tests=\"%d\" failures=\"%d\" errors=\"0\" skipped=\"0\" time=\"%.3f\">\n",
                 results->count - count_outcome(results, TEST_SKIPPED),
                 test_results_count_failed(results), seconds);
    for (const TestResult *r = results->items; r < end; r++) {
        if (r->outcome == TEST_SKIPPED) {
            continue;
        }
        writer_text(writer, "    <testcase");
        TRY(write_attribute(arena, "name", r->name, writer) &&
            write_attribute(arena, "classname", results->suite, writer) &&
            write_attribute(arena, "file", r->path, writer));
        writer_print(writer, " time=\"%.3f\"%s", r->seconds, has_failed(r) ? "" : "/>\n");
        TRY(!has_failed(r) || write_failure(arena, r, writer));
    }
    writer_text(writer, "  </testsuite>\n</testsuites>\n");
    return true;
}
