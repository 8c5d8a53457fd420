#include "host/report/html/chart.h"

#include <math.h>
#include <string.h>

#define LETTER_WIDTH 6.6
#define MAX_LABEL_BYTES 26
#define MAX_TICKS 64

typedef struct {
    double value;
    formatted label;
} tick;

typedef struct {
    tick items[MAX_TICKS];
    size_t count;
} tick_list;

formatted chart_plain_label(double value) {
    formatted result;
    snprintf(result.text, sizeof result.text, "%.4g", fabs(value) < 1e-12 ? 0 : value);
    return result;
}

formatted chart_percent_label(double fraction) {
    formatted result;
    snprintf(result.text, sizeof result.text, "%.20s%%", chart_plain_label(100 * fraction).text);
    return result;
}

static double warp(const chart_axis *axis, double value) {
    return axis->log_base ? log(value) / log(axis->log_base) : value;
}

static double unwarp(const chart_axis *axis, double value) {
    return axis->log_base ? pow(axis->log_base, value) : value;
}

void chart_include(chart_axis *axis, double value) {
    if (!isfinite(warp(axis, value)))
        return;
    axis->low = axis->has_range ? fmin(axis->low, value) : value;
    axis->high = axis->has_range ? fmax(axis->high, value) : value;
    axis->has_range = true;
}

static void settle_range(chart_axis *axis) {
    if (axis->categories) {
        axis->low = -0.5;
        axis->high = fmax((double)json_array_size(axis->categories), 1) - 0.5;
        return;
    }
    if (!axis->has_range)
        chart_include(axis, 1);
    double low = warp(axis, axis->low), high = warp(axis, axis->high);
    double margin = high > low ? 0.05 * (high - low) : 0.5;
    if (axis->log_base) // wide enough to hold a tick or two
        margin = fmax(margin, (1 - (high - low)) / 2);
    if (axis->log_base || low != 0)
        axis->low = unwarp(axis, low - margin);
    axis->high = unwarp(axis, high + margin);
}

// 1, 2 or 5 times a power of ten.
static double round_step(double least) {
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void add_tick(tick_list *ticks, const chart_axis *axis, double value) {
    if (value >= axis->low && value <= axis->high && ticks->count < MAX_TICKS)
        ticks->items[ticks->count++] = (tick){value, axis->label(value)};
}

static void add_category_ticks(tick_list *ticks, const json_t *names, double wanted) {
    size_t count = json_array_size(names);
    size_t stride = (size_t)ceil((double)count / fmin(wanted, MAX_TICKS));
    for (size_t i = 0; i < count; i += stride) {
        const char *name = json_string_value(json_array_get(names, i));
        tick *next = &ticks->items[ticks->count++];
        next->value = (double)i;
        snprintf(next->label.text, sizeof next->label.text, "%.*s%s", MAX_LABEL_BYTES, name,
                 strlen(name) > MAX_LABEL_BYTES ? "..." : "");
    }
}

static tick_list choose_ticks(const chart_axis *axis, double wanted) {
    tick_list ticks = {0};
    if (axis->categories)
        add_category_ticks(&ticks, axis->categories, wanted);
    if (axis->categories || !axis->label)
        return ticks;
    double low = warp(axis, axis->low), high = warp(axis, axis->high);
    double step = axis->log_base ? ceil((high - low) / wanted) : round_step((high - low) / wanted);
    bool subdivide = axis->log_base == 10 && 3 * (high - low) <= wanted + 1;
    for (int i = 0; i < MAX_TICKS; i++) {
        double value = unwarp(axis, (floor(low / step) + i) * step);
        add_tick(&ticks, axis, value);
        if (subdivide) {
            add_tick(&ticks, axis, 2 * value);
            add_tick(&ticks, axis, 5 * value);
        }
    }
    return ticks;
}

static double fraction_along(const chart_axis *axis, double value) {
    double low = warp(axis, axis->low);
    return (warp(axis, value) - low) / (warp(axis, axis->high) - low);
}

double chart_x(const chart *self, double value) {
    return self->left + fraction_along(&self->x, value) * (self->right - self->left);
}

double chart_y(const chart *self, double value) {
    double offset = fraction_along(&self->y, value) * (self->bottom - self->top);
    return self->y.categories ? self->top + offset : self->bottom - offset;
}

static void write_label(const chart *self, double x, double y, const char *anchor,
                        const char *text) {
    fprintf(self->out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    html_text(self->out, text);
    fputs("</text>", self->out);
}

static void write_axes(const chart *self, const tick_list *across, const tick_list *up) {
    FILE *out = self->out;
    fprintf(out, "<path class=\"grid\" d=\"M%.1f %.1fV%.1fH%.1f", self->left, self->top,
            self->bottom, self->right);
    for (size_t i = 0; i < across->count && !self->x.categories; i++)
        fprintf(out, "M%.1f %.1fV%.1f", chart_x(self, across->items[i].value), self->top,
                self->bottom);
    for (size_t i = 0; i < up->count; i++)
        fprintf(out, "M%.1f %.1fH%.1f", self->left, chart_y(self, up->items[i].value), self->right);
    fputs("\"/>", out);
    for (const tick *at = across->items; at < across->items + across->count; at++)
        write_label(self, chart_x(self, at->value), self->bottom + 15, "middle", at->label.text);
    for (const tick *at = up->items; at < up->items + up->count; at++)
        write_label(self, self->left - 6, chart_y(self, at->value) + 4, "end", at->label.text);
    if (self->x.title)
        write_label(self, (self->left + self->right) / 2, self->height - 4, "middle",
                    self->x.title);
    if (self->y.title) {
        fputs("<g transform=\"rotate(-90)\">", out);
        write_label(self, -(self->top + self->bottom) / 2, 11, "middle", self->y.title);
        fputs("</g>", out);
    }
    fputc('\n', out);
}

static double widest_label(const tick_list *ticks) {
    double width = 0;
    for (size_t i = 0; i < ticks->count; i++)
        width = fmax(width, LETTER_WIDTH * (double)strlen(ticks->items[i].label.text));
    return width;
}

void chart_begin(chart *self) {
    settle_range(&self->x);
    settle_range(&self->y);
    self->top = 8;
    self->bottom = self->height - (self->x.title ? 36 : 20);
    tick_list up =
        choose_ticks(&self->y, (self->bottom - self->top) / (self->y.categories ? 12 : 30));
    self->left = (self->y.title ? 26 : 10) + widest_label(&up);
    self->right = self->width - 12;
    tick_list across = choose_ticks(&self->x, 10);
    across = choose_ticks(&self->x, (self->right - self->left) /
                                        (widest_label(&across) + (self->x.categories ? 4 : 24)));

    fprintf(self->out, "<svg viewBox=\"0 0 %.0f %.0f\" role=\"img\" aria-label=\"", self->width,
            self->height);
    html_text(self->out, self->description);
    fputs("\">", self->out);
    write_axes(self, &across, &up);
}

void chart_end(const chart *self) {
    fputs("</svg>\n", self->out);
}

static bool can_show(const chart *self, chart_point at) {
    return isfinite(chart_x(self, at.x)) && isfinite(chart_y(self, at.y));
}

void chart_dot(const chart *self, chart_point at, double radius, double opacity, const char *colour,
               const char *tip) {
    if (!can_show(self, at))
        return;
    fprintf(self->out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\" fill=\"%s\" opacity=\"%g\">",
            chart_x(self, at.x), chart_y(self, at.y), radius, colour, opacity);
    if (tip)
        html_element(self->out, "title", "%s", tip);
    fputs("</circle>\n", self->out);
}

void chart_line(const chart *self, const chart_point *points, size_t count, const char *colour) {
    fprintf(self->out, "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"2\" points=\"",
            colour);
    for (const chart_point *at = points; at < points + count; at++)
        if (can_show(self, *at))
            fprintf(self->out, "%.1f,%.1f ", chart_x(self, at->x), chart_y(self, at->y));
    fputs("\"/>\n", self->out);
}

void chart_rule(const chart *self, double x, const char *label) {
    fprintf(self->out, "<path class=\"rule\" d=\"M%.1f %.1fV%.1f\"/>", chart_x(self, x), self->top,
            self->bottom);
    write_label(self, chart_x(self, x) - 4, self->top + 10, "end", label);
}
