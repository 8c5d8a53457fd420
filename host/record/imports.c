#include "host/record/imports.h"

#include <string.h>

#include "base/files/own_files.h"
#include "base/memory.h"

// Every libgomp starts its messages with its name. The text is put together here, or it would be
// found in taskleap too.
static bool contains_libgomp(const char *path) {
    char *mark = memory_format("\n%s: ", "libgomp");
    bool found = binary_has_text(path, mark);
    free(mark);
    return found;
}

static bool check_entry_points(const char *path, failure *why) {
    char *stand_in = own_file_path("recorder/libgomp.so.1", why);
    if (!stand_in)
        return false;
    char *unmet = binary_find_unmet_import(path, "libgomp", stand_in);
    bool usable = !unmet || failure_set(why,
                                        "%s uses %s from gcc's libgomp, and the recorder cannot "
                                        "run that on LLVM's libomp",
                                        basename(path), unmet);
    free(unmet);
    free(stand_in);
    return usable;
}

bool imports_check(import_checker *self, builder *graph, const char *path, failure *why) {
    enum {
        GOMP,
        KMPC,
        DEVICE_MEMORY,
        TGT,
        ACC,
        COUNT
    };
    static const char *const prefixes[COUNT] = {"GOMP_", "__kmpc_", "omp_target_", "__tgt_",
                                                "GOACC_"};
    bool found[COUNT];
    binary_find_imports(path, prefixes, COUNT, found);
    if (found[DEVICE_MEMORY] || found[TGT] || found[ACC])
        builder_warn(graph,
                     "%s has OpenMP target (or OpenACC) regions, which are not modelled: what runs "
                     "of them on the host is simulated as ordinary code",
                     basename(path));
    if (contains_libgomp(path))
        builder_warn(graph,
                     "%s has libgomp linked into it statically, so its OpenMP tasks and loops stay "
                     "on their recorded threads: link libgomp dynamically, or record with as many "
                     "threads as there are cores",
                     basename(path));
    if ((found[GOMP] || found[KMPC]) && self->lacks_libomp)
        return failure_set(why, "recording OpenMP needs LLVM's libomp.so.5, version 14 or newer, "
                                "and it was not found");
    return check_entry_points(path, why);
}
