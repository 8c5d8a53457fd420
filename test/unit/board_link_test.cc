// The host's end of the link to a board, against replies that are written out here.
#include "test/unit/shim.h"

#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <functional>
#include <future>
#include <thread>

extern "C" {
#include "host/backend/backend.h"
#include "host/backend/board/board_packer.h"
#include "host/backend/board/board_session.h"
}

namespace {

constexpr uint32_t id = 7, full = BOARD_REQUEST_MAX_WORDS;

board_packet reply(uint32_t acknowledged, uint32_t limit, uint32_t gap_attempt = 0) {
    return {BOARD_LINK_VERSION, BOARD_REPLY, id, 0, acknowledged, gap_attempt, limit};
}

board_packet with_events(board_packet packet, uint32_t position, const uint32_t *halves,
                         size_t count) {
    packet.position = position;
    packet.payload = reinterpret_cast<const uint8_t *>(halves);
    packet.payload_words = count;
    return packet;
}

class Session : public testing::Test {
  protected:
    using positions = std::vector<uint32_t>;

    void SetUp() override {
        board_session_start(&session, id);
    }
    void TearDown() override {
        board_session_free(&session);
        VECTOR_FREE(events);
    }
    void queue(size_t words) {
        for (size_t i = 0; i < words * BOARD_WORD_BYTES; i++)
            VECTOR_PUSH(session.outgoing, uint8_t(i));
    }
    bool receive(const board_packet &packet) {
        size_t size = board_packet_write(&packet, bytes);
        return board_session_receive(&session, bytes, size, &events, &why);
    }
    positions send_due() {
        positions sent;
        board_packet packet;
        while (board_packet_read(bytes, board_session_next(&session, false, bytes), &packet))
            sent.push_back(packet.position);
        return sent;
    }

    board_session session{};
    word_vector events{};
    failure why{};
    uint8_t bytes[BOARD_PACKET_MAX_BYTES]{};
};

TEST_F(Session, SendsOnlyWithinItsCredit) {
    queue(3 * full);
    EXPECT_EQ(send_due(), positions{});
    ASSERT_TRUE(receive(reply(0, 2 * full + 1)));
    EXPECT_EQ(send_due(), (positions{0, full}));
    EXPECT_FALSE(board_session_sent_all(&session));
    ASSERT_TRUE(receive(reply(full, 3 * full)));
    EXPECT_EQ(send_due(), positions{2 * full});
    EXPECT_TRUE(board_session_sent_all(&session));
}

TEST_F(Session, OneLossCausesOneRewind) {
    queue(3 * full);
    ASSERT_TRUE(receive(reply(0, 4096)));
    send_due();
    ASSERT_TRUE(receive(reply(full, 4096, 1)));
    EXPECT_EQ(send_due(), (positions{full, 2 * full}));
    ASSERT_TRUE(receive(reply(full, 4096, 1)));
    EXPECT_EQ(send_due(), positions{});
}

TEST_F(Session, PositionsWrap) {
    const uint32_t start = UINT32_MAX - 10, halves[] = {1, 2, 3, 4};
    session.first = session.acknowledged = session.next = session.furthest = session.limit = start;
    session.received = session.told_received = UINT32_MAX - 1;
    queue(2 * full);
    ASSERT_TRUE(receive(with_events(reply(start, start + 4096), UINT32_MAX - 1, halves, 4)));
    EXPECT_EQ(send_due(), (positions{start, start + full}));
    EXPECT_EQ(events.count, 2U);
    ASSERT_TRUE(receive(reply(start + full, start + 4096, 1)));
    EXPECT_EQ(send_due(), positions{start + full});
}

TEST_F(Session, RepeatedAndOvertakenRepliesGiveEachEventOnce) {
    const uint32_t halves[] = {1, 2, 3, 4};
    for (size_t count : {3, 1, 4, 4, 2})
        ASSERT_TRUE(receive(with_events(reply(0, 4096), 0, halves, count)));
    EXPECT_EQ(std::vector<uint64_t>(events.items, events.items + events.count),
              (std::vector<uint64_t>{0x200000001, 0x400000003}));
}

TEST_F(Session, IgnoresAReplyWithAnyBitFlipped) {
    const board_packet packet = reply(0, 4096);
    const size_t size = board_packet_write(&packet, bytes);
    for (size_t bit = 0; bit < 8 * size; bit++) {
        bytes[bit / 8] ^= 1 << bit % 8;
        EXPECT_TRUE(board_session_receive(&session, bytes, size, &events, &why));
        bytes[bit / 8] ^= 1 << bit % 8;
    }
    EXPECT_FALSE(session.open);
}

TEST_F(Session, RefusesAReplyThatCannotBe) {
    EXPECT_FALSE(receive(reply(1, 4096)));
    EXPECT_TRUE(contains(why.message, "does not fit what was sent"));
    EXPECT_FALSE(receive(with_events(reply(0, 4096), 2, nullptr, 0)));
}

TEST(Packer, ALoopCostsItsMaskAndTheAddressBytesThatChange) {
    // One load that walks a small array, and three other words.
    std::vector<uint64_t> words;
    for (uint64_t i = 0; i < 30; i++)
        words.insert(words.end(), {OPCODE_LOAD | (0x700000 + 8 * i) << WORD_ADDRESS, 0x1021, 0x2062,
                                   OPCODE_BRANCH | UINT64_C(1) << WORD_MISPREDICTED});
    board_packer packer{};
    byte_vector bytes{};
    board_pack(&packer, words.data(), 40, &bytes);
    bytes.count = 0;
    board_pack(&packer, words.data() + 40, 80, &bytes);
    EXPECT_EQ(bytes.count, 20U * (4 + 1));
    VECTOR_FREE(bytes);
}

// Opens the fpga backend on a loopback port whose answers `answer` gives, and returns the error.
std::string error_from(const std::function<board_packet(const board_packet &)> &answer) {
    int port = socket(AF_INET, SOCK_DGRAM, 0);
    sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    auto *generic = reinterpret_cast<sockaddr *>(&address);
    socklen_t length = sizeof address;
    if (bind(port, generic, length) || getsockname(port, generic, &length))
        return "no loopback port";
    const std::string device = "127.0.0.1:" + std::to_string(ntohs(address.sin_port));
    std::atomic<bool> done = false;
    std::thread board([&] {
        uint8_t bytes[BOARD_PACKET_MAX_BYTES];
        for (pollfd wanted{port, POLLIN, 0}; !done;) {
            board_packet request;
            if (poll(&wanted, 1, 50) <= 0 ||
                !board_packet_read(bytes, recvfrom(port, bytes, sizeof bytes, 0, generic, &length),
                                   &request) ||
                request.kind > BOARD_DATA)
                continue;
            board_packet packet = answer(request);
            packet.session = request.session;
            sendto(port, bytes, board_packet_write(&packet, bytes), 0, generic, length);
        }
    });
    failure why{};
    backend_close(backend_open("fpga", device.c_str(), &why));
    done = true;
    board.join();
    close(port);
    return why.message;
}

board_packet takes_all(const board_packet &request) {
    return reply(request.position + uint32_t(request.payload_words), 4096);
}

TEST(Handshake, RefusesAnotherVersionOfTheLink) {
    auto answer = [](const board_packet &) { return board_packet{9, BOARD_BUSY}; };
    EXPECT_TRUE(contains(error_from(answer), "speaks version 9 of the link and this program"));
}

TEST(Handshake, RefusesAStaleEngine) {
    static const uint32_t greeting[] = {999U << MESSAGE_VALUE_SHIFT | EVENT_CODE_CAPACITY, 0};
    auto answer = [](const board_packet &request) {
        return with_events(takes_all(request), 0, greeting, request.kind == BOARD_DATA ? 2 : 0);
    };
    EXPECT_TRUE(contains(error_from(answer), "fpga engine is of revision 999"));
    EXPECT_TRUE(contains(error_from(answer), "bitstream is stale; run 'make bitstream'"));
}

TEST(Handshake, GivesUpOnABoardThatAnswersAndDoesNothing) {
    auto deaf = std::async(std::launch::async, error_from,
                           [](const board_packet &) { return reply(0, 4096); });
    EXPECT_TRUE(contains(error_from(takes_all), "its engine has done nothing for 4 s"));
    EXPECT_TRUE(contains(deaf.get(), "data does not reach it"));
}

} // namespace
