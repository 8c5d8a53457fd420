// Asks for the number of processors in each way that libraries do.

#include <glob.h>
#include <pthread.h>
#include <sched.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "test/programs/cases.h"

static int allowed(void) {
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : -1;
}

static void counts(void) {
    glob_t folders = {0};
    glob("/sys/devices/system/cpu/cpu[0-9]*/topology/core_id", 0, NULL, &folders);
    printf("%ld %ld %d %d %zu\n", sysconf(_SC_NPROCESSORS_ONLN), sysconf(_SC_NPROCESSORS_CONF),
           get_nprocs(), allowed(), folders.gl_pathc);
    globfree(&folders);
}

static void *say_where(void *unused) {
    printf("%d of %d\n", sched_getcpu(), allowed());
    return unused;
}

static void *pass_on(void *unused) {
    pthread_t heir;
    if (pthread_create(&heir, NULL, say_where, NULL) == 0)
        pthread_join(heir, NULL);
    return say_where(unused);
}

// A thread on the last processor, its heir, and then the first thread, which is still free.
static void pins(void) {
    cpu_set_t last;
    CPU_ZERO(&last);
    CPU_SET(get_nprocs() - 1, &last);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof last, &last);
    pthread_t pinned;
    if (pthread_create(&pinned, &attributes, pass_on, NULL) == 0)
        pthread_join(pinned, NULL);
    say_where(NULL);
}

RUN_CASES(CASE(counts), CASE(pins))
