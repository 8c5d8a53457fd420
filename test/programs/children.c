// Programs that start other processes. Each does 10 units of work itself.

#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "test/programs/cases.h"

// NOLINTBEGIN(cert-env33-c,clang-analyzer-security.insecureAPI.vfork): these are the cases

// The child is $CHILD, with the argument $CHILD_CASE.
#define COMMAND "\"$CHILD\" \"$CHILD_CASE\""
#define ARGUMENTS ((char *[]){getenv("CHILD"), getenv("CHILD_CASE"), NULL})

static void finish(void) {
    while (wait(NULL) > 0)
        continue;
    work(10);
}

static void by_system(void) {
    printf("%d\n", system(COMMAND));
    finish();
}

static void by_popen(void) {
    pclose(popen(COMMAND, "r"));
    finish();
}

static void by_fork(void) {
    char **arguments = ARGUMENTS;
    if (fork() == 0)
        _exit(execve(arguments[0], arguments, environ));
    finish();
}

static void by_vfork(void) {
    char **arguments = ARGUMENTS;
    if (vfork() == 0) {
        execve(arguments[0], arguments, environ);
        _exit(1);
    }
    finish();
}

static void by_spawn(void) {
    char **arguments = ARGUMENTS;
    pid_t child;
    posix_spawn(&child, arguments[0], NULL, NULL, arguments, environ);
    finish();
}

static void workers(void) {
    for (int i = 0; i < 8; i++) {
        if (fork() == 0) {
            work(10);
            _exit(i);
        }
    }
    finish();
}

static void leaves_one(void) {
    char line[8];
    FILE *child = popen("\"$CHILD\" stays", "r");
    if (child && fgets(line, sizeof line, child))
        work(10);
}
// NOLINTEND(cert-env33-c,clang-analyzer-security.insecureAPI.vfork)

// These two are children.

static void busy(void) {
    work(1000);
    exit(3);
}

static void stays(void) {
    work(1000);
    puts("here");
    fflush(stdout);
    pause();
}

RUN_CASES(CASE(by_system), CASE(by_popen), CASE(by_fork), CASE(by_vfork), CASE(by_spawn),
          CASE(workers), CASE(leaves_one), CASE(busy), CASE(stays))
