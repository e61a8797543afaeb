/* Times as loggers write them. */
#pragma once

#include <stdbool.h>

/** A time of day, with or without a date and zone, as seconds from some fixed moment. */
bool clock_time_parse(const char *text, double *seconds);
