// Keeps the units that were fast-forwarded, and has the engine catch up on them before it times the
// next. The engine's own caches, TLBs and prefetchers then decide what is left of them.
//
// The further back a unit lies, the less of it matters. The latest go through everything in full.
// Of earlier ones the caches need only the footprints, and the predictor only the branches.
#pragma once

#include "models/analytic/forecast.h"
#include "sampler/method.h"

typedef struct backlog backlog;

// The context and the model must outlive it.
backlog *backlog_create(const sampler_context *context, const forecast *model);
void backlog_destroy(backlog *self);
// For another pass, on a fresh engine.
void backlog_restart(backlog *self);

// A unit starts that the engine does not see.
void backlog_add(backlog *self, const unit_site *site, const unit_forecast *predicted);
// A unit starts that it does see. Fills in `plan->catch_up`.
void backlog_clear(backlog *self, const unit_site *site, const unit_forecast *predicted,
                   unit_plan *plan);
