#include "host/record/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "host/record/graph/wire.h"

int connection_listen(char name[CONNECTION_NAME_BYTES], failure *why) {
    unsigned long long unique = 0;
    if (getrandom(&unique, sizeof unique, 0) != sizeof unique)
        unique = (unsigned long long)getpid();
    snprintf(name, CONNECTION_NAME_BYTES, "taskleap-%016llx", unique);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path + 1, name, strlen(name));
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener >= 0 && bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
        listen(listener, SOMAXCONN) == 0)
        return listener;
    failure_set(why, "cannot open a local socket for the recorder: %s", strerror(errno));
    if (listener >= 0)
        close(listener);
    return -1;
}

// If the process has gone, the next read shows that.
static void send_descriptors(int socket, int memory, int pipe_end) {
    const int descriptors[2] = {memory, pipe_end};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof descriptors)] = {0};
    char byte = 0;
    struct iovec data = {&byte, 1};
    struct msghdr message = {.msg_iov = &data,
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    header->cmsg_len = CMSG_LEN(sizeof descriptors);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(header), descriptors, sizeof descriptors);
    sendmsg(socket, &message, MSG_NOSIGNAL);
}

static bool equip(connection *link, failure *why) {
    int memory = memfd_create("taskleap", MFD_CLOEXEC);
    int ends[2];
    void *ring = MAP_FAILED;
    if (memory >= 0 && ftruncate(memory, WIRE_RING_BYTES) == 0)
        ring = mmap(NULL, WIRE_RING_BYTES, PROT_READ, MAP_SHARED, memory, 0);
    link->ring = ring == MAP_FAILED ? NULL : ring;
    bool equipped = link->ring && pipe2(ends, O_CLOEXEC) == 0;
    if (equipped) {
        send_descriptors(link->socket, memory, ends[0]);
        close(ends[0]);
        link->lifeline = ends[1];
    } else {
        failure_set(why, "cannot make the recorder's buffers: %s", strerror(errno));
    }
    if (memory >= 0)
        close(memory);
    return equipped;
}

bool connection_is_ours(int socket) {
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == geteuid();
}

bool connection_accept(int listener, connection *link, failure *why) {
    *link = (connection){.socket = accept4(listener, NULL, NULL, SOCK_CLOEXEC), .lifeline = -1};
    if (link->socket < 0)
        return errno == EAGAIN || errno == EINTR || errno == ECONNABORTED ||
               failure_set(why, "cannot follow another process: %s", strerror(errno));
    bool ours = connection_is_ours(link->socket);
    if (ours && equip(link, why))
        return true;
    connection_hang_up(link);
    return !ours;
}

const uint64_t *connection_receive(connection *link, size_t *word_count) {
    uint32_t words;
    if (TEMP_FAILURE_RETRY(recv(link->socket, &words, sizeof words, MSG_WAITALL)) != sizeof words ||
        words > WIRE_BUFFER_WORDS - WIRE_SPARE_WORDS)
        return NULL;
    *word_count = words;
    return link->ring + (size_t)link->next_buffer * WIRE_BUFFER_WORDS;
}

void connection_give_back(connection *link) {
    link->next_buffer = (link->next_buffer + 1) % WIRE_BUFFERS;
    TEMP_FAILURE_RETRY(send(link->socket, "", 1, MSG_NOSIGNAL));
}

void connection_hang_up(connection *link) {
    if (link->ring)
        munmap((void *)link->ring, WIRE_RING_BYTES);
    if (link->socket >= 0)
        close(link->socket);
    link->ring = NULL;
    link->socket = -1;
}
