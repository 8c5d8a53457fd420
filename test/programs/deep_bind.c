// Runs the function `tasks` of a library that looks for its symbols in its own dependencies first.

#include <dlfcn.h>
#include <stdio.h>

int main(int count, char **arguments) {
    void *library = count > 1 ? dlopen(arguments[1], RTLD_NOW | RTLD_DEEPBIND) : NULL;
    if (!library) {
        puts(count > 1 ? dlerror() : "which library?");
        return 1;
    }
    ((void (*)(void))dlsym(library, "tasks"))();
    return 0;
}
