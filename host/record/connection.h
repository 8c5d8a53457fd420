// The host's end of the socket and the shared buffers that host/record/graph/wire.h describes.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/failure.h"

#define CONNECTION_NAME_BYTES 32

typedef struct {
    int socket;   // -1 once the process has hung up
    int lifeline; // closing it kills the process; it polls as an error once that has gone
    const uint64_t *ring;
    unsigned next_buffer;
} connection;

// Listens under a fresh name in the abstract namespace, which leaves no file. -1 on failure.
int connection_listen(char name[CONNECTION_NAME_BYTES], failure *why);
// Whether the other end is a process of the same user.
bool connection_is_ours(int socket);
// `link->socket` is -1 if the caller was not ours, or has gone again.
bool connection_accept(int listener, connection *link, failure *why);

// The next filled buffer, or NULL once the process has hung up. Give each back when it is read.
const uint64_t *connection_receive(connection *link, size_t *word_count);
void connection_give_back(connection *link);

// Closes all but the lifeline.
void connection_hang_up(connection *link);
