// Charts as inline SVG: axes, a grid, and marks at data coordinates.
#pragma once

#include "host/report/html/html.h"
#include "host/report/text/format.h"

// All zeros is a linear axis with no range yet and no labels.
typedef struct {
    const char *title;
    formatted (*label)(double value); // NULL for no ticks
    unsigned log_base;                // 0 for a linear axis
    // An array of strings, or NULL. Category i lies at i, from the left or from the top.
    const json_t *categories;
    bool has_range;
    double low, high;
} chart_axis;

typedef struct {
    FILE *out;
    const char *description; // for those who cannot see it
    double width, height;
    chart_axis x, y;
    double left, right, top, bottom; // the plotting area, set by chart_begin
} chart;

typedef struct {
    double x, y;
} chart_point;

// Widens the range to hold the value, if the axis can show it.
void chart_include(chart_axis *axis, double value);

// Adds a margin to both ranges and draws the axes.
void chart_begin(chart *self);
void chart_end(const chart *self);

// From data to SVG coordinates.
double chart_x(const chart *self, double value);
double chart_y(const chart *self, double value);

// These skip points that the axes cannot show. `tip` appears under the pointer and may be NULL.
void chart_dot(const chart *self, chart_point at, double radius, double opacity, const char *colour,
               const char *tip);
void chart_line(const chart *self, const chart_point *points, size_t count, const char *colour);
// A dashed upright line with a label at its top.
void chart_rule(const chart *self, double x, const char *label);

// Labels for ticks: the number with no more digits than it needs.
formatted chart_plain_label(double value);
formatted chart_percent_label(double fraction);
