// Programs with no threads that do the awkward things that real ones do.

#include <dlfcn.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "test/programs/cases.h"

static sigjmp_buf recovery;

static void recover(int number) {
    siglongjmp(recovery, number);
}

static void crash(void) {
    *(volatile int *)(size_t)getpagesize() = 0;
}

// Ten units of work must be recorded after all of this.
static void awkward(void) {
    char line[64] = "";
    double (*cube_root)(double) = (double (*)(double))dlsym(dlopen("libm.so.6", RTLD_NOW), "cbrt");
    signal(SIGSEGV, recover);
    signal(SIGUSR1, recover);
    if (sigsetjmp(recovery, 1) == 0)
        crash();
    if (sigsetjmp(recovery, 1) == 0)
        raise(SIGUSR1);
    printf("%.0f %s", cube_root(27), fgets(line, sizeof line, stdin));
    fflush(stdout);
    closefrom(0);
    work(10);
}

static void forks(void) {
    pid_t child = fork();
    work(child == 0 ? 500 : 10);
    if (child != 0)
        waitpid(child, NULL, 0);
}

// Says who it is, and stays until it is killed.
static void lingers(void) {
    if (fork() == 0) {
        printf("%d %d\n", getppid(), getpid());
        fflush(stdout);
    }
    pause();
}

static void empty(void) {
    work(10);
    taskleap_roi_begin();
    taskleap_roi_end();
}

static void wide(void) {
    __asm__ volatile("vaddpd %zmm0, %zmm0, %zmm0");
}

// 1,000 rounds. Each touches a new line with each of 8 lanes of a gather, a masked load, a string
// store and an atomic addition, and none with a gather and a store that are wholly masked off.
static void unusual(void) {
    enum {
        ROUNDS = 1000,
        ROUND_BYTES = 1024
    };
    static _Alignas(64) char memory[ROUNDS * ROUND_BYTES];
    static const int offsets[8] = {0, 64, 128, 192, 256, 320, 384, 448};
    static const int last_lane[8] = {[7] = -1};
    taskleap_roi_begin();
    for (char *next = memory; next < memory + sizeof memory; next += ROUND_BYTES)
        __asm__ volatile("vmovdqu %1, %%ymm1; vpcmpeqd %%ymm2, %%ymm2, %%ymm2;"
                         "vpgatherdd %%ymm2, (%0, %%ymm1), %%ymm0;"
                         "vpgatherdd %%ymm2, 512(%0, %%ymm1), %%ymm3;"
                         "vpmaskmovd %%ymm0, %%ymm2, 768(%0);"
                         "vmovdqu %2, %%ymm2; vpmaskmovd 544(%0), %%ymm2, %%ymm0;"
                         "lea 576(%0), %%rdi; mov $8, %%ecx; rep stosq;"
                         "lock incl 640(%0); fld1; fadd %%st(0); fstp %%st(0)"
                         :
                         : "r"(next), "m"(offsets), "m"(last_lane)
                         : "rcx", "rdi", "xmm0", "xmm1", "xmm2", "xmm3", "memory", "cc");
    taskleap_roi_end();
}

// 2^-60 is lost from the product unless the addition is fused with it.
static void fused(void) {
    double sum = -(1 + 0x1p-29);
    __asm__("vfmadd231sd %1, %1, %0" : "+x"(sum) : "x"(1 + 0x1p-30));
    float single = -(1 + 0x1p-13F);
    __asm__("vfmadd231ss %1, %1, %0" : "+x"(single) : "x"(1 + 0x1p-14F));
    printf("%a %a\n", sum, single);
}

RUN_CASES(CASE(crash), CASE(awkward), CASE(forks), CASE(lingers), CASE(empty), CASE(wide),
          CASE(unusual), CASE(fused))
