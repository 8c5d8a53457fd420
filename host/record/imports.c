#include "host/record/imports.h"

#include <string.h>

bool imports_check(import_checker *self, builder *graph, const char *path, failure *why) {
    enum {
        GOMP,
        KMPC,
        GOMP_TARGET,
        TGT,
        ACC,
        GOMP_TASK,
        FULFILL,
        COUNT
    };
    static const char *const prefixes[COUNT] = {"GOMP_",  "__kmpc_",   "GOMP_target",      "__tgt_",
                                                "GOACC_", "GOMP_task", "omp_fulfill_event"};
    bool found[COUNT];
    binary_find_imports(path, prefixes, COUNT, found);
    if (found[GOMP_TARGET] || found[TGT] || found[ACC])
        builder_warn(graph,
                     "%s has OpenMP target (or OpenACC) regions, which are not modelled: what runs "
                     "of them on the host is simulated as ordinary code",
                     basename(path));
    if (found[GOMP_TASK] && found[FULFILL])
        return failure_set(why,
                           "%s has detached OpenMP tasks, which are not modelled, and which "
                           "libomp cannot run for code from gcc",
                           basename(path));
    if ((found[GOMP] || found[KMPC]) && self->lacks_libomp)
        return failure_set(why, "recording OpenMP needs LLVM's libomp.so.5, version 15 or newer, "
                                "and it was not found");
    return true;
}
