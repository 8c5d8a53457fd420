// The sampling methods' options, by name. A field of sampler_options with a row in this table is an
// option of `sim`, `run`, `study` and `sweep`, and is kept in every result.
#pragma once

#include "sampler/sampler.h"

typedef enum {
    OPTION_COUNT,    // uint32_t or uint64_t
    OPTION_FRACTION, // double
    OPTION_SWITCH,   // bool
    OPTION_CHOICE,   // an enum, an index into `choices`
} sampler_option_kind;

typedef struct {
    const char *name;    // "--warmup"
    const char *value;   // what help calls its value
    const char *methods; // those that read it, between spaces
    const char *help;
    sampler_option_kind kind;
    size_t offset, size_bytes;
    uint64_t minimum, maximum;
    const char *const *choices; // ended by NULL
} sampler_option;

#define SAMPLER_MAX_OPTIONS 32

typedef struct {
    char text[32];
} sampler_option_text;

// By index; NULL past the last.
const sampler_option *sampler_option_at(size_t index);
// The name without its dashes, as in results.
static inline const char *sampler_option_key(const sampler_option *option) {
    return option->name + 2;
}
bool sampler_option_applies(const sampler_option *option, const char *method);

bool sampler_option_parse(const sampler_option *option, const char *text, sampler_options *options,
                          failure *why);
// Text that parses back to the same value.
sampler_option_text sampler_option_format(const sampler_option *option,
                                          const sampler_options *options);
