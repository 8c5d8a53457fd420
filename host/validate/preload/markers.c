// Preloaded into a program that runs natively, where the markers of taskleap.h do nothing. It finds
// them in the code that is loaded at the start, and overwrites each with a call to the stopwatch.
// The code around a marker expects every register to last, so this file is compiled to use no
// vector register, and what a marker calls keeps out of the C library.

#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "host/validate/stopwatch.h"

#define REQUEST_BEGIN 0x544c0001
#define REQUEST_END 0x544c0002
#define PAGE_BYTES 4096

// The four rotations and the exchange. Valgrind's own requests look the same.
static const char marker[] = "\x48\xc1\xc7\x03\x48\xc1\xc7\x0d\x48\xc1\xc7\x3d\x48\xc1\xc7\x33"
                             "\x48\x87\xdb";
// lea -128(%rsp), %rsp, to pass the red zone; call *0(%rip). The address follows.
static const char call[] = "\x48\x8d\x64\x24\x80\xff\x15\0\0\0\0";
_Static_assert(sizeof call + sizeof(uintptr_t) == sizeof marker, "the call takes its place");

static stopwatch *watch;

static void ask_kernel(long number, long which, void *answer) {
    __asm__ volatile("syscall" : "+a"(number) : "D"(which), "S"(answer) : "rcx", "r11", "memory");
}

__attribute__((used, no_caller_saved_registers)) static void on_request(const uint64_t *request) {
    if (*request != REQUEST_BEGIN && *request != REQUEST_END)
        return;
    while (__atomic_test_and_set(&watch->is_locked, __ATOMIC_ACQUIRE))
        continue;
    struct timespec time = {0};
    struct rusage used = {0};
    ask_kernel(SYS_getrusage, RUSAGE_SELF, &used);
    ask_kernel(SYS_clock_gettime, CLOCK_MONOTONIC, &time);
    const int64_t now_ns[STOPWATCH_CLOCKS] = {
        time.tv_sec * 1000000000 + time.tv_nsec,
        used.ru_utime.tv_sec * 1000000000 + used.ru_utime.tv_usec * 1000,
        used.ru_stime.tv_sec * 1000000000 + used.ru_stime.tv_usec * 1000,
    };
    (*request == REQUEST_BEGIN ? stopwatch_start : stopwatch_stop)(watch, now_ns);
    watch->has_markers = 1;
    __atomic_clear(&watch->is_locked, __ATOMIC_RELEASE);
}

// The request's address is in rax. Returns to after the address that follows the call.
__attribute__((naked)) static void enter(void) {
    __asm__("push %rdi; mov %rax, %rdi; call on_request; pop %rdi; addq $8, (%rsp); ret $128");
}

static void overwrite(char *place) {
    char *page = place - (uintptr_t)place % PAGE_BYTES;
    size_t size_bytes = (size_t)(place - page) + sizeof marker - 1;
    uintptr_t target = (uintptr_t)enter;
    if (mprotect(page, size_bytes, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        return;
    memcpy(place, call, sizeof call - 1);
    memcpy(place + sizeof call - 1, &target, sizeof target);
    mprotect(page, size_bytes, PROT_READ | PROT_EXEC);
}

static int search_module(struct dl_phdr_info *module, size_t size, void *context) {
    (void)size, (void)context;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        if (segment->p_type != PT_LOAD || segment->p_flags != (PF_R | PF_X))
            continue;
        char *next = (char *)(module->dlpi_addr + segment->p_vaddr),
             *end = next + segment->p_filesz;
        for (; (next = memmem(next, (size_t)(end - next), marker, sizeof marker - 1)); next++)
            if (next != marker)
                overwrite(next);
    }
    return 0;
}

__attribute__((constructor)) static void on_load(void) {
    const char *path = getenv(STOPWATCH_VARIABLE);
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    watch = mmap(NULL, sizeof *watch, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (watch != MAP_FAILED)
        dl_iterate_phdr(search_module, NULL);
}
