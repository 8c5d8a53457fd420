# The board design's sources and build settings, and LiteEth's generated core.

BOARD_ADDRESS ?= 192.168.1.50
BOARD_PORT ?= 7470
BOARD_CLOCK_MHZ ?= 40

LINK_SOURCES := $(addprefix rtl/board/,link_pkg.sv link_receiver.sv link_sender.sv link.sv \
    unpacker.sv board.sv)
ECPIX5_SOURCES := rtl/board/ecpix5_clock.sv rtl/board/ecpix5_top.sv
UDP_CORE_INPUTS := rtl/board/udp_core.py rtl/board/requirements.txt

LITEETH_VENV := $(BUILD)/liteeth
LITEETH := $(LITEETH_VENV)/installed
UDP_CORE := $(LITEETH_VENV)/bin/python rtl/board/udp_core.py

$(LITEETH): rtl/board/requirements.txt
	python3 -m venv $(LITEETH_VENV)
	$(LITEETH_VENV)/bin/pip install --quiet --disable-pip-version-check --no-deps --requirement $<
	touch $@
