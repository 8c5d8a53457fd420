// Gives the library every other entry point of libgomp, as a jump to libomp's of the same name.
// OpenACC and device memory, which libomp lacks and which start no threads, go to the real libgomp.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/record/preload/openmp/runtime.h"

const source_place unknown_place = {.flags = 2, .text = ";unknown;unknown;0;0;;"};

bool runtime_is_for_devices(const char *name) {
    static const char *const prefixes[] = {"acc_", "GOACC_", "GOMP_offload_", "omp_target_"};
    for (size_t i = 0; i < sizeof prefixes / sizeof prefixes[0]; i++)
        if (strncmp(name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

// libomp reads the environment when it is first called, and the program may have changed it.
static void prepare_libomp(void) {
    static bool prepared;
    if (prepared)
        return;
    prepared = true;
    unsetenv("OMP_TOOL");
    if (libgomp_is_needed())
        setenv("OMP_SCHEDULE", "dynamic,1", false); // libgomp's default, where libomp's is static
    events_check_tool();
}

void *runtime_find(const char *name) {
    prepare_libomp();
    void *found = dlsym(RTLD_NEXT, name);
    if (!found && runtime_is_for_devices(name)) {
        void *libgomp = dlopen(REAL_LIBGOMP, RTLD_LAZY);
        found = libgomp ? dlsym(libgomp, name) : NULL;
    }
    if (found)
        return found;
    char text[256];
    snprintf(
        text, sizeof text, "the program calls %s, which needs %s, and that was not found", name,
        runtime_is_for_devices(name) ? REAL_LIBGOMP : "LLVM's libomp.so.5, version 14 or newer");
    refuse(text);
    abort();
}

void *runtime_allocate(size_t size_bytes) {
    void *memory = calloc(1, size_bytes);
    if (!memory) {
        refuse("the OpenMP runtime is out of memory");
        abort();
    }
    return memory;
}

// Each entry point jumps through a slot, which holds an address and a name. The first call comes
// here, with the slot in r11, and fills it. No entry point takes a floating-point argument.
__asm__(".pushsection .text\n"
        "fill_slot:\n"
        ".irp saved, rdi, rsi, rdx, rcx, r8, r9, rax, r11, r11\n push %\\saved\n .endr\n"
        "mov 8(%r11), %rdi\n"
        "call runtime_find\n"
        "pop %r11\n"
        "mov %rax, (%r11)\n"
        ".irp saved, r11, rax, r9, r8, rcx, rdx, rsi, rdi\n pop %\\saved\n .endr\n"
        "jmp *(%r11)\n"
        ".popsection");

// Weak, so that a definition in another of our files takes its place.
#define FORWARD(name)                                                                              \
    __asm__(".pushsection .text\n .weak " #name "\n .type " #name ", @function\n" #name ":\n"      \
            "lea 1f(%rip), %r11\n jmp *(%r11)\n"                                                   \
            ".section .data\n .balign 8\n 1: .quad fill_slot, 2f\n"                                \
            ".section .rodata\n 2: .asciz \"" #name "\"\n .popsection");

// From the libgomp of the compiler that builds us.
#include "libgomp_exports.inc"

// Code from clang starts with one of these, which must pass through runtime_find as well.
FORWARD(__kmpc_global_thread_num)
FORWARD(__kmpc_fork_call)
FORWARD(__kmpc_fork_teams)

// NOLINTNEXTLINE(bugprone-reserved-identifier): libomp's name
int __kmpc_global_thread_num(const source_place *place);

int runtime_thread(void) {
    return __kmpc_global_thread_num(&unknown_place);
}
