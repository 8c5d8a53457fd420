// Turns a page of a footprint into untimed words that use each of its lines once. That leaves the
// caches and the TLBs much as the unit's stream would, for far fewer words. No prefetcher hears of
// them, since their order is not the program's.
#pragma once

#include "host/sim/words/core_models.h"
#include "models/profile/profile.h"
#include "sampler/plan.h"

#define FOOTPRINT_MAX_WORDS (TLB_MAX_WALK_LOADS + PROFILE_PAGE_LINES)

// Returns the number of words.
size_t footprint_words_encode(const warming_page *page, core_models *models, uint64_t *words);
