// What the model said of each unit that the engine is timing, kept until the unit ends.
#pragma once

#include "models/analytic/forecast.h"

typedef struct {
    uint32_t unit;
    uint32_t tag; // the method's own
    unit_forecast predicted;
} flight_record;

// About one record per core, so it is searched from end to end.
typedef VECTOR(flight_record) flight_list;

// Removes and returns the record of a unit that has one.
static inline flight_record in_flight_take(flight_list *list, uint32_t unit) {
    size_t at = 0;
    while (list->items[at].unit != unit)
        at++;
    flight_record record = list->items[at];
    list->items[at] = list->items[--list->count];
    return record;
}
