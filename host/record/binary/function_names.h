// Which symbols a user means by the name of a function.
#pragma once

#include <stdbool.h>

// The demangled name. Release with free().
char *function_full_name(const char *symbol);
// What a user would write for it: without parameters, template arguments, the return type or what
// compilers add. Release with free().
char *function_short_name(const char *symbol);
// True for the symbol itself, and for the demangled name with or without its scopes, template
// arguments and parameters.
bool function_is_named(const char *symbol, const char *name);
