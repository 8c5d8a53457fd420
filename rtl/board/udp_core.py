"""Writes udp_core.v: LiteEth's RGMII PHY, MAC, ARP, ICMP and UDP, with one raw 32-bit port.

Only the PHY's registers, a width converter and one FIFO each way run at 125 MHz. All the rest is
32 bits wide and runs on the engine's clock, which therefore has to be 32 MHz or more.
"""

# LiteEth is not installed where the linters run, and has no type annotations.
# mypy: disable-error-code="import-not-found"

import argparse
import ipaddress
from pathlib import Path
from types import SimpleNamespace

from liteeth.core import LiteEthUDPIPCore
from liteeth.core.udp import LiteEthUDPUserPort
from liteeth.phy.ecp5rgmii import LiteEthPHYRGMII
from litex.build.lattice.common import lattice_ecp5_trellis_special_overrides
from litex.gen.fhdl import verilog
from migen import ClockDomain, Module, Signal

# Locally administered. The IP address fills the rest, so that two boards never share one.
MAC_PREFIX = 0x0274 << 32
TX_CLOCK_DELAY_SECONDS = 2e-9
RX_DELAY_SECONDS = 0  # the PHY adds its own


class Ports:
    """The module's ports, made by name."""

    def __init__(self) -> None:
        self.signals: set[Signal] = set()

    def add(self, name: str, bits: int = 1) -> Signal:
        signal = Signal(bits, name_override=name)
        self.signals.add(signal)
        return signal


def make_phy(ports: Ports) -> LiteEthPHYRGMII:
    clocks = SimpleNamespace(tx=ports.add("rgmii_tx_clk_o"), rx=ports.add("rgmii_rx_clk_i"))
    pads = SimpleNamespace(
        tx_ctl=ports.add("rgmii_tx_ctl_o"),
        tx_data=ports.add("rgmii_tx_data_o", 4),
        rx_ctl=ports.add("rgmii_rx_ctl_i"),
        rx_data=ports.add("rgmii_rx_data_i", 4),
    )
    return LiteEthPHYRGMII(
        clocks,
        pads,
        tx_delay=TX_CLOCK_DELAY_SECONDS,
        rx_delay=RX_DELAY_SECONDS,
        with_inband_status=False,
    )


def connect_udp(ports: Ports, udp: LiteEthUDPUserPort, udp_port: int) -> list[object]:
    received, sent = udp.source, udp.sink
    return [
        received.ready.eq(1),
        ports.add("rx_valid_o").eq(received.valid),
        ports.add("rx_data_o", 32).eq(received.data),
        ports.add("rx_last_o").eq(received.last),
        ports.add("rx_address_o", 32).eq(received.ip_address),
        ports.add("rx_port_o", 16).eq(received.src_port),
        sent.valid.eq(ports.add("tx_valid_i")),
        ports.add("tx_ready_o").eq(sent.ready),
        sent.data.eq(ports.add("tx_data_i", 32)),
        sent.last.eq(ports.add("tx_last_i")),
        sent.last_be.eq(sent.last << 3),
        sent.length.eq(ports.add("tx_bytes_i", 16)),
        sent.ip_address.eq(ports.add("tx_address_i", 32)),
        sent.dst_port.eq(ports.add("tx_port_i", 16)),
        sent.src_port.eq(udp_port),
    ]


def generate(address: ipaddress.IPv4Address, udp_port: int, clock_hz: int) -> str:
    ports = Ports()
    top = Module()
    system = ClockDomain("sys")
    top.clock_domains += system
    top.comb += [system.clk.eq(ports.add("clk_i")), system.rst.eq(ports.add("rst_i"))]
    phy = make_phy(ports)
    core = LiteEthUDPIPCore(
        phy,
        mac_address=MAC_PREFIX | int(address),
        ip_address=int(address),
        clk_freq=clock_hz,
        dw=32,
        with_ip_broadcast=False,
        with_sys_datapath=True,
    )
    top.submodules += [phy, core]
    top.comb += connect_udp(ports, core.udp.crossbar.get_port(udp_port, dw=32), udp_port)
    converted = verilog.convert(
        top,
        ios=ports.signals,
        name="udp_core",
        platform=SimpleNamespace(device="ECP5"),
        special_overrides=lattice_ecp5_trellis_special_overrides,
        attr_translate={"keep": ("keep", "true")},
        # One block per signal: simulators then see no false combinational loops.
        regular_comb=False,
    )
    return str(converted.main_source)


def port_number(text: str) -> int:
    if not 0 < int(text) < 1 << 16:
        raise ValueError(text)
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--address", type=ipaddress.IPv4Address, required=True)
    parser.add_argument("--port", type=port_number, required=True)
    parser.add_argument("--clock-mhz", type=int, required=True)
    parser.add_argument("--output", type=Path, required=True)
    options = parser.parse_args()
    options.output.write_text(generate(options.address, options.port, options.clock_mhz * 10**6))


if __name__ == "__main__":
    main()
