#include "report/plot.h"

#include "base/numbers.h"

#include <stdio.h>

void plot_colour(cairo_t *cairo, int colour) {
    // After the inks come Okabe and Ito's colours, which stay apart for the colour-blind.
    static const unsigned RGB[] = {0xE1E4E9, 0x55606F, 0x1C2430, 0x0072B2, 0xD55E00, 0x009E73,
                                   0xE69F00, 0xCC79A7, 0x56B4E9, 0xB8AE1F, 0x999999};
    const unsigned rgb = RGB[colour - GRID_INK];
    cairo_set_source_rgb(cairo, (rgb >> 16U) / 255.0, (rgb >> 8U & 255U) / 255.0,
                         (rgb & 255U) / 255.0);
}

double plot_words(cairo_t *cairo, double x, double y, double anchor, const char *text) {
    cairo_text_extents_t extents;
    cairo_text_extents(cairo, text, &extents);
    cairo_move_to(cairo, x - anchor * extents.x_advance, y);
    cairo_show_text(cairo, text);
    cairo_new_path(cairo);
    return extents.x_advance;
}

static double share_of(const Scale *s, double value) {
    const double share = s->is_frequency ? log(value / s->from) / log(s->to / s->from)
                                         : (value - s->from) / (s->to - s->from);
    return clamp(share, -1000, 1000);
}

double plot_x(const Plot *plot, double value) {
    return plot->box.left + plot->box.width * share_of(&plot->x, value);
}

double plot_y(const Plot *plot, double value) {
    return plot->box.top + plot->box.height * (1 - share_of(&plot->y, value));
}

/** The first round value at or past `after`, for about this many ticks. */
static double next_tick(const Scale *s, double after, double ticks) {
    if (s->is_frequency) {
        return 1000 * exp2(ceil(log2(after / 1000) + 1e-6));
    }
    const double rough = fabs(s->to - s->from) / ticks;
    const double decade = pow(10, floor(log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : (rough > 2 * decade ? 5 : 2));
    return step * (floor(after / step + 1e-6) + 1) + 0.0;
}

static void draw_tick(const Plot *plot, bool upright, double value) {
    const Box *b = &plot->box;
    const bool is_frequency = upright ? plot->y.is_frequency : plot->x.is_frequency;
    char figure[32];
    if (is_frequency && value >= 1000) {
        snprintf(figure, sizeof figure, "%gk", round(value / 1000));
    } else {
        snprintf(figure, sizeof figure, "%g", is_frequency ? round(value) : value);
    }
    plot_colour(plot->cairo, FAINT_INK);
    if (upright) {
        plot_words(plot->cairo, b->left - 6, plot_y(plot, value) + 4, 1, figure);
        cairo_move_to(plot->cairo, b->left, plot_y(plot, value));
        cairo_rel_line_to(plot->cairo, b->width, 0);
    } else {
        plot_words(plot->cairo, plot_x(plot, value), b->top + b->height + 15, 0.5, figure);
        cairo_move_to(plot->cairo, plot_x(plot, value), b->top);
        cairo_rel_line_to(plot->cairo, 0, b->height);
    }
    plot_stroke(plot, GRID_INK, 1);
}

static void draw_ticks(const Plot *plot, bool upright) {
    const Scale *s = upright ? &plot->y : &plot->x;
    const double ticks = upright ? plot->box.height / 30 : plot->box.width / 55;
    const double slack = 1e-5 * fabs(s->to - s->from);
    double value = next_tick(s, lesser(s->from, s->to) - slack, ticks);
    for (int i = 0; i < 40 && value <= greater(s->from, s->to) + slack; i++) {
        draw_tick(plot, upright, value);
        value = next_tick(s, value, ticks);
    }
}

void plot_begin(const Plot *plot, const char *title) {
    const Box *b = &plot->box;
    cairo_t *cairo = plot->cairo;
    cairo_set_font_size(cairo, 13);
    plot_colour(cairo, INK);
    plot_words(cairo, b->left, b->top - 8, 0, title);
    cairo_set_font_size(cairo, 11);
    draw_ticks(plot, false);
    draw_ticks(plot, true);
    plot_colour(cairo, FAINT_INK);
    plot_words(cairo, b->left + b->width / 2, b->top + b->height + 30, 0.5, plot->x.title);
    cairo_save(cairo);
    cairo_rotate(cairo, -PI / 2);
    plot_words(cairo, -b->top - b->height / 2, b->left - 40, 0.5, plot->y.title);
    cairo_restore(cairo);
    cairo_save(cairo);
    cairo_rectangle(cairo, b->left, b->top, b->width, b->height);
    cairo_clip(cairo);
}

void plot_end(const Plot *plot) {
    cairo_restore(plot->cairo);
    cairo_rectangle(plot->cairo, plot->box.left, plot->box.top, plot->box.width, plot->box.height);
    plot_stroke(plot, FAINT_INK, 1);
}

void plot_line_to(const Plot *plot, double x, double y) {
    cairo_line_to(plot->cairo, plot_x(plot, x), plot_y(plot, y));
}

void plot_stroke(const Plot *plot, int colour, double width) {
    plot_colour(plot->cairo, colour);
    cairo_set_line_width(plot->cairo, width);
    cairo_stroke(plot->cairo);
}
