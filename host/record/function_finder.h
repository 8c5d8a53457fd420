// Tells recorded processes where the function of interest lies in each file whose code they run.
// host/record/graph/wire.h describes the question and the answer.
#pragma once

#include "base/vector.h"
#include "host/record/connection.h"

typedef struct {
    const char *name;
    int listener; // -1 if there is no function of interest
    char socket_name[CONNECTION_NAME_BYTES];
    char *found_in;            // the latest file that has it
    VECTOR(char *) near_names; // a few
} function_finder;

// `name` may be NULL.
bool function_finder_open(function_finder *self, const char *name, failure *why);
// Call it when the listener is readable.
void function_finder_serve(function_finder *self);
// Says why `program` never entered the function. Always false.
bool function_finder_explain(const function_finder *self, const char *program, failure *why);
void function_finder_close(function_finder *self);
