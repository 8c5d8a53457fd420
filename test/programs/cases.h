// What the programs for the recorder's tests share. Each is a set of cases, of which the first
// argument picks one.
#pragma once

#include <stdio.h>
#include <string.h>

#include "traces/taskleap.h"

#define WORK_ROUNDS 10000 // of three instructions each

// A fixed amount of computation, the same from every compiler.
static inline void work(unsigned long units) {
    unsigned long rounds = units * WORK_ROUNDS;
    unsigned long value = 3;
    __asm__ volatile("1: imul %1, %1; dec %0; jnz 1b" : "+r"(rounds), "+r"(value) : : "cc");
}

typedef struct {
    const char *name;
    void (*run)(void);
} test_case;

#define CASE(name)                                                                                 \
    { #name, name }

#define RUN_CASES(...)                                                                             \
    int main(int count, char **arguments) {                                                        \
        const test_case cases[] = {__VA_ARGS__};                                                   \
        for (size_t i = 0; count > 1 && i < sizeof cases / sizeof cases[0]; i++) {                 \
            if (strcmp(arguments[1], cases[i].name) == 0) {                                        \
                cases[i].run();                                                                    \
                return 0;                                                                          \
            }                                                                                      \
        }                                                                                          \
        return 2;                                                                                  \
    }
