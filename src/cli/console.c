#include "cli/console.h"

#include "cli/command.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_CELLS = 30 };

/** Most renders end sooner, and a bar would only flicker. */
#define BAR_AFTER_S 0.2

#define CLEAR_LINE "\r\033[K"

static double clock_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/** The signals are blocked, not handled, so that asking for them needs no global flag. */
static bool is_interrupted(void) {
    sigset_t pending;
    sigpending(&pending);
    return sigismember(&pending, SIGINT) || sigismember(&pending, SIGTERM);
}

static void draw_bar(Console *console, double done) {
    const double elapsed_s = clock_s() - console->started_s;
    const int percent = (int)(100 * done);
    if (percent == console->shown_percent || elapsed_s < BAR_AFTER_S || done <= 0) {
        return;
    }
    char cells[BAR_CELLS + 1] = "";
    for (int i = 0; i < BAR_CELLS; i++) {
        cells[i] = i < done * BAR_CELLS ? '#' : '-';
    }
    console->shown_percent = percent;
    fprintf(stderr, CLEAR_LINE "[%s] %3d %%  %.0f s left", cells, percent,
            elapsed_s * (1 - done) / done);
    if (done >= 1) {
        fputs(CLEAR_LINE, stderr);
    }
}

static int show_progress(void *data, double done) {
    Console *console = data;
    if (console->shows_bar) {
        draw_bar(console, done);
    }
    return is_interrupted();
}

static void show_warning(void *data, const char *message) {
    (void)data;
    console_say("warning: %s", message);
}

void console_attach(Console *console, EarshotContext *context, bool quiet) {
    *console = (Console){!quiet && isatty(STDERR_FILENO), -1, clock_s()};
    earshot_on_warning(context, show_warning, console);
    earshot_on_progress(context, show_progress, console);
    // A limit on file size, or a closed pipe, then comes as an error that can be cleaned up after.
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

void console_defer_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
}

void console_say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs(isatty(STDERR_FILENO) ? CLEAR_LINE : "", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

int console_finish(const EarshotContext *context, EarshotStatus status) {
    if (status == EARSHOT_OK) {
        return EXIT_DONE;
    }
    console_say("%s", earshot_error(context));
    return EXIT_ERROR;
}

int console_print(const char *text) {
    const size_t length = strlen(text);
    fputs(text, stdout);
    fputs(length > 0 && text[length - 1] != '\n' ? "\n" : "", stdout);
    if (fflush(stdout) == 0 && !ferror(stdout)) {
        return EXIT_DONE;
    }
    if (errno != EPIPE) { // the reader has had enough, as `head` does
        perror("earshot: cannot write to standard output");
    }
    return EXIT_ERROR;
}
