#include "host/record/environment.h"

#include <string.h>
#include <unistd.h>

#include "base/memory.h"

void environment_set(string_list *environment, char *setting) {
    size_t kept = 0, name_bytes = strcspn(setting, "=") + 1;
    for (char **other = environment->items; *other; other++)
        if (strncmp(*other, setting, name_bytes) == 0)
            free(*other);
        else
            environment->items[kept++] = *other;
    environment->count = kept;
    VECTOR_PUSH(*environment, setting);
    VECTOR_PUSH(*environment, NULL);
}

void environment_make(string_list *environment, uint32_t team_size) {
    for (char **setting = environ; *setting; setting++)
        VECTOR_PUSH(*environment, memory_format("%s", *setting));
    VECTOR_PUSH(*environment, NULL);
    const char *threads = getenv("OMP_NUM_THREADS");
    const char *inner_levels = threads && strchr(threads, ',') ? strchr(threads, ',') : "";
    environment_set(environment, memory_format("OMP_NUM_THREADS=%u%s", team_size, inner_levels));
}

void string_list_free(string_list *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    VECTOR_FREE(*list);
}
