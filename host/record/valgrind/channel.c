#include "host/record/valgrind/order/order.h"

#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

// Parts of Valgrind's core that its tool headers leave out.
extern Int VG_(safe_fd)(Int descriptor);
extern SysRes VG_(am_shared_mmap_file_float_valgrind)(SizeT length, UInt protection, Int descriptor,
                                                      Off64T offset);
extern SysRes VG_(am_munmap_valgrind)(Addr start, SizeT length);

#define OPEN_ASYNC 020000
#define SEND_WITHOUT_SIGNAL 0x4000

channel_position channel;

static Int host_socket = -1;
static Int lifeline = -1;
static uint64_t *ring;
static UInt current_buffer;
static UInt buffers_with_host;
static uint64_t *full; // where the buffer counts as that
static ULong lasting_messages;

long raw_system_call(long number, long first, long second, long third, long fourth) {
    for (;;) {
        register long r10 __asm__("r10") = fourth;
        register long r8 __asm__("r8") = 0;
        register long r9 __asm__("r9") = 0;
        long result = number;
        __asm__ volatile("syscall"
                         : "+a"(result)
                         : "D"(first), "S"(second), "d"(third), "r"(r10), "r"(r8), "r"(r9)
                         : "rcx", "r11", "memory");
        if (result != -VKI_EINTR)
            return result;
    }
}

static void require(Bool condition, const HChar *step) {
    if (condition)
        return;
    VG_(fmsg)("the recorder cannot %s\n", step);
    VG_(exit)(1);
}

static void begin_buffer(UInt index) {
    current_buffer = index;
    channel.next = ring + (SizeT)index * WIRE_BUFFER_WORDS;
    full = channel.next + WIRE_BUFFER_WORDS - WIRE_SPARE_WORDS - CHANNEL_SLACK_WORDS;
    channel.limit = channel.next;
    lasting_messages++;
    polls_reset();
}

static void receive_descriptors(Int *memory, Int *pipe_end) {
    struct {
        struct vki_cmsghdr header;
        Int descriptors[2];
    } control = {.descriptors = {-1, -1}};
    HChar byte;
    struct vki_iovec data = {&byte, 1};
    struct vki_msghdr message = {.msg_iov = &data,
                                 .msg_iovlen = 1,
                                 .msg_control = &control,
                                 .msg_controllen = sizeof control};
    long received = raw_system_call(__NR_recvmsg, host_socket, (long)&message, 0, 0);
    require(received == 1 && control.descriptors[1] >= 0, "get its buffers");
    *memory = control.descriptors[0];
    *pipe_end = control.descriptors[1];
}

void channel_connect(const HChar *socket_name) {
    if (ring) {
        VG_(close)(host_socket);
        VG_(close)(lifeline);
        VG_(am_munmap_valgrind)((Addr)ring, WIRE_RING_BYTES);
    }
    struct vki_sockaddr_un address = {.sun_family = VKI_AF_UNIX};
    VG_(strncpy)(address.sun_path + 1, socket_name, sizeof address.sun_path - 2);
    long descriptor = raw_system_call(__NR_socket, VKI_AF_UNIX, VKI_SOCK_STREAM, 0, 0);
    require(raw_system_call(__NR_connect, descriptor, (long)&address, sizeof address, 0) == 0,
            "reach taskleap");
    // Valgrind keeps the program from closing a descriptor in its own range.
    host_socket = VG_(safe_fd)((Int)descriptor);

    Int memory;
    receive_descriptors(&memory, &lifeline);
    lifeline = VG_(safe_fd)(lifeline);
    raw_system_call(__NR_fcntl, lifeline, VKI_F_SETOWN, VG_(getpid)(), 0);
    raw_system_call(__NR_fcntl, lifeline, VKI_F_SETSIG, VKI_SIGKILL, 0);
    raw_system_call(__NR_fcntl, lifeline, VKI_F_SETFL, OPEN_ASYNC, 0);

    SysRes mapped = VG_(am_shared_mmap_file_float_valgrind)(
        WIRE_RING_BYTES, VKI_PROT_READ | VKI_PROT_WRITE, memory, 0);
    require(!sr_isError(mapped), "map its buffers");
    VG_(close)(memory);
    ring = (uint64_t *)sr_Res(mapped);
    buffers_with_host = 0;
    begin_buffer(0);
}

static uint32_t words_in_buffer(void) {
    return (uint32_t)(channel.next - (ring + (SizeT)current_buffer * WIRE_BUFFER_WORDS));
}

void channel_make_room(void) {
    if (channel.next > full)
        polls_keep_up();
    if (channel.next > full)
        channel_flush();
}

void channel_tick_after(ULong words) {
    channel.limit = channel.next + words < full ? channel.next + words : full;
}

ULong channel_lasting_messages(void) {
    return lasting_messages;
}

void channel_flush(void) {
    uint32_t words = words_in_buffer();
    long sent =
        raw_system_call(__NR_sendto, host_socket, (long)&words, sizeof words, SEND_WITHOUT_SIGNAL);
    require(sent == sizeof words, "reach taskleap");
    if (++buffers_with_host == WIRE_BUFFERS) {
        HChar freed[WIRE_BUFFERS];
        long count = raw_system_call(__NR_read, host_socket, (long)freed, sizeof freed, 0);
        require(count > 0, "reach taskleap");
        buffers_with_host -= (UInt)count;
    }
    begin_buffer((current_buffer + 1) % WIRE_BUFFERS);
}

uint64_t *channel_message(wire_kind kind, SizeT words) {
    tl_assert(words < CHANNEL_SLACK_WORDS);
    channel_make_room();
    lasting_messages += kind != WIRE_LOCK && kind != WIRE_UNLOCK;
    uint64_t *contents = channel.next + 1;
    *channel.next = kind | (uint64_t)words << 32;
    channel.next = contents + words;
    for (SizeT i = 0; i < words; i++)
        contents[i] = 0;
    return contents;
}

uint64_t *channel_text_message(wire_kind kind, SizeT words, const HChar *text) {
    SizeT length = VG_(strlen)(text);
    uint64_t *contents = channel_message(kind, words + length / sizeof(uint64_t) + 1);
    VG_(memcpy)(contents + words, text, length);
    return contents;
}

void channel_warn(const HChar *text) {
    channel_text_message(WIRE_WARNING, 0, text);
}

void channel_refuse(const HChar *text) {
    channel_text_message(WIRE_REFUSAL, 0, text);
    channel_flush();
    VG_(exit)(1);
}
