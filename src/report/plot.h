/* Axes, lines and words, on Cairo. */
#pragma once

#include <cairo.h>
#include <stdbool.h>

typedef struct {
    double left, top, width, height;
} Box;

typedef struct {
    double from, to; /**< at the left or bottom, and at the right or top */
    const char *title;
    bool is_frequency; /**< it runs in octaves */
} Scale;

typedef struct {
    cairo_t *cairo;
    Box box;
    Scale x, y;
} Plot;

enum { INK = -1, FAINT_INK = -2, GRID_INK = -3 };

/** From 0 up, the colours of the sources. */
void plot_colour(cairo_t *cairo, int colour);

/** `anchor` is 0 to begin at x, 0.5 to centre and 1 to end there. Returns the width. */
double plot_words(cairo_t *cairo, double x, double y, double anchor, const char *text);

/** Draws the grid, the figures and the titles, and clips to the box until plot_end. */
void plot_begin(const Plot *plot, const char *title);
void plot_end(const Plot *plot);

double plot_x(const Plot *plot, double value);
double plot_y(const Plot *plot, double value);

/** Goes on with the current line. A level of minus infinity lies below the box. */
void plot_line_to(const Plot *plot, double x, double y);

void plot_stroke(const Plot *plot, int colour, double width);
