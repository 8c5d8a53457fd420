// The options that say what to simulate, shared by `sim`, `run`, `study` and `sweep`. They are kept
// as typed, because the last two take lists.
#pragma once

#include "host/cli/machine_review.h"
#include "host/study/batch/batch.h"
#include "sampler/option_table.h"

#define SIM_DEFAULT_CORES "8"
#define SIM_SET_OPTION(settings)                                                                   \
    CLI_REPEATED("--set", "SECTION.KEY=VALUE", settings,                                           \
                 "change one setting of the machine; may be repeated")

typedef struct {
    cli_words machines, settings, cores, methods;
    cli_words method_options[SAMPLER_MAX_OPTIONS]; // by index in the option table
    const char *backend, *device, *check_against;
    cli_option table[SAMPLER_MAX_OPTIONS + 16]; // for cli_parse
    cli_words owned_texts;
    machine_review review;
} sim_options;

// The options must not move afterwards.
void sim_options_init(sim_options *self);
void sim_options_free(sim_options *self);

// These end the process on bad usage, and return false if a machine file is at fault.

// Every combination of the listed machines, core counts and methods, with methods changing fastest.
// The caller shows its runs to `review`, and frees the vector.
bool sim_options_combine(sim_options *self, const cli_call *call, batch_choices *choices,
                         failure *why);
// The one request of `sim` and `run`, checked. The last use of an option counts.
bool sim_options_single(sim_options *self, const cli_call *call, sim_request *request,
                        failure *why);

// Adds the files that the options name. Call it once the machines are loaded.
void sim_options_list_files(const sim_options *self, file_uses *uses);

// Appends the items of a list such as "a,b,c". The sim_options own them.
void sim_options_split(sim_options *self, const char *list, char separator, cli_words *items);
// Takes over text from memory_format.
char *sim_options_keep(sim_options *self, char *text);
// The backend's own spelling of `name`, or NULL for NULL. Ends the process if there is no such one.
const char *sim_options_need_backend(const cli_call *call, const char *option, const char *name);
