/* The commands that print bundled data: `example` and `schema`. */
#include "cli/command.h"

static int run_example(const Invocation *call) {
    return call_print_result(call, earshot_example(call->context, call->operands[0]));
}

static int run_schema(const Invocation *call) {
    return call_print_result(call, earshot_schema(call->context));
}

static const Flag NO_FLAGS[] = {{0}};

const Command EXAMPLE_COMMAND = {
    "example", "[NAME]",   0, 1, "List the example scenes, or print one to start from.",
    NO_FLAGS,  run_example};

const Command SCHEMA_COMMAND = {
    "schema", "", 0, 0, "Print the JSON Schema of scenes, for editors.", NO_FLAGS, run_schema};
