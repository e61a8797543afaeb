#include "os/system.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

double monotonic_clock_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

const char *environment_variable(const char *name) {

#ifdef _GNU_SOURCE
    return secure_getenv(name);
#else
    return getuid() == geteuid() && getgid() == getegid() ? getenv(name) : NULL;
#endif
}
