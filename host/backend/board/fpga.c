// The fpga backend: the RTL engine on a board, reached over UDP. This file has the socket and the
// timers; board_session.c has the protocol.
#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "host/backend/board/board_packer.h"
#include "host/backend/board/board_session.h"

enum {
    FIRST_POLL_MS = 1,
    LONGEST_POLL_MS = 64,
    // Longer than a lease, so that a board whose last host was killed is waited for.
    PATIENCE_MS = 2 * BOARD_LEASE_MS,
    KEEP_ALIVE_MS = BOARD_LEASE_MS / 8,
    CLOSE_PACKETS = 3,          // if all are lost, the lease runs out instead
    LARGEST_QUEUE_WORDS = 4096, // a deep queue hides the round trip of its credits
};

typedef struct {
    engine_link link;
    char *device;
    int socket;
    board_session session;
    board_packer packer;
    // Holds the lease while the caller is busy elsewhere, such as in fast-forwarding.
    pthread_t keeper;
    bool has_keeper;
    sem_t closing;
} fpga_link;

// Only time spent waiting counts, so a host that was suspended does not blame the board.
typedef struct {
    uint64_t progress;
    double waited_ms, silent_ms; // since the last progress, and since the last packet
    int poll_ms;
} patience;

static void send_notice(const fpga_link *self, board_packet_kind kind) {
    const board_packet notice = {
        .version = BOARD_LINK_VERSION, .kind = kind, .session = self->session.id};
    uint8_t bytes[BOARD_PACKET_MAX_BYTES];
    // A notice may be lost, and a lasting error shows again on the next packet that matters.
    (void)send(self->socket, bytes, board_packet_write(&notice, bytes), MSG_DONTWAIT);
}

static void *keep_alive(void *context) {
    fpga_link *self = context;
    for (;;) {
        struct timespec deadline;
        clock_gettime(CLOCK_MONOTONIC, &deadline);
        long nanoseconds = deadline.tv_nsec + KEEP_ALIVE_MS * 1000000L;
        deadline.tv_sec += nanoseconds / 1000000000;
        deadline.tv_nsec = nanoseconds % 1000000000;
        if (sem_clockwait(&self->closing, CLOCK_MONOTONIC, &deadline) == 0)
            return NULL;
        send_notice(self, BOARD_KEEP_ALIVE);
    }
}

// After a failed send or receive: true if that is no worse than a lost packet.
static bool is_harmless(failure *why) {
    if (errno == EAGAIN || errno == EINTR || errno == ENOBUFS)
        return true;
    if (errno == ECONNREFUSED)
        return failure_set(why, "nothing listens on that port");
    return failure_set(why, "cannot reach it: %s", strerror(errno));
}

static bool send_due(fpga_link *self, bool poll, failure *why) {
    uint8_t bytes[BOARD_PACKET_MAX_BYTES];
    for (size_t size; (size = board_session_next(&self->session, poll, bytes)); poll = false)
        if (send(self->socket, bytes, size, 0) < 0 && !is_harmless(why))
            return false;
    return true;
}

static bool receive_waiting(fpga_link *self, word_vector *events, failure *why) {
    uint8_t bytes[BOARD_PACKET_MAX_BYTES];
    for (ssize_t size; (size = recv(self->socket, bytes, sizeof bytes, MSG_DONTWAIT)) >= 0;)
        if (!board_session_receive(&self->session, bytes, (size_t)size, events, why))
            return false;
    return is_harmless(why);
}

static bool give_up(const fpga_link *self, const patience *timer, failure *why) {
    const int seconds = PATIENCE_MS / 1000;
    if (self->session.refused) {
        const struct in_addr holder = {htonl(self->session.holder_address)};
        char text[INET_ADDRSTRLEN];
        return failure_set(why, "it is in use by another run, from %s",
                           inet_ntop(AF_INET, &holder, text, sizeof text));
    }
    if (!self->session.open)
        return failure_set(why,
                           "no answer in %d s; check its power, bitstream and address, and that "
                           "the cable is on a gigabit port",
                           seconds);
    if (timer->silent_ms >= PATIENCE_MS / 2.0)
        return failure_set(why, "it stopped answering in mid-run; check its cable and power");
    if (self->session.acknowledged != self->session.furthest)
        return failure_set(why, "it answers, but data does not reach it; the MTU must be 1500");
    return failure_set(why, "it answers, but its engine has done nothing for %d s", seconds);
}

// Sleeps until a packet comes, and polls the board if none does.
static bool await_reply(fpga_link *self, patience *timer, failure *why) {
    if (!timer->poll_ms || timer->progress != self->session.progress)
        *timer = (patience){.progress = self->session.progress, .poll_ms = FIRST_POLL_MS};
    struct pollfd socket = {.fd = self->socket, .events = POLLIN};
    double start = clock_seconds();
    bool heard = poll(&socket, 1, timer->poll_ms) > 0;
    double waited_ms = fmin((clock_seconds() - start) * 1e3, timer->poll_ms);
    timer->waited_ms += waited_ms;
    timer->silent_ms = heard ? 0 : timer->silent_ms + waited_ms;
    if (timer->waited_ms >= PATIENCE_MS)
        return give_up(self, timer, why);
    if (heard)
        return true;
    if (timer->poll_ms < LONGEST_POLL_MS)
        timer->poll_ms *= 2;
    return send_due(self, true, why);
}

static bool fpga_exchange(engine_link *link, const uint64_t *words, size_t count, bool wait,
                          word_vector *events, failure *why) {
    fpga_link *self = (fpga_link *)link;
    board_pack(&self->packer, words, count, &self->session.outgoing);
    const size_t events_before = events->count;
    patience timer = {0};
    while (receive_waiting(self, events, why) && send_due(self, false, why)) {
        bool answered = events->count > events_before || board_session_idle(&self->session);
        if (board_session_sent_all(&self->session) && (answered || !wait))
            return true;
        if (!await_reply(self, &timer, why))
            break;
    }
    return failure_prefix(why, "board at %s", self->device);
}

static void fpga_close(engine_link *link) {
    fpga_link *self = (fpga_link *)link;
    if (self->has_keeper) {
        sem_post(&self->closing);
        pthread_join(self->keeper, NULL);
    }
    for (int i = 0; self->session.open && i < CLOSE_PACKETS; i++)
        send_notice(self, BOARD_CLOSE);
    if (self->socket >= 0)
        close(self->socket);
    sem_destroy(&self->closing);
    board_session_free(&self->session);
    free(self->device);
    free(self);
}

// The port of HOST:PORT, or NULL.
static const char *find_port(const char *device) {
    const char *colon = strchr(device, ':');
    if (!colon || colon == device || colon[1 + strspn(colon + 1, "0123456789")])
        return NULL;
    unsigned long port = strtoul(colon + 1, NULL, 10);
    return port && port <= UINT16_MAX ? colon + 1 : NULL;
}

static bool connect_socket(fpga_link *self, const char *port, failure *why) {
    char *host = memory_format("%.*s", (int)strcspn(self->device, ":"), self->device);
    const struct addrinfo wanted = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    int status = getaddrinfo(host, port, &wanted, &found);
    free(host);
    if (status)
        return failure_set(why, "cannot find its address: %s", gai_strerror(status));
    self->socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool connected = self->socket >= 0 && !connect(self->socket, found->ai_addr, found->ai_addrlen);
    if (!connected)
        failure_set(why, "cannot reach it: %s", strerror(errno));
    freeaddrinfo(found);
    return connected;
}

static bool take_board(fpga_link *self, failure *why) {
    uint32_t id = 0;
    if (getentropy(&id, sizeof id))
        return failure_set(why, "no random number for the session: %s", strerror(errno));
    board_session_start(&self->session, id);
    word_vector events = {0};
    patience timer = {0};
    bool going = send_due(self, true, why);
    while (going && !self->session.open)
        going = await_reply(self, &timer, why) && receive_waiting(self, &events, why);
    VECTOR_FREE(events);
    if (!going)
        return false;
    int error = pthread_create(&self->keeper, NULL, keep_alive, self);
    self->has_keeper = !error;
    return !error || failure_set(why, "cannot start a thread: %s", strerror(error));
}

engine_link *fpga_link_open(const char *device, failure *why) {
    if (!device) {
        failure_set(why, "the fpga backend needs the board's address: --device HOST:PORT");
        return NULL;
    }
    const char *port = find_port(device);
    if (!port) {
        failure_set(why, "device '%s' is not HOST:PORT with a port from 1 to 65535", device);
        return NULL;
    }
    fpga_link *self = MEMORY_NEW(fpga_link, 1);
    self->link = (engine_link){
        .exchange = fpga_exchange, .close = fpga_close, .queue_words = LARGEST_QUEUE_WORDS};
    self->device = memory_format("%s", device);
    self->socket = -1;
    sem_init(&self->closing, 0, 0);
    if (connect_socket(self, port, why) && take_board(self, why))
        return &self->link;
    failure_prefix(why, "board at %s", device);
    fpga_close(&self->link);
    return NULL;
}
