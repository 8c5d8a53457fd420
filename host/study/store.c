#include "host/study/store.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

bool store_create(const char *folder, failure *why) {
    char *path = memory_format("%s/", folder);
    bool made = true;
    for (char *slash = path; made && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        made = mkdir(path, 0777) == 0 || errno == EEXIST;
        *slash = '/';
    }
    made = made && access(path, W_OK | X_OK) == 0;
    if (!made)
        failure_set(why, "cannot write in the folder %s: %s", folder, strerror(errno));
    free(path);
    return made;
}

char *store_path(const char *folder, const char *part, uint64_t key, const char *extension) {
    return memory_format("%s/%s/%016" PRIx64 ".%s", folder, part, key, extension);
}

static char *lock_path(const char *folder) {
    return memory_format("%s/.lock", folder);
}

void store_list_files(const char *folder, file_uses *uses) {
    char *lock = lock_path(folder);
    file_uses_write(uses, lock);
    free(lock);
    file_uses_write_folder(uses, folder, "points", STORE_KEY_PATTERN ".json");
    file_uses_write_folder(uses, folder, "clusters", STORE_KEY_PATTERN ".bin");
}

int store_claim(const char *folder, uint64_t key) {
    char *path = lock_path(folder);
    int descriptor = open(path, O_CREAT | O_RDWR | O_CLOEXEC, 0666);
    free(path);
    // Each key has a byte of its own, far beyond the end of the empty file.
    struct flock range = {.l_type = F_WRLCK, .l_start = (off_t)(key >> 2), .l_len = 1};
    fcntl(descriptor, F_OFD_SETLKW, &range);
    return descriptor;
}
