#include "host/record/binary/function_names.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

// From the C++ runtime, which the program is linked with.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
char *__cxa_demangle(const char *name, char *buffer, size_t *length, int *status);

#define RUST_HASH_LETTERS 16

// Removes the letters from `first` to `last`.
static void cut(char *first, const char *last) {
    memmove(first, last + 1, strlen(last + 1) + 1);
}

// The copies that a compiler specialises are the function too. Its outlined parts are not.
static void cut_copy_suffix(char *symbol) {
    static const char *const suffixes[] = {".constprop.", ".isra.",   ".part.",        ".lto_priv.",
                                           ".llvm.",      ".__uniq.", ".specialized.", "@"};
    if (strstr(symbol, ".cold") || strstr(symbol, "._omp_fn"))
        return;
    for (size_t i = 0; i < sizeof suffixes / sizeof suffixes[0]; i++) {
        char *suffix = strstr(symbol, suffixes[i]);
        if (suffix)
            *suffix = '\0';
    }
}

// __MODULE_MOD_NAME is a procedure in a module of gfortran's.
static char *fortran_name(const char *symbol) {
    const char *middle = strncmp(symbol, "__", 2) == 0 ? strstr(symbol + 2, "_MOD_") : NULL;
    if (!middle)
        return NULL;
    return memory_format("%.*s::%s", (int)(middle - symbol - 2), symbol + 2,
                         middle + strlen("_MOD_"));
}

static void cut_rust_hash(char *name) {
    char *last = strrchr(name, ':');
    if (last && last > name && last[1] == 'h' && strlen(last + 2) == RUST_HASH_LETTERS &&
        strspn(last + 2, "0123456789abcdef") == RUST_HASH_LETTERS)
        last[-1] = '\0';
}

char *function_full_name(const char *symbol) {
    char *bare = memory_format("%s", symbol);
    cut_copy_suffix(bare);
    int status;
    char *name = strncmp(bare, "_Z", 2) == 0 ? __cxa_demangle(bare, NULL, NULL, &status)
                                             : fortran_name(bare);
    if (!name)
        return bare;
    free(bare);
    cut_rust_hash(name);
    for (char *tag, *end; (tag = strstr(name, "[abi:")) && (end = strchr(tag, ']'));)
        cut(tag, end);
    return name;
}

// The bracket that the one at `closing` matches, or NULL.
static char *opening_of(char *name, char *closing, char opening) {
    int depth = 0;
    for (size_t i = (size_t)(closing - name) + 1; i-- > 0;) {
        depth += (name[i] == *closing) - (name[i] == opening);
        if (depth == 0)
            return name + i;
    }
    return NULL;
}

// What may follow the parameters, such as `const`.
static void cut_qualifiers(char *name) {
    char *closing = strrchr(name, ')');
    if (closing && !strpbrk(closing, ":[>"))
        closing[1] = '\0';
}

static void cut_parameters(char *name) {
    char *closing = strrchr(name, ')');
    char *opening = closing && !closing[1] ? opening_of(name, closing, '(') : NULL;
    if (opening)
        *opening = '\0';
}

static void cut_template_arguments(char *name) {
    for (size_t i = strlen(name); i-- > 0;) {
        char *opening = name[i] == '>' ? opening_of(name, name + i, '<') : NULL;
        if (opening) {
            cut(opening, name + i);
            i = (size_t)(opening - name);
        }
    }
}

// An external procedure in Fortran gains an underscore.
static void cut_underscore(char *name) {
    size_t length = strlen(name);
    if (length > 1 && name[length - 1] == '_' && !strchr(name, ':'))
        name[length - 1] = '\0';
}

char *function_short_name(const char *symbol) {
    char *name = function_full_name(symbol);
    cut_qualifiers(name);
    cut_parameters(name);
    cut_template_arguments(name);
    const char *space = strrchr(name, ' ');
    if (space && !strchr(space, ')') && !strstr(name, "operator"))
        cut(name, space);
    return name;
}

// Whether `name` is the end of `whole` from a scope or the return type on, with any spacing.
static bool ends_with(const char *whole, const char *name) {
    size_t left = strlen(whole);
    for (size_t i = strlen(name); i-- > 0;) {
        if (name[i] == ' ')
            continue;
        while (left > 0 && whole[left - 1] == ' ')
            left--;
        if (left == 0 || whole[--left] != name[i])
            return false;
    }
    return left == 0 || strchr(": *&", whole[left - 1]);
}

bool function_is_named(const char *symbol, const char *name) {
    static void (*const cuts[])(char *) = {cut_qualifiers, cut_parameters, cut_template_arguments};
    char *whole = function_full_name(symbol);
    bool named = strcmp(symbol, name) == 0 || ends_with(whole, name);
    for (size_t i = 0; !named && i < sizeof cuts / sizeof cuts[0]; i++) {
        cuts[i](whole);
        named = ends_with(whole, name);
    }
    if (!named && strncmp(symbol, "_Z", 2) != 0) {
        cut_underscore(whole);
        size_t length = strcspn(name, "(");
        named = strlen(whole) == length && strncmp(whole, name, length) == 0;
    }
    free(whole);
    return named;
}
