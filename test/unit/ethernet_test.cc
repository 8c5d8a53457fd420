// Ethernet frames through the whole ECPIX-5 design, from the RGMII pins inward, with an engine that
// echoes its input. The frames exist only in the simulation.
#include "test/unit/shim.h"

#include "test/board/rgmii_host.h"

extern "C" {
#include "base/random.h"
#include "host/backend/board/board_packer.h"
#include "host/backend/board/board_session.h"
}

namespace {

// test/board/board_tests.mk builds the design with this address and port.
const octets board_ip{192, 0, 2, 50}, board_mac = octets{0x02, 0x74} + board_ip;
const octets board_port = big_endian16(7470);
const octets host_ip{192, 0, 2, 1}, host_mac{0x02, 0, 0, 0, 0, 1}, host_port = big_endian16(40000);
const octets everyone(6, 0xff), arp_type{0x08, 0x06}, ip_type{0x08, 0x00};
const octets arp_request{0, 1, 8, 0, 6, 4, 0, 1}, arp_reply{0, 1, 8, 0, 6, 4, 0, 2};
constexpr uint8_t icmp = 1, udp = 17;
constexpr size_t ethernet_at = 8, ip_at = 22, transport_at = 42, payload_at = 50;

octets ip_frame(uint8_t protocol, const octets &body, const octets &to = board_ip) {
    octets front = octets{0x45, 0} + big_endian16(20 + body.size()) + octets{0, 0, 0x40, 0, 64};
    front.push_back(protocol);
    octets checksum = big_endian16(internet_checksum(front + host_ip + to));
    return on_the_wire(board_mac + host_mac + ip_type + front + checksum + host_ip + to + body);
}

octets udp_frame(const octets &payload, const octets &port = board_port,
                 const octets &to = board_ip) {
    octets header = host_port + port + big_endian16(8 + payload.size()) + octets{0, 0};
    return ip_frame(udp, header + payload, to);
}

octets arp_question(const octets &ip) {
    return on_the_wire(everyone + host_mac + arp_type + arp_request + host_mac + host_ip +
                       octets(6, 0) + ip);
}

// Power-on takes 21 ms of simulated time, so the tests share one board.
class Ethernet : public testing::Test {
  protected:
    static void SetUpTestSuite() {
        cable = new rgmii_host;
        reset_clocks = cable->power_on();
    }
    static void TearDownTestSuite() {
        delete cable;
    }
    void SetUp() override {
        static uint32_t sessions = 0;
        board_session_start(&session, ++sessions);
    }
    void TearDown() override {
        board_packet close{BOARD_LINK_VERSION, BOARD_CLOSE, session.id};
        octets bytes(BOARD_PACKET_MAX_BYTES);
        bytes.resize(board_packet_write(&close, bytes.data()));
        cable->send(udp_frame(bytes));
        cable->idle(3000);
        cable->received.clear();
        board_session_free(&session);
        VECTOR_FREE(events);
    }

    // The IP frames that have come. It answers the board's ARP requests, as a host would.
    static std::vector<octets> take_ip_frames() {
        std::vector<octets> frames;
        for (; !cable->received.empty(); cable->received.pop_front()) {
            const octets wire = cable->received.front();
            EXPECT_EQ(wire, on_the_wire(slice(wire, ethernet_at, wire.size() - ethernet_at - 4)));
            if (slice(wire, ip_at - 2, 10) == arp_type + arp_request) {
                EXPECT_EQ(slice(wire, ip_at + 24, 4), host_ip);
                cable->send(on_the_wire(board_mac + host_mac + arp_type + arp_reply + host_mac +
                                        host_ip + board_mac + board_ip));
                continue;
            }
            EXPECT_EQ(slice(wire, ethernet_at, 14), host_mac + board_mac + ip_type);
            EXPECT_EQ(slice(wire, ip_at + 12, 8), board_ip + host_ip);
            EXPECT_EQ(internet_checksum(slice(wire, ip_at, 20)), 0U);
            frames.push_back(wire);
        }
        return frames;
    }

    static std::vector<octets> answers_to(const octets &wire) {
        cable->send(wire);
        std::vector<octets> frames;
        for (int i = 0; i < 3 && frames.empty(); i++) {
            cable->idle(1500);
            frames = take_ip_frames();
        }
        return frames;
    }

    octets next_packet(bool poll) {
        octets bytes(BOARD_PACKET_MAX_BYTES);
        bytes.resize(board_session_next(&session, poll, bytes.data()));
        return bytes;
    }

    void deliver(const std::vector<octets> &frames) {
        for (const octets &wire : frames) {
            ASSERT_EQ(slice(wire, transport_at, 4), board_port + host_port);
            size_t size = (wire[transport_at + 4] << 8 | wire[transport_at + 5]) - 8;
            octets payload = slice(wire, payload_at, size);
            failure why;
            ASSERT_TRUE(
                board_session_receive(&session, payload.data(), payload.size(), &events, &why))
                << why.message;
        }
    }

    static inline rgmii_host *cable;
    static inline uint64_t reset_clocks;
    board_session session{};
    word_vector events{};
};

TEST_F(Ethernet, HoldsThePhyInResetFor20Milliseconds) {
    EXPECT_GE(reset_clocks, 20000U * BOARD_CLOCK_MHZ);
    EXPECT_LE(reset_clocks, 22000U * BOARD_CLOCK_MHZ);
}

TEST_F(Ethernet, AnswersArpForItsOwnAddressOnly) {
    cable->send(arp_question({192, 0, 2, 51}));
    cable->idle(1000);
    EXPECT_TRUE(cable->received.empty());
    cable->send(arp_question(board_ip));
    cable->idle(1000);
    ASSERT_EQ(cable->received.size(), 1U);
    EXPECT_EQ(cable->received[0], on_the_wire(host_mac + board_mac + arp_type + arp_reply +
                                              board_mac + board_ip + host_mac + host_ip));
}

TEST_F(Ethernet, AnswersPing) {
    const octets rest = octets{0, 7, 0, 1} + octets(56, 0xa5);
    octets checksum = big_endian16(internet_checksum(octets{8, 0} + rest));
    std::vector<octets> frames = answers_to(ip_frame(icmp, octets{8, 0} + checksum + rest));
    ASSERT_EQ(frames.size(), 1U);
    EXPECT_EQ(slice(frames[0], transport_at, 64),
              octets(2, 0) + big_endian16(internet_checksum(rest)) + rest);
}

TEST_F(Ethernet, OnlyAWholePacketToItsAddressAndPortOpensASession) {
    const octets open = next_packet(true);
    octets damaged = udp_frame(open);
    damaged[payload_at + 9] ^= 0x10;
    EXPECT_TRUE(answers_to(damaged).empty());
    EXPECT_TRUE(answers_to(udp_frame(open, big_endian16(7471))).empty());
    EXPECT_TRUE(answers_to(udp_frame(open, board_port, {192, 0, 2, 51})).empty());
    EXPECT_EQ(cable->pins().led_blue_no, 1);
    deliver(answers_to(udp_frame(open)));
    EXPECT_TRUE(session.open);
    EXPECT_EQ(cable->pins().led_blue_no, 0);
}

// Noise, repeats and words that differ in a few bytes: every kind of token.
std::vector<uint64_t> varied_words(size_t count) {
    random_source random{1};
    std::vector<uint64_t> words(8, 0);
    while (words.size() < count) {
        uint64_t changed = 0;
        for (int shift = 0; shift < 64; shift += 8)
            changed |= random_below(&random, 8) < words.size() / 64 % 9 ? 0xffULL << shift : 0;
        uint64_t earlier = words[words.size() - 1 - words.size() / 600 % 8];
        words.push_back(earlier ^ (random_next(&random) & changed));
    }
    return words;
}

TEST_F(Ethernet, FramesAtLineRateAreUnpackedAndEchoedWithoutLoss) {
    deliver(answers_to(udp_frame(next_packet(true))));
    const std::vector<uint64_t> words = varied_words(6000);
    board_packer packer{};
    for (size_t i = 0; i < words.size(); i += 75)
        board_pack(&packer, &words[i], 75, &session.outgoing);
    for (int round = 0; round < 1000 && events.count < words.size(); round++) {
        for (octets packet; !(packet = next_packet(false)).empty();)
            cable->send(udp_frame(packet));
        cable->idle(500);
        deliver(take_ip_frames());
    }
    EXPECT_EQ(std::vector<uint64_t>(events.items, events.items + events.count), words);
    EXPECT_EQ(session.attempt, 1U) << "a packet was lost";
    deliver(answers_to(udp_frame(next_packet(true))));
    EXPECT_TRUE(board_session_idle(&session));
}

} // namespace
