#include "host/record/function_finder.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/spelling.h"
#include "host/record/binary/binary.h"
#include "host/record/binary/function_names.h"
#include "host/record/graph/wire.h"

#define MAX_NEAR_NAMES 5
#define LEAST_PART_LETTERS 4

bool function_finder_open(function_finder *self, const char *name, failure *why) {
    *self = (function_finder){.name = name, .listener = -1};
    if (!name)
        return true;
    if (!name[strspn(name, " ")])
        return failure_set(why, "the name of the function of interest is empty");
    return (self->listener = connection_listen(self->socket_name, why)) >= 0;
}

static const char *without_scopes(const char *name) {
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

// A misspelling, another scope or other parameters, or else a longer name.
static bool is_near(const char *typed, const char *name) {
    char *wanted = function_short_name(typed);
    spelling_guess guess = {.typed = without_scopes(wanted)};
    spelling_offer(&guess, without_scopes(name));
    bool near = spelling_is_close(&guess) ||
                (strlen(guess.typed) >= LEAST_PART_LETTERS && strcasestr(name, guess.typed));
    free(wanted);
    return near;
}

static void note_if_near(function_finder *self, const char *symbol) {
    char *name = function_short_name(symbol);
    bool near = name[0] != '_' && !strchr(name, '.') && is_near(self->name, name);
    free(name);
    if (!near)
        return;
    name = function_full_name(symbol);
    for (size_t i = 0; i < self->near_names.count; i++)
        near &= strcmp(self->near_names.items[i], name) != 0;
    if (near)
        VECTOR_PUSH(self->near_names, name);
    else
        free(name);
}

// The C and C++ libraries come first, and have a name near to almost any.
static bool is_system_library(const char *path) {
    static const char *const prefixes[] = {"ld-linux", "libc.", "libm.", "libstdc++.", "libomp"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(basename(path), prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

static void answer(function_finder *self, int asker, const char *path) {
    binary_map file = {0};
    binary_map_add(&file, 0, UINT64_MAX, 0, path);
    free(binary_map_name(&file, 0)); // which reads the functions
    bool suggests = !is_system_library(path);
    for (size_t i = 0; i < file.items[0].functions.count; i++) {
        const binary_function *function = &file.items[0].functions.items[i];
        if (function_is_named(function->name, self->name)) {
            TEMP_FAILURE_RETRY(
                send(asker, &function->offset, sizeof function->offset, MSG_NOSIGNAL));
            free(self->found_in);
            self->found_in = memory_format("%s", path);
        } else if (suggests && self->near_names.count < MAX_NEAR_NAMES) {
            note_if_near(self, function->name);
        }
    }
    binary_map_free(&file);
}

void function_finder_serve(function_finder *self) {
    int asker = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC);
    if (asker < 0)
        return;
    char path[WIRE_PATH_BYTES];
    if (connection_is_ours(asker) &&
        TEMP_FAILURE_RETRY(recv(asker, path, sizeof path, MSG_WAITALL)) == sizeof path &&
        path[sizeof path - 1] == '\0')
        answer(self, asker, path);
    close(asker);
}

bool function_finder_explain(const function_finder *self, const char *program, failure *why) {
    char near[512] = "";
    for (size_t i = 0; i < self->near_names.count; i++) {
        size_t used = strlen(near);
        snprintf(near + used, sizeof near - used, "%s%s",
                 i ? "; " : " (near names: ", self->near_names.items[i]);
    }
    const char *closing = *near ? ")" : "";
    if (self->found_in)
        return failure_set(why,
                           "%s never called %s, which is in %s%s%s: if its calls were inlined, "
                           "give it __attribute__((noinline))",
                           program, self->name, basename(self->found_in), near, closing);
    return failure_set(why,
                       "there is no function %s in %s or the libraries that it ran%s%s: one that "
                       "is inlined everywhere, or in a stripped file, has no symbol",
                       self->name, program, near, closing);
}

void function_finder_close(function_finder *self) {
    if (self->listener >= 0)
        close(self->listener);
    for (size_t i = 0; i < self->near_names.count; i++)
        free(self->near_names.items[i]);
    VECTOR_FREE(self->near_names);
    free(self->found_in);
}
