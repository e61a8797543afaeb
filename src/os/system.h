/* Clocks and environment variables. */
#pragma once

/** Seconds since an arbitrary moment, on a clock that never runs backwards. */
double monotonic_clock_s(void);

/** The value of an environment variable. NULL if it is unset, or in a set-user-ID program. */
const char *environment_variable(const char *name);
